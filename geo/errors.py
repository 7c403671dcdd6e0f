"""The errors that a user can act on. Their message names the cause and the remedy."""

import sys
from importlib import import_module
from typing import Any


class ChargegridError(Exception):
    """Base of the errors that the command line reports without a traceback."""


class InputError(ChargegridError, ValueError):
    """A file or a setting cannot be used."""


class OutputError(ChargegridError, OSError):
    """A result could not be written. Earlier results are whole."""


def import_extra(module: str, *, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
        raise InputError(
            f"{purpose} needs the optional '{extra}' extra. "
            f'Run: {python} -m pip install "chargegrid[{extra}]"'
        ) from error
