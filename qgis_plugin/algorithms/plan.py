"""chargegrid:plan."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from .base import Command
from .plans import collect_plan, plan_outputs


class Plan(Command):
    NAME, TITLE, FILE, PREFIX = "plan", "Plan charging stations", "plan.gpkg", ""
    TOP: tuple[str, ...] = (
        "BOUNDARY", "ROADS", "DEMAND", "DEMAND_FIELD", "EXISTING", "SITES", "COMMITTED", "EXCLUDE", "PRESET",
        "YEARS", "EVS", "BUDGET", "STUDY",
    )  # fmt: skip
    HELP: tuple[str, ...] = (
        "Finds where and when to build charging stations and distributed generation, so that drivers are "
        "served and the grid holds, at low cost. It loads each year's layers, and writes a report and a map.",
        "<b>Every input is optional.</b> With none, it plans a built-in city. Without roads it draws random "
        "ones. Without a real grid it generates one, and exact sites are then indicative.",
        "<b>Demand</b> is a layer such as census areas or traffic counts. Without it, EVs follow the roads.",
        "<b>For AC and DC chargers in one plan,</b> choose the preset mixed. The end of Advanced has each "
        "kind's own demand, EVs, targets, power and costs. What you set elsewhere holds for both kinds.",
        "<b>To plan again around stations that you keep,</b> select them in a plan's Stations layer, and "
        "give that as Committed, with 'Selected features only'.",
        "<b>Advanced</b> has all the other settings, costs included. What you leave unset comes from the "
        "<b>study file</b>, or else from the defaults. Each run writes a study.toml that repeats it.",
        "Choose an output folder to keep the plan: QGIS deletes a temporary one when it closes.",
    )

    def outputs(self) -> list[Any]:
        return plan_outputs()

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        return collect_plan(folder, self.PREFIX, context, feedback)
