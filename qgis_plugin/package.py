"""Build the plugin's zip, with this checkout's engine inside: python qgis_plugin/package.py OUT.zip"""

from __future__ import annotations

import argparse
import gzip
import io
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from typing import Iterator

import tomllib

PLUGIN = Path(__file__).resolve().parent
ROOT = PLUGIN.parent
TO_PUBLISH = ("author", "email", "homepage", "tracker", "repository")


def build(out: Path, details: dict[str, str]) -> None:
    """Write the zip. The same checkout gives the same bytes."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    packages = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    files = {path.relative_to(PLUGIN).as_posix(): path.read_bytes() for path in _files(PLUGIN)}
    del files["package.py"]
    for name, value in {"version": settings["project"]["version"], **details}.items():
        files["metadata.txt"] += f"{name}={' '.join(value.split())}\n".encode()
    declare = [sys.executable, "-c", "import planning.cli.plugin_dialogs as d; print(d.declarations())"]
    files["declarations.json"] = subprocess.check_output(declare, cwd=ROOT)
    files["LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files["engine/chargegrid.tar.gz"] = _engine_source(packages)
    out.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"chargegrid/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def _files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        left_out = path.suffix == ".zip" or any(part.startswith((".", "__pycache__")) for part in parts)
        if path.is_file() and not left_out:
            yield path


def _engine_source(packages: list[str]) -> bytes:
    """Return a source archive that pip can install."""
    paths = [ROOT / name for name in ("pyproject.toml", "README.md", "LICENSE")]
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for path in paths + [path for package in packages for path in _files(ROOT / package)]:
            content, entry = (
                path.read_bytes(),
                tarfile.TarInfo(f"chargegrid/{path.relative_to(ROOT).as_posix()}"),
            )
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return gzip.compress(buffer.getvalue(), mtime=0)


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the QGIS plugin.")
    parser.add_argument("out", type=Path, metavar="OUT.zip")
    for name in TO_PUBLISH:
        parser.add_argument(f"--{name}", help="needed only to publish on plugins.qgis.org")
    arguments = vars(parser.parse_args())
    try:
        build(arguments["out"], {name: arguments[name] for name in TO_PUBLISH if arguments[name]})
    except OSError as error:
        sys.exit(f"Cannot build {arguments['out']}: {error}")
    print(f"Written to {arguments['out']}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")


if __name__ == "__main__":
    main()
