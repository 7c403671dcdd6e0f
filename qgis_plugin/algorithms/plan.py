"""chargegrid:plan."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from .base import Command
from .plans import collect_plan, plan_outputs
from .settings import Parameter, study_parameters


class Plan(Command):
    NAME, TITLE, FILE = "plan", "Plan charging stations", "plan.gpkg"
    HELP = (
        "Finds where and when to build charging stations and distributed generation, so that drivers are "
        "served and the grid holds, at low cost. It loads each year's layers, and writes a report and a map.",
        "<b>Every input is optional.</b> With none, it plans a built-in city. Without roads it draws random "
        "ones. Without a real grid it generates one, and exact sites are then indicative.",
        "<b>Demand</b> is a layer such as census areas or traffic counts. Without it, EVs follow the roads.",
        "What you leave unset comes from the <b>study file</b>, or else from the defaults: 5 years, slow "
        "chargers, no budget. Each run writes a study.toml with every setting, costs included. Edit a copy "
        "of it and give it here.",
        "Choose an output folder to keep the plan: QGIS deletes a temporary one when it closes.",
    )

    def inputs(self) -> list[Parameter]:
        return study_parameters()

    def outputs(self) -> list[Any]:
        return plan_outputs()

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        return collect_plan(folder, "", context, feedback)
