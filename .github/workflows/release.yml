# Tests the engine on each system. For a tag such as v0.1.0, it then attaches the QGIS plugin's zip to
# that release. The tests that need QGIS or Chromium skip here: .ci/run has them.
name: Test and release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest, ubuntu-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13" # the one that "Set up engine" fetches
      - run: python -m pip install --prefer-binary -e ".[test]"
      - run: python -m pytest -n 2
        env:
          CI: "" # when it is set, a test that lacks QGIS or Chromium fails
          PYTHONUTF8: "1"

  plugin:
    if: github.ref_type == 'tag'
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install .
      - name: Check that the tag is the version
        run: test "$(chargegrid --version)" = "chargegrid ${GITHUB_REF_NAME#v}"
      - name: Build the zip
        run: |
          home="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
          chargegrid plugin --zip chargegrid.zip --homepage "$home" --repository "$home" --tracker "$home/issues"
      - name: Attach it to the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" chargegrid.zip --clobber
