"""A plan's folder, as the input or the result of an algorithm."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
)

from ..folders import file_of
from ..results import load_geopackage
from .parameters import PLAN
from .values import layer_of


def plan_folder(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> Path | None:
    """Return the folder given; else the stations' own plan; else the top one, ticked if any is."""
    given = algorithm.parameterAsFile(parameters, PLAN, context)
    if given:
        return Path(given).absolute()
    nodes = context.project().layerTreeRoot().findLayers() if context.project() else []
    layers = [node.layer() for node in sorted(nodes, key=lambda node: not node.isVisible())]
    stations = algorithm.parameterDefinition("STATIONS")
    if stations is not None:
        layers.insert(0, layer_of(stations, parameters, context))
    files = [file_of(layer) for layer in layers if layer is not None]
    folders = [file.parent for file in files if file and file.name == "plan.gpkg"]
    if not folders:
        return None
    feedback.pushInfo(f"Using the plan in {folders[0]}.")
    return folders[0]


def plan_outputs() -> list[Any]:
    """Return the definitions of what `collect_plan` gives."""
    return [
        QgsProcessingOutputHtml("REPORT", "Report"),
        QgsProcessingOutputHtml("MAP", "Interactive map"),
        QgsProcessingOutputVectorLayer("LAST_STATIONS", "Stations in the last year"),
        QgsProcessingOutputNumber("TOTAL_COST", "Total cost"),
        QgsProcessingOutputBoolean("TARGETS_MET", "All targets are met"),
    ]


def collect_plan(
    folder: Path, prefix: str, context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> dict[str, Any]:
    """Return a written plan's outputs, and have its layers loaded in a group whose name has ``prefix``."""
    summary = json.loads((folder / "summary.json").read_bytes())
    synthetic = " and ".join(name for name in ("grid", "roads") if summary[name] == "synthetic")
    title = prefix + summary["title"] + (f" (synthetic {synthetic})" if synthetic else "")
    load_geopackage(folder / "plan.gpkg", title, [year["year"] for year in summary["years"]], context)
    if not summary["targets_met"]:
        feedback.pushWarning("Not all targets are met. The report says which, and why.")
    return {
        "REPORT": str(folder / "report.html"),
        "MAP": str(folder / "map.html"),
        "LAST_STATIONS": f"{folder / 'plan.gpkg'}|layername=stations_{summary['years'][-1]['year']}",
        "TOTAL_COST": summary["total_cost"],
        "TARGETS_MET": summary["targets_met"],
    }
