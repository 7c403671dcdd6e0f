"""The plugin's entries in the Plugins menu, and its button in the toolbar."""

from __future__ import annotations

from functools import partial
from typing import Any, Sequence

from qgis.PyQt.QtWidgets import QAction

from .algorithms.base import Algorithm
from .engine.location import has_engine

MENU = "chargegrid"


class Menu:
    """An entry for each algorithm. The first is also the button."""

    def __init__(self, iface: Any, algorithms: Sequence[Algorithm]) -> None:
        self.iface = iface
        self.actions = []
        for algorithm in algorithms:
            action = QAction(algorithm.icon(), f"{algorithm.TITLE}…", iface.mainWindow())
            action.setObjectName(f"chargegrid_{algorithm.NAME}")
            action.triggered.connect(partial(self.open, algorithm.NAME))
            iface.addPluginToMenu(MENU, action)
            self.actions.append(action)
        iface.addToolBarIcon(self.actions[0])

    def open(self, name: str, checked: bool = False) -> None:
        """Show an algorithm's dialog. With no engine yet, setting one up comes first."""
        import processing

        if name != "setup" and not has_engine():
            self.iface.messageBar().pushInfo(MENU, "First set up the engine: press Run, then Close.")
            processing.execAlgorithmDialog("chargegrid:setup")
        if name == "setup" or has_engine():
            processing.execAlgorithmDialog(f"chargegrid:{name}")

    def remove(self) -> None:
        """Take the entries and the button away."""
        self.iface.removeToolBarIcon(self.actions[0])
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
            action.deleteLater()
