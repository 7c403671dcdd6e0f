"""What the algorithms that make many runs share."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputHtml,
    QgsProcessingOutputVectorLayer,
)

from ..results import load_beside
from .base import Command
from .parameters import PLAN, Parameter, plan_parameter
from .plans import plan_folder
from .values import is_set

OWN_CITY = ("STUDY", "BOUNDARY", "PLACE", "NETWORK", "RADIUS_KM")


class WhatIf(Command):
    """A command that writes a page of charts, and a table that is loaded into its plan's group."""

    def outputs(self) -> list[Any]:
        return [QgsProcessingOutputHtml("REPORT", "Charts"), QgsProcessingOutputVectorLayer("TABLE", "Table")]

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        load_beside(str(folder / self.FILE), self.TITLE, "TABLE", self.plan, context)
        return self.files(folder)

    def files(self, folder: Path) -> dict[str, Any]:
        """Return the page and the table."""
        path = folder / self.FILE
        return {"REPORT": str(path.with_suffix(".html")), "TABLE": str(path.with_suffix(".csv"))}


class Replanning(WhatIf):
    """A command that plans a study many times. Unless it is given another, that is the plan on the map's."""

    HELP: tuple[str, ...] = (
        "It starts from the <b>plan on the map</b>, or from the plan folder given. What you set under "
        "Advanced replaces that plan's settings. To start afresh, give a boundary or a study file there.",
        "If you cancel, run again into the same folder: finished plans are kept, provided that the "
        "layers are whole, saved files.",
    )

    def special(self) -> list[Parameter]:
        return [plan_parameter()]

    def completed(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        given = {name for name, value in parameters.items() if is_set(value, context)}
        if {PLAN, "STUDY"} <= given:
            raise QgsProcessingException("Give a plan folder or a study file, not both.")
        if PLAN not in given and given.intersection(OWN_CITY):
            study = self.parameterAsFile(parameters, "STUDY", context)
            self.plan = Path(study).parent if Path(study).name == "study.toml" else None
            return parameters
        self.plan = plan_folder(self, parameters, context, feedback)
        if self.plan is None:
            feedback.pushWarning("No plan is on the map, and no boundary or study file is given.")
            return parameters
        return {**parameters, "STUDY": str(self.plan / "study.toml")}
