"""What the algorithms share."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFolderDestination,
    QgsProperty,
)
from qgis.PyQt.QtGui import QIcon

from ..engine.command import run_engine
from ..engine.location import PLUGIN, find_engine
from ..folders import free_folder
from .parameters import DECLARED, PLAN, Parameter, build, in_dialog_words, title_of
from .plans import plan_folder
from .values import as_arguments, is_for_the_engine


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
    """Runs the engine's command of the same name. Its arguments are the dialog's parameters.

    ``FILE`` is the result that QGIS may have open from an earlier run. Those of ``TOP`` that the command has
    come first, and the rest go under Advanced. ``SECTIONS`` limits the study's settings to those that matter.
    """

    FILE: str
    TOP: tuple[str, ...]
    SECTIONS: tuple[str, ...] | None = None
    plan: Path | None = None  # the folder of the plan that this run is about

    def special(self) -> list[Parameter]:
        """Return the parameters that need more than their declaration says."""
        return []

    def completed(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Return the parameters, with the plan on the map where the command needs one and has none."""
        if self.parameterDefinition(PLAN) is None:
            return parameters
        self.plan = plan_folder(self, parameters, context, feedback)
        if self.plan is None:
            raise QgsProcessingException("No plan is on the map. Give the folder that a plan was written to.")
        return {**parameters, PLAN: str(self.plan)}

    def outputs(self) -> list[Any]:
        """Return the definitions of what `collect` gives."""
        raise NotImplementedError

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Return the outputs of a finished run, and have its layers loaded."""
        raise NotImplementedError

    def initAlgorithm(self, config: Any = None) -> None:
        declared = {
            one["name"]: one
            for one in DECLARED[self.NAME]
            if self.SECTIONS is None or one.get("section") in (None, *self.SECTIONS)
        }
        layers = [name for name, one in declared.items() if one["kind"] == "layer"]
        made = {name: build(one, layers, on_top=name in self.TOP) for name, one in declared.items()}
        made.update({parameter.name(): parameter for parameter in self.special()})
        for name in filter(made.__contains__, self.TOP):
            self.addParameter(made.pop(name))
        for parameter in made.values():
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
            self.addParameter(parameter)
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        for output in self.outputs():
            self.addOutput(output)

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> Any:
        """Let a file pass that is for the engine alone. QGIS does not check the value of an expression."""
        unchecked = {
            name: QgsProperty.fromExpression("NULL")
            for name, one in parameters.items()
            if is_for_the_engine(one)
        }
        return super().checkParameterValues({**parameters, **unchecked}, context)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        engine = find_engine(feedback)
        asked = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        folder = free_folder(asked, self.FILE, context.project(), feedback)
        parameters = self.completed(parameters, context, feedback)
        with tempfile.TemporaryDirectory(prefix="chargegrid-") as scratch:
            arguments = [self.NAME, f"--out={folder}"]
            taken: dict[str, str] = {}
            for declared in DECLARED[self.NAME]:
                name, flag = declared["name"], declared["flag"]
                words = as_arguments(
                    flag, self.parameterDefinition(name), parameters, Path(scratch), context, feedback
                )
                if words and flag in taken:
                    raise QgsProcessingException(
                        f"Give '{title_of(taken[flag])}' or '{title_of(name)}', not both."
                    )
                if words:
                    taken[flag] = name
                    arguments += words
            run_engine(engine, arguments, feedback, in_dialog_words)
        return {"OUTPUT": str(folder), **self.collect(folder, context, feedback)}
