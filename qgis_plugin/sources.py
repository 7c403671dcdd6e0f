"""Handing QGIS's layers to the engine, as the user sees them."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

PLAIN_FILE = re.compile(
    r"([^|]+\.(?:gpkg|shp|fgb|geojson|json|csv|xlsx))(?:\|layername=([^|]+))?", re.IGNORECASE
)
NUMBER = re.compile(r"[-+\d.eE ]+")


def unaltered_file(layer: QgsVectorLayer | None) -> str | None:
    """Return a layer's file as the engine names it, unless QGIS shows something else than the file holds."""
    if layer is None or layer.providerType() != "ogr":
        return None
    match, stored = PLAIN_FILE.fullmatch(layer.source()), layer.dataProvider()
    if not match or not Path(match[1]).is_file() or layer.isModified() or layer.subsetString():
        return None
    if layer.crs() != stored.crs() or layer.fields().names() != stored.fields().names():
        return None
    return str(Path(match[1]).absolute()) + (f"::{match[2]}" if match[2] else "")


def export(
    source: QgsProcessingFeatureSource,
    name: str,
    folder: Path,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> str:
    """Write features as the layer ``name`` of inputs.gpkg, which the engine then saves beside its results."""
    path = folder / "inputs.gpkg"
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", name, "UTF-8"
    # The usual names may be those of the user's own columns.
    options.layerOptions = ["FID=chargegrid_fid", "GEOMETRY_NAME=chargegrid_geom", "SPATIAL_INDEX=NO"]
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(
        str(path), source.fields(), source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )
    numeric = [index for index, field in enumerate(source.fields()) if field.isNumeric()]
    try:
        written = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks  # the engine repairs them
        for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
            if feedback.isCanceled():
                raise QgsProcessingException("Cancelled.")
            for index in numeric:  # an unsaved feature's key is a placeholder, such as "Autogenerate"
                if isinstance(feature[index], str) and not NUMBER.fullmatch(feature[index]):
                    feature.setAttribute(index, None)
            written = written and writer.addFeature(feature)
        if not written:
            raise QgsProcessingException(
                f"The layer {source.sourceName()} cannot be copied for the engine: {writer.errorMessage()} "
                "Export it to a file, and use that."
            )
    finally:
        del writer  # closes the file
    return f"{path}::{name}"
