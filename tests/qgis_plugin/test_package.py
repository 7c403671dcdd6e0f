"""`chargegrid plugin`: the zip, the user's profile, and the rules that the plugin's source keeps."""

import ast
import configparser
import io
import resource
import subprocess
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest

from planning.cli import plugin_profile
from planning.cli.main import main
from qgis_plugin import package

ROOT = Path(__file__).parents[2]


def metadata(path):
    parser = configparser.ConfigParser()
    with zipfile.ZipFile(path) as archive:
        parser.read_string(archive.read("chargegrid/metadata.txt").decode())
    return parser["general"]


def test_the_zip_is_one_small_folder_with_a_licence_and_the_engine(plugin_zip, tmp_path):
    with zipfile.ZipFile(plugin_zip) as archive:
        names = archive.namelist()
        wheel = archive.read(f"chargegrid/engine/chargegrid-{version('chargegrid')}-py3-none-any.whl")
    assert all(name.startswith("chargegrid/") and "__pycache__" not in name for name in names)
    assert "chargegrid/LICENSE" in names
    assert "planning/study/settings.py" in zipfile.ZipFile(io.BytesIO(wheel)).namelist()
    assert plugin_zip.stat().st_size < 25e6
    assert metadata(plugin_zip)["version"] == version("chargegrid")
    assert "author" not in metadata(plugin_zip)
    assert main(["plugin", "--zip", str(tmp_path / "again.zip")]) == 0
    assert (tmp_path / "again.zip").read_bytes() == plugin_zip.read_bytes()


def test_a_full_disk_leaves_the_earlier_zip(tmp_path):
    (tmp_path / "a.zip").write_bytes(b"earlier")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        assert main(["plugin", "--zip", str(tmp_path / "a.zip")]) == 2
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_the_script_builds_the_zip_with_details_for_publishing(tmp_path):
    script = [sys.executable, package.__file__, "--author", "Zoë 100%\nname=x", "a.zip"]
    subprocess.run(script, check=True, cwd=tmp_path)
    assert metadata(tmp_path / "a.zip")["author"] == "Zoë 100% name=x"


def test_the_plugin_is_python_3_7_and_imports_only_qgis_and_the_standard_library(plugin_zip):
    imported = set()
    with zipfile.ZipFile(plugin_zip) as archive:
        for name in (name for name in archive.namelist() if name.endswith(".py")):
            for node in ast.walk(ast.parse(archive.read(name), feature_version=(3, 7))):
                if isinstance(node, ast.Import):
                    imported |= {alias.name.partition(".")[0] for alias in node.names}
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing"}


@pytest.fixture
def profiles(tmp_path, monkeypatch):
    """Where QGIS 3 keeps the profiles of a new user."""
    monkeypatch.delenv("QGIS_CUSTOM_CONFIG_PATH", raising=False)
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("APPDATA", str(tmp_path / "Roaming"))
    data = {"win32": "Roaming", "darwin": "Library/Application Support"}.get(sys.platform, ".local/share")
    return tmp_path / data / "QGIS" / "QGIS3" / "profiles"


def installed_in(folder):
    return sorted(path.parents[3] for path in folder.rglob("plugins/chargegrid/metadata.txt"))


def test_it_installs_before_qgis_has_run_and_points_at_this_engine(profiles, tmp_path, engine):
    assert main(["plugin"]) == 0
    assert installed_in(tmp_path) == [profiles / "default"]
    assert Path((profiles / "default" / "chargegrid" / "current").read_text("utf-8")).samefile(engine)


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        (b"defaultProfile=work", "work"),
        (b"defaultProfile=work\r\nlastProfile=Zo\\xeb\r\n", "Zoë"),
        ('defaultProfile=work\nlastProfile="Zoë"\n'.encode(), "Zoë"),
        (b"defaultProfile=work\nlastProfile=Zo\\xeb\nselectionPolicy=1\n", "work"),
    ],
)
def test_it_installs_into_the_profile_that_each_qgis_opens(profiles, tmp_path, settings, name):
    four = profiles.parents[1] / "QGIS4" / "profiles" / "default"
    for folder in (profiles / "default", profiles / "work", profiles / "Zoë", four):
        folder.mkdir(parents=True)
    (profiles / "profiles.ini").write_bytes(b"[core]\n" + settings)
    assert main(["plugin"]) == 0
    assert installed_in(tmp_path) == [profiles / name, four]
    assert (four / plugin_profile.ORGANISATION / "QGIS4.ini").is_file()


def test_installing_again_replaces_the_plugin_and_changes_one_line_of_the_settings(profiles, capsys):
    profile = profiles / "work"
    stale, settings = profile / "python/plugins/chargegrid/old.py", profile / "QGIS" / "QGIS3.ini"
    for path in (stale, settings):
        path.parent.mkdir(parents=True)
        path.touch()
    before = b"[A]\r\nchargegrid=\xff%\r\n[PythonPlugins]\r\n"
    after = b"other=true\r\n\r\n[Processing]\r\nConfiguration\\CHARGEGRID_ENGINE=old\r\nchargegrid=x"
    settings.write_bytes(before + b"chargegrid=false\r\n" + after)
    for _ in range(2):
        assert main(["plugin", "--profile", str(profile)]) == 0
        assert settings.read_bytes() == before + b"chargegrid=true\r\n" + after
    assert not stale.exists()
    assert "Clear that to use this one" in capsys.readouterr().err


def test_a_wrong_place_is_refused_and_left_alone(profiles, tmp_path, capsys):
    assert main(["plugin", "--profile", str(tmp_path)]) == 2
    assert "is not a QGIS profile" in capsys.readouterr().err
    assert main(["plugin", "--zip", str(tmp_path)]) == 2
    assert "Cannot write the plugin" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_github_workflows_fit_their_schema():
    workflows = sorted((ROOT / ".github" / "workflows").iterdir())
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows"]
    ended = subprocess.run([*check, *workflows], capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stdout + ended.stderr
