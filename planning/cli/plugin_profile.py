"""Finding the user's QGIS profile, and installing the plugin into it."""

import os
import re
import sys
import tempfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

from geo.errors import InputError
from geo.log import Log

ORGANISATION = "qgis.org" if sys.platform == "darwin" else "QGIS"  # Qt's name for the settings' folder
WHICH = (
    "Give --profile the folder that QGIS shows under Settings > User Profiles > Open Active Profile Folder."
)


def usual_profiles() -> list[Path]:
    """Return the profile that each of QGIS 3 and 4 opens. If neither has run yet, that of QGIS 3."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [_opened(Path(custom, "profiles"))]
    folders = [_application_data() / "QGIS" / name / "profiles" for name in ("QGIS3", "QGIS4")]
    return [_opened(folder) for folder in [one for one in folders if one.is_dir()] or folders[:1]]


def install(files: Mapping[str, bytes], profile: Path, log: Log) -> None:
    """Replace the plugin in a profile, turn it on, and point it at this engine."""
    engine = _executable()
    if profile.absolute().parent.name != "profiles":
        raise InputError(f"{profile} is not a QGIS profile. {WHICH}")
    plugin = profile / "python" / "plugins" / "chargegrid"
    plugin.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=profile) as scratch:
        for name, content in files.items():
            write_whole(Path(scratch, "new", name), content)
        if os.path.lexists(plugin):
            plugin.replace(Path(scratch, "old"))
        Path(scratch, "new").replace(plugin)
    write_whole(profile / "chargegrid" / "current", str(engine).encode())
    first = "QGIS4.ini" if "QGIS4" in profile.parts else "QGIS3.ini"
    for path in sorted(profile.glob("*/QGIS[34].ini")) or [profile / ORGANISATION / first]:
        settings = path.read_bytes() if path.exists() else b""
        write_whole(path, _turned_on(settings))
        if _value(settings, r"Configuration\\CHARGEGRID_ENGINE"):
            log.warn(
                "QGIS uses the engine named in Settings > Options > Processing > Providers > chargegrid. "
                "Clear that to use this one."
            )


def _application_data() -> Path:
    if sys.platform == "win32":
        folder = os.environ.get("APPDATA") or "~/AppData/Roaming"
    elif sys.platform == "darwin":
        folder = "~/Library/Application Support"
    else:
        folder = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    return Path(folder).expanduser()


def _opened(profiles: Path) -> Path:
    """Follow QGIS: the profile that was closed last, unless the user has fixed one."""
    path = profiles / "profiles.ini"
    settings = path.read_bytes() if path.is_file() else b""
    last = _value(settings, "lastProfile") if _value(settings, "selectionPolicy") != "1" else ""
    name = last or _value(settings, "defaultProfile") or "default"
    if name != "default" and not (profiles / name).is_dir():
        raise InputError(f"{path} names the profile '{name}', which does not exist. {WHICH}")
    return profiles / name


def _executable() -> Path:
    """Return this installation's own `chargegrid`, wherever its installer put it."""
    installed = distribution("chargegrid")
    for file in installed.files or ():
        if file.name in ("chargegrid", "chargegrid.exe"):
            return Path(str(file.locate())).resolve()
    raise InputError("This copy of chargegrid has no executable for QGIS to run. Install it with pip.")


def _value(settings: bytes, key: str) -> str:
    """Read a value as Qt writes it: perhaps in quotes, and under Qt 5 with escapes for all but ASCII."""
    found = re.search(rf'(?m)^{key} *= *"?(.*?)"?[ \r]*$', settings.decode(errors="replace"))
    return re.sub(r"\\x([0-9a-f]{1,4})", lambda code: chr(int(code[1], 16)), found[1]) if found else ""


def _turned_on(settings: bytes) -> bytes:
    """Change one line, and no other byte: configparser would not keep Qt's own spellings."""
    end = b"\r\n" if b"\r\n" in settings else b"\n"
    line = b"chargegrid=true" + end
    section = re.search(rb"(?ms)^\[PythonPlugins\]\r?\n(.*?)(?=^\[|\Z)", settings)
    if not section:
        return settings + end + b"[PythonPlugins]" + end + line
    others = re.sub(rb"(?m)^chargegrid *=.*\n?", b"", section[1])
    return settings[: section.start(1)] + line + others + settings[section.end(1) :]


def write_whole(path: Path, content: bytes) -> None:
    """Write whole or not at all. A link stays a link, and a private file stays private."""
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    beside = path.with_name(path.name + ".new")
    beside.touch(path.stat().st_mode if path.exists() else 0o666)
    try:
        beside.write_bytes(content)
        beside.replace(path)
    finally:
        beside.unlink(missing_ok=True)
