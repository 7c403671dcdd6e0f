"""The plugin, and its entry in the Processing toolbox."""

from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.evaluate import Evaluate
from .algorithms.grid import Grid
from .algorithms.plan import Plan
from .algorithms.setup import Setup
from .algorithms.stress import Stress
from .algorithms.sweep import Sweep
from .engine.location import ENGINE_SETTING, plugin_version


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
        for algorithm in (Setup, Plan, Grid, Evaluate, Sweep, Stress):
            self.addAlgorithm(algorithm())


class Plugin:
    """Adds the provider, with or without a window."""

    def __init__(self) -> None:
        self.provider = Provider()
        self.added = False

    def initProcessing(self) -> None:
        self.added = self.added or QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.added:
            QgsApplication.processingRegistry().removeProvider("chargegrid")
            self.added = False
