"""chargegrid:setup."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterFile,
)

from ..engine.install import install_engine
from ..engine.location import chosen_engine, home
from .base import Algorithm


class Setup(Algorithm):
    NAME, TITLE = "setup", "Set up engine"
    HELP = (
        "Installs the engine that does the planning. Run it once, and again after upgrading the plugin.",
        "It needs an internet connection, and uses the proxy in Settings > Options > Network. If this "
        "computer has no suitable Python, it fetches one. All goes into a private folder in your QGIS "
        "profile, and takes up to 1.5 GB. No other Python is changed.",
        "If it fails or you cancel, an engine that was set up earlier stays in use.",
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(
            QgsProcessingParameterFile("PYTHON", "Python to use (empty: find or fetch one)", optional=True)
        )
        self.addOutput(QgsProcessingOutputFile("ENGINE", "The chargegrid executable"))

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        python = self.parameterAsFile(parameters, "PYTHON", context)
        try:
            engine = install_engine(python, feedback)
        except OSError as error:
            raise QgsProcessingException(
                f"Cannot set up the engine in {home()}: {error}. Check its permissions and free space."
            ) from None
        feedback.pushInfo(f"The engine is ready: {engine}")
        chosen = chosen_engine()
        if chosen:
            feedback.pushWarning(f"{chosen[0]} is used instead, until you clear {chosen[1]}.")
        return {"ENGINE": str(engine)}
