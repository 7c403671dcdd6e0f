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
from .parameters import Parameter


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
