"""The plugin, and its entry in the Processing toolbox."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider, QgsProject
from qgis.PyQt.QtGui import QIcon

from .algorithms.calibrate import Calibrate
from .algorithms.ensemble import Ensemble
from .algorithms.evaluate import Evaluate
from .algorithms.grid import Grid
from .algorithms.plan import Plan
from .algorithms.setup import Setup
from .algorithms.simulate import Simulate
from .algorithms.stress import Stress
from .algorithms.sweep import Sweep
from .engine.location import ENGINE_SETTING, plugin_version
from .menu import Menu
from .years import pass_on_year, tick_year

ALGORITHMS = (Plan, Evaluate, Sweep, Stress, Simulate, Ensemble, Calibrate, Grid, Setup)  # the menu's order


class Provider(QgsProcessingProvider):
    """The chargegrid algorithms."""

    def id(self) -> str:
        return "chargegrid"

    def name(self) -> str:
        return "chargegrid"

    def versionInfo(self) -> str:
        return plugin_version()

    def svgIconPath(self) -> str:
        return str(Path(__file__).with_name("icon.svg"))

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def load(self) -> bool:
        with suppress(ImportError):  # a script may use QGIS without the Processing plugin
            from processing.core.ProcessingConfig import ProcessingConfig, Setting

            label = "chargegrid executable (empty: the one from Set up engine)"
            ProcessingConfig.settingIcons[self.name()] = self.icon()
            ProcessingConfig.addSetting(Setting(self.name(), ENGINE_SETTING, label, "", Setting.FILE))
            ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        with suppress(ImportError, KeyError):
            from processing.core.ProcessingConfig import ProcessingConfig

            ProcessingConfig.removeSetting(ENGINE_SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())


class Plugin:
    """Adds the provider, and where QGIS has a window, the menu."""

    def __init__(self, iface: Any) -> None:
        self.iface, self.provider = iface, Provider()
        self.added = False
        self.menu: Menu | None = None

    def initProcessing(self) -> None:
        self.added = self.added or QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is not None:
            self.menu = Menu(self.iface, [algorithm() for algorithm in ALGORITHMS])
            self.iface.mapCanvas().temporalRangeChanged.connect(self.follow_the_controller)
            QgsProject.instance().layerTreeRoot().visibilityChanged.connect(pass_on_year)

    def follow_the_controller(self) -> None:
        tick_year(QgsProject.instance(), self.iface.mapCanvas().temporalRange())

    def unload(self) -> None:
        if self.menu is not None:
            self.iface.mapCanvas().temporalRangeChanged.disconnect(self.follow_the_controller)
            QgsProject.instance().layerTreeRoot().visibilityChanged.disconnect(pass_on_year)
            self.menu.remove()
            self.menu = None
        if self.added:
            QgsApplication.processingRegistry().removeProvider("chargegrid")
            self.added = False
