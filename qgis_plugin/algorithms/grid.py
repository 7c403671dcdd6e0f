"""chargegrid:grid."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingOutputVectorLayer

from ..results import load_geopackage
from .base import Command


class Grid(Command):
    NAME, TITLE, FILE = "grid", "Generate a grid", "grid.gpkg"
    TOP = ("BOUNDARY", "ROADS", "DEMAND", "DEMAND_FIELD", "YEARS", "STUDY")
    SECTIONS = ("Run", "Inputs", "Reading the inputs", "City and growth", "Grid")
    HELP = (
        "Generates a synthetic distribution grid: radial feeders that follow the roads and grow each year. "
        "It resembles a real grid, but it is not your city's.",
        "Every input is optional. With none, it uses a built-in city. What you leave unset comes from the "
        "study file, or else from the defaults.",
        "Each bus and line has the year that it was added, which the temporal controller follows.",
    )

    def outputs(self) -> list[Any]:
        return [
            QgsProcessingOutputVectorLayer("GRID_BUSES", "Buses"),
            QgsProcessingOutputVectorLayer("GRID_LINES", "Power lines"),
        ]

    def collect(
        self, folder: Path, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        path = folder / self.FILE
        with closing(sqlite3.connect(str(path))) as database:
            years = database.execute("SELECT min(year_added), max(year_added) FROM buses").fetchone()
        load_geopackage(path, "", years, context)
        return {"GRID_BUSES": f"{path}|layername=buses", "GRID_LINES": f"{path}|layername=lines"}
