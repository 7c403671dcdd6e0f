"""What the algorithms share."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFolderDestination,
)
from qgis.PyQt.QtGui import QIcon

from ..engine.command import run_engine
from ..engine.location import PLUGIN, find_engine
from ..folders import free_folder
from .plans import PLAN, plan_folder
from .settings import Parameter, as_text


class Algorithm(QgsProcessingAlgorithm):
    """An entry in the toolbox. ``HELP`` holds its paragraphs."""

    NAME: str
    TITLE: str
    HELP: tuple[str, ...]

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return "\n".join(self.HELP)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(PLUGIN / "icon.svg")

    def createInstance(self) -> Algorithm:
        return type(self)()


class Command(Algorithm):
    """Runs the engine's command of the same name. Each parameter becomes the flag of its name.

    ``FILE`` is the result that QGIS may have open from an earlier run.
    """

    FILE: str

    def inputs(self) -> list[Parameter]:
        """Return the parameters, but for the output folder."""
        raise NotImplementedError

    def outputs(self) -> list[Any]:
        """Return the definitions of what `collect` gives."""
        raise NotImplementedError

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Return the outputs of a finished run, and have its layers loaded."""
        raise NotImplementedError

    def initAlgorithm(self, config: Any = None) -> None:
        for parameter in self.inputs():
            self.addParameter(parameter)
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        for output in self.outputs():
            self.addOutput(output)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        engine = find_engine(feedback)
        asked = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        folder = free_folder(asked, self.FILE, context.project(), feedback)
        with tempfile.TemporaryDirectory(prefix="chargegrid-") as scratch:
            arguments = [self.NAME]
            for parameter in self.inputs():
                name = parameter.name()
                if name == PLAN:
                    arguments.append(str(plan_folder(self, parameters, context, feedback)))
                    continue
                text = as_text(parameter, parameters, Path(scratch), context, feedback)
                if text:
                    arguments.append(
                        text if name == "STUDY" else f"--{name.lower().replace('_', '-')}={text}"
                    )
            run_engine(engine, [*arguments, f"--out={folder}"], feedback)
        return {"OUTPUT": str(folder), **self.collect(folder, context, feedback)}
