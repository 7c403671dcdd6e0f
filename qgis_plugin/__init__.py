"""The QGIS plugin: parameters in, the engine as a subprocess, layers out. It runs on Python 3.7 and later."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this, with no ``iface`` when it has no window."""
    from .provider import Plugin

    return Plugin(iface)
