"""The QGIS plugin's files, made from the installed package: a wheel and a checkout give the same."""

import base64
import hashlib
import io
import zipfile
from collections.abc import Mapping
from importlib.metadata import Distribution, distribution
from pathlib import Path

from planning.cli.plugin_dialogs import declarations

ROOT = Path(__file__).parents[2]  # a checkout, or site-packages
PACKAGES = ("geo", "grid", "planning", "qgis_plugin")
WHEEL = b"Wheel-Version: 1.0\nGenerator: chargegrid\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def plugin_files(details: Mapping[str, str]) -> dict[str, bytes]:
    """Return the content of the plugin's folder, with ``details`` added to its metadata."""
    installed, files = distribution("chargegrid"), _files(ROOT / "qgis_plugin")
    del files["package.py"]
    for name, value in {"version": installed.version, **details}.items():
        files["metadata.txt"] += f"{name}={' '.join(value.split()).replace('%', '%%')}\n".encode()
    return files | {
        "LICENSE": _recorded(installed, "licenses/LICENSE"),
        "declarations.json": declarations().encode(),
        f"engine/chargegrid-{installed.version}-py3-none-any.whl": _wheel(installed),
    }


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Return a zip with no dates in it, so that the same files give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _wheel(installed: Distribution) -> bytes:
    """Pack the engine again, for 'Set up engine' to install on another computer."""
    files = {f"{one}/{name}": content for one in PACKAGES for name, content in _files(ROOT / one).items()}
    info = f"chargegrid-{installed.version}.dist-info"
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = _recorded(installed, name)
    files[f"{info}/WHEEL"] = WHEEL
    rows = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    return zipped(files | {f"{info}/RECORD": "".join([*rows, f"{info}/RECORD,,\n"]).encode()})


def _files(folder: Path) -> dict[str, bytes]:
    files = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        hidden = any(part.startswith((".", "__pycache__")) for part in name.parts)
        if path.is_file() and not hidden and path.suffix != ".zip":
            files[name.as_posix()] = path.read_bytes()
    return files


def _recorded(installed: Distribution, name: str) -> bytes:
    if (text := installed.read_text(name)) is None:
        raise FileNotFoundError(f"chargegrid was installed without its {name}")
    return text.encode()


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
