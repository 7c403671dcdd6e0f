"""Parameters' values, as the engine takes them."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingParameters,
    QgsProperty,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

from ..sources import export, unaltered_file
from .parameters import Parameter, title_of

ENGINES_OWN = (
    ".osm",
    ".pbf",
    ".graphml",
    ".parquet",
    ".geoparquet",
)  # QGIS opens these in part, or not at all


def is_set(value: Any, context: QgsProcessingContext) -> bool:
    """Return whether a parameter has a value. Dialogs, models and scripts each have their own blank."""
    if isinstance(value, QgsProperty):  # an expression, in a model
        value = value.value(context.expressionContext(), None)[0]
    return not (value is None or (isinstance(value, QVariant) and value.isNull()) or value == "")


def is_for_the_engine(value: Any) -> bool:
    """Return whether a value is the path of a file that the engine reads better than QGIS does."""
    return isinstance(value, str) and value.lower().endswith(ENGINES_OWN) and Path(value).is_file()


def layer_of(
    parameter: Parameter, values: dict[str, Any], context: QgsProcessingContext
) -> QgsVectorLayer | None:
    """Return the layer behind a parameter, even if only its selection was given."""
    value = values[parameter.name()]
    entire = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    return QgsProcessingParameters.parameterAsVectorLayer(parameter, {parameter.name(): entire}, context)


def as_arguments(
    flag: str,
    parameter: Parameter | None,
    values: dict[str, Any],
    scratch: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> list[str]:
    """Return a parameter as words of the engine's command line: none if it is unset."""
    read = QgsProcessingParameters
    if parameter is None:
        return []
    if parameter.type() == "boolean":
        return [flag] if read.parameterAsBoolean(parameter, values, context) else []
    if parameter.type() == "multilayer":
        files = read.parameterAsFileList(parameter, values.get(parameter.name()), context)
        return [str(Path(file).absolute()) for file in files if file]
    text = parameter.defaultValue()
    if is_set(values.get(parameter.name()), context):
        text = _as_text(parameter, values, scratch, context, feedback)
    if text and parameter.type() == "string" and parameter.multiLine():
        return [flag, *filter(str.strip, text.splitlines())]
    return [f"{flag}={text}" if flag else text] if text else []


def _as_text(
    parameter: Parameter,
    values: dict[str, Any],
    scratch: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> str:
    read, kind, value = QgsProcessingParameters, parameter.type(), values[parameter.name()]
    if kind == "file" or is_for_the_engine(value):
        return str(Path(read.parameterAsString(parameter, values, context)).absolute())
    if kind == "raster":
        raster = read.parameterAsRasterLayer(parameter, values, context)
        if raster is None or not Path(raster.source()).is_file():
            raise QgsProcessingException(f"Export the layer for '{title_of(parameter.name())}' to a GeoTIFF.")
        return str(Path(raster.source()).absolute())
    if kind == "source":
        source = read.parameterAsSource(parameter, values, context)
        if source is None:
            raise QgsProcessingException(
                f"The layer given for '{title_of(parameter.name())}' cannot be opened."
            )
        name, opened = parameter.name().lower(), layer_of(parameter, values, context)
        is_whole = not isinstance(value, QgsProcessingFeatureSourceDefinition)
        file = unaltered_file(opened) if is_whole else None
        # A plan's layer keeps its name, which tells the engine its year.
        yearly = opened is not None and re.search(rf"layername=({name}_\d{{4}})", opened.source())
        return file or export(source, yearly[1] if yearly else name, scratch, context, feedback)
    if kind == "crs":
        crs = read.parameterAsCrs(parameter, values, context)
        return str(crs.authid() if crs.authid().startswith(("EPSG", "ESRI")) else crs.toWkt())
    if kind == "number":
        return f"{read.parameterAsDouble(parameter, values, context):.15g}"
    return str(value.value(context.expressionContext(), None)[0] if isinstance(value, QgsProperty) else value)
