"""Build the plugin's zip from a checkout, installed or not: python qgis_plugin/package.py OUT.zip"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TO_PUBLISH = ("author", "email", "homepage", "tracker", "repository")


def build(out: Path, details: dict[str, str]) -> None:
    """Run `chargegrid plugin --zip`: in this Python if it has the engine, or else in a temporary one."""
    flags = [f"--{name}={value}" for name, value in {"zip": out.absolute(), **details}.items()]
    python = sys.executable
    with tempfile.TemporaryDirectory() as scratch:
        if subprocess.run([python, "-m", "planning", "--version"], cwd=ROOT, capture_output=True).returncode:
            venv.create(scratch, with_pip=True)
            python = str(Path(scratch, "Scripts" if sys.platform == "win32" else "bin", "python"))
            subprocess.run([python, "-m", "pip", "install", "--quiet", str(ROOT)], check=True)
        subprocess.run([python, "-m", "planning", "plugin", *flags], cwd=ROOT, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Build the QGIS plugin.")
    parser.add_argument("out", type=Path, metavar="OUT.zip")
    for name in TO_PUBLISH:
        parser.add_argument(f"--{name}", help="needed only to publish on plugins.qgis.org")
    arguments = vars(parser.parse_args())
    try:
        build(arguments["out"], {name: arguments[name] for name in TO_PUBLISH if arguments[name]})
    except subprocess.CalledProcessError:
        sys.exit(f"Cannot build {arguments['out']}.")


if __name__ == "__main__":
    main()
