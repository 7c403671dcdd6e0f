"""All the files of a plan."""

from pathlib import Path
from typing import TYPE_CHECKING

from geo.log import Log
from planning.output.geopackage import write_layers
from planning.output.inputs import write_study
from planning.output.qgis.project import add_styles_and_project
from planning.output.tables import write_csv, write_json

if TYPE_CHECKING:
    from planning.result import Plan

# What an earlier plan in the same folder may have left, beyond the files that every plan has.
EARLIER_FILES = ("map_[0-9][0-9][0-9][0-9].png",)


def write_plan_files(plan: "Plan", folder: Path, log: Log) -> None:
    """Write a plan into an empty folder."""
    write_layers(folder / "plan.gpkg", plan.layers, log)
    add_styles_and_project(folder / "plan.gpkg", plan.layers, plan.study)
    write_json(plan.summary, folder / "summary.json")
    write_csv(plan.schedule, folder / "schedule.csv")
    write_study(plan.study, folder)
