"""The parameters that stand for the engine's settings. One that is left unset is not passed on."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsProperty,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

from ..sources import export, unaltered_file

Parameter = Any  # a QgsProcessingParameterDefinition
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon


def layer(name: str, label: str, *kinds: int) -> Parameter:
    """Return an optional layer."""
    return QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=True)


def column(name: str, label: str, of: str) -> Parameter:
    """Return an optional field of a layer. The engine reads numbers that are stored as text, too."""
    return QgsProcessingParameterField(name, label, parentLayerParameterName=of, optional=True)


def whole(name: str, label: str, least: int, most: int = 2**31 - 1) -> Parameter:
    """Return an optional whole number."""
    kind = QgsProcessingParameterNumber.Type.Integer
    return QgsProcessingParameterNumber(name, label, kind, optional=True, minValue=least, maxValue=most)


def real(name: str, label: str, most: float, decimals: int) -> Parameter:
    """Return an optional number that is not negative."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, optional=True, minValue=0, maxValue=most)
    parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter


def choice(name: str, label: str, *options: str, optional: bool = True) -> Parameter:
    """Return a choice among the engine's own words."""
    default = None if optional else options[0]
    return QgsProcessingParameterEnum(name, label, list(options), False, default, optional, True)


def advanced(parameter: Parameter) -> Parameter:
    """Move a parameter to the dialog's advanced part."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def study_parameters(*only: str) -> list[Parameter]:
    """Return the settings that the dialogs offer, or ``only`` some. The rest come from a study file."""
    file, text = QgsProcessingParameterFile, QgsProcessingParameterString
    parameters = [
        layer("BOUNDARY", "Boundary", POLYGONS, LINES),
        layer("ROADS", "Roads", LINES),
        layer("DEMAND", "Demand: where the EVs are", POINTS, LINES, POLYGONS),
        column("DEMAND_FIELD", "Demand weight, such as population", "DEMAND"),
        layer("EXISTING", "Existing stations", POINTS, POLYGONS),
        choice("PRESET", "Chargers: slow (ac), fast (dc), or as in the paper", "ac", "dc", "paper"),
        whole("YEARS", "Years to plan", 1, 50),
        text("EVS", "EVs: the first year's count, or one a year with commas between", optional=True),
        real("BUDGET", "Budget for all years", 1e15, 0),
        file("STUDY", "Study file, for all other settings", fileFilter="Study (*.toml)", optional=True),
    ]
    rare = [
        file("NETWORK", "Real grid: pandapower, OpenDSS, or bus and line layers", optional=True),
        layer("EXCLUDE", "Areas where nothing may be built", POLYGONS),
        layer("CANDIDATES", "The only places to build", POINTS, POLYGONS),
        column("EXISTING_FIELD", "Chargers at each existing station", "EXISTING"),
        text("PLACE", "Place name, to fetch boundary and roads from OpenStreetMap", optional=True),
        real("RADIUS_KM", "Radius of the built-in city (km)", 126, 2),
        QgsProcessingParameterCrs("CRS", "CRS of files that carry none", optional=True),
        whole("START_YEAR", "First year", 1900, 2200),
        whole("BUSES", "Buses of a synthetic grid in the first year", 1, 1_000_000),
        real("MAX_REJECTION", "Largest share of peak requests turned away", 1, 3),
        real("MIN_ACCESS", "Least share of EVs near a station", 1, 3),
        real("ACCESS_M", "How near is near, by road (m)", 1e6, 0),
        choice("METHOD", "Method", "optimized", "paper"),
        real("EFFORT", "Search effort (1 is usual)", 1000, 2),
        whole("SEED", "Random seed", 0),
        text("TITLE", "Title", optional=True),
    ]
    return [one for one in [*parameters, *map(advanced, rare)] if not only or one.name() in only]


def is_set(value: Any) -> bool:
    """Return whether a parameter has a value. Dialogs, models and scripts each have their own blank."""
    return not (value is None or (isinstance(value, QVariant) and value.isNull()) or value == "")


def layer_of(
    parameter: Parameter, values: dict[str, Any], context: QgsProcessingContext
) -> QgsVectorLayer | None:
    """Return the layer behind a parameter, even if only its selection was given."""
    value = values[parameter.name()]
    entire = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    return QgsProcessingParameters.parameterAsVectorLayer(parameter, {parameter.name(): entire}, context)


def as_text(
    parameter: Parameter,
    values: dict[str, Any],
    scratch: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> str:
    """Return a parameter's value as the engine takes it, or nothing if it is unset."""
    read, kind, value = QgsProcessingParameters, parameter.type(), values.get(parameter.name())
    if isinstance(value, QgsProperty):  # an expression, in a model
        value = value.value(context.expressionContext(), None)[0]
    if not is_set(value):
        return str(parameter.defaultValue() or "")
    if kind == "source":
        source = read.parameterAsSource(parameter, values, context)
        if source is None:
            raise QgsProcessingException(f"The layer given for '{parameter.description()}' cannot be opened.")
        name, opened = parameter.name().lower(), layer_of(parameter, values, context)
        is_whole = not isinstance(value, QgsProcessingFeatureSourceDefinition)
        file = unaltered_file(opened) if is_whole else None
        # A plan's layer keeps its name, which tells the engine its year.
        yearly = opened is not None and re.search(rf"layername=({name}_\d{{4}})", opened.source())
        return file or export(source, yearly[1] if yearly else name, scratch, context, feedback)
    if kind == "crs":
        crs = read.parameterAsCrs(parameter, values, context)
        return str(crs.authid() if crs.authid().startswith(("EPSG", "ESRI")) else crs.toWkt())
    if kind == "file":
        return str(Path(read.parameterAsFile(parameter, values, context)).absolute())
    if kind == "number":
        return f"{read.parameterAsDouble(parameter, values, context):.15g}"
    return str(value)
