"""Which engine to run, and whether it suits this plugin."""

from __future__ import annotations

import os
import re
import sys
from configparser import ConfigParser
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingFeedback, QgsSettings

from .process import output_of

ENGINE_SETTING = "CHARGEGRID_ENGINE"  # both the variable and the Processing setting
PLUGIN = Path(__file__).parents[1]
SET_UP = "Run 'Set up engine' in Plugins > chargegrid (qgis_process run chargegrid:setup)."


def plugin_version() -> str:
    """Return the version of the engine that this plugin was packaged with."""
    metadata = ConfigParser(interpolation=None)
    metadata.read(PLUGIN / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def home() -> Path:
    """Return the folder of private environments.

    Its file ``current`` names the one in use, or the executable that ran `chargegrid plugin`.
    """
    return Path(QgsApplication.qgisSettingsDirPath(), "chargegrid")


def program(environment: Path, name: str) -> Path:
    """Return the path of a program in a Python environment."""
    return environment / "Scripts" / f"{name}.exe" if sys.platform == "win32" else environment / "bin" / name


def chosen_engine() -> tuple[str, str] | None:
    """Return the executable that the user has named, if any, and where it is named."""
    sources = {
        f"the variable {ENGINE_SETTING}": os.environ.get(ENGINE_SETTING),
        "Settings > Options > Processing > Providers > chargegrid": QgsSettings().value(
            f"Processing/Configuration/{ENGINE_SETTING}"
        ),
    }
    for where, value in sources.items():
        if value and str(value).strip():
            return os.path.expanduser(str(value).strip().strip('"')), where  # noqa: PTH111 - may be a bare name
    return None


def has_engine() -> bool:
    """Return whether an engine has been named or set up, working or not."""
    return bool(chosen_engine()) or (home() / "current").is_file()


def find_engine(feedback: QgsProcessingFeedback) -> str:
    """Return a working executable of the right version, or say how to get one."""
    chosen = chosen_engine()
    if chosen:
        engine, remedy = (
            chosen[0],
            f"Correct {chosen[1]}, or clear it to use the engine from 'Set up engine'.",
        )
    elif (home() / "current").is_file():
        current = (home() / "current").read_text(encoding="utf-8", errors="replace").strip()
        engine = current if Path(current).is_absolute() else str(program(home() / current, "chargegrid"))
        remedy = SET_UP
    else:
        raise QgsProcessingException(f"The chargegrid engine is not set up yet. {SET_UP}")
    check_engine(engine, remedy, feedback)
    return engine


def check_engine(engine: str, remedy: str, feedback: QgsProcessingFeedback) -> None:
    """Refuse an engine that does not start, or whose version differs before the second dot."""
    worked, said = output_of([engine, "--version"], feedback)
    if not worked:
        raise QgsProcessingException(f"The engine {engine} does not start ({said}). {remedy}")
    found, needed = re.fullmatch(r"chargegrid (\S+)", said), plugin_version()
    if not found:
        raise QgsProcessingException(f"{engine} is not the chargegrid executable. {remedy}")
    if found[1].split(".")[:2] != needed.split(".")[:2]:
        raise QgsProcessingException(
            f"The engine {engine} is version {found[1]}, and this plugin needs {needed}. {remedy}"
        )
