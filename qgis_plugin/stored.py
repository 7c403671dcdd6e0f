"""The project that the engine stores in a GeoPackage, which says how its layers are to be shown."""

from __future__ import annotations

import io
import re
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Iterator, NamedTuple

from qgis.PyQt.QtXml import QDomDocument, QDomElement


class StoredLayer(NamedTuple):
    """A table, with its name in the legend and its style. ``year`` is empty for a layer of all years."""

    table: str
    title: str
    year: str
    shown: bool
    style: QDomElement


def stored_layers(path: Path) -> list[StoredLayer]:
    """Return the layers of plan.gpkg or grid.gpkg, from the top down."""
    with closing(sqlite3.connect(str(path))) as database:
        (content,) = database.execute("SELECT content FROM qgis_projects").fetchone()
    project = QDomDocument()
    with zipfile.ZipFile(io.BytesIO(bytes.fromhex(content))) as archive:
        project.setContent(archive.read(f"{path.stem}.qgs"))
    root = project.documentElement()
    styles = {_text(one, "id"): one for one in _all(root.firstChildElement("projectlayers"), "maplayer")}
    layers = {}
    for node in _all(root.firstChildElement("layer-tree-group"), "layer-tree-layer"):
        style = styles[node.attribute("id")]
        table = _text(style, "datasource").partition("layername=")[2]
        year = "".join(re.findall(r"_(\d{4})$", table))
        title = node.attribute("name")
        title = title if year in title else f"{title} {year}"
        above = [one for one in _lineage(node) if one.attribute("name") != year]  # the user ticks the year
        shown = all(one.attribute("checked") != "Qt::Unchecked" for one in above)
        layers[table] = StoredLayer(table, title, year, shown, style)
    return list(layers.values())


def _all(parent: QDomElement, tag: str) -> Iterator[QDomElement]:
    found = parent.elementsByTagName(tag)
    return (found.at(index).toElement() for index in range(found.count()))


def _text(parent: QDomElement, tag: str) -> str:
    return str(parent.firstChildElement(tag).text())


def _lineage(node: QDomElement) -> Iterator[QDomElement]:
    while not node.isNull():
        yield node
        node = node.parentNode().toElement()
