"""A layer's style, and its place in a GeoPackage."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

from planning.look.colours import BLUES
from planning.styles.markup import VERSION, document, quoted, tag
from planning.styles.symbols import fill, graduated

_TABLE = """
CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))
)"""
_REGISTER = """
INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id)
VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"""
# QGIS finds a style only if its catalog and schema are empty text and its geometry column is the layer's.
_INSERT = """
INSERT INTO layer_styles (
    f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, styleSLD,
    useAsDefault, description, owner
) SELECT '', '', table_name, column_name, ?, ?, '', ?, ?, ''
FROM gpkg_geometry_columns WHERE table_name = ?"""


@dataclass(frozen=True)
class Style:
    """How a layer looks. ``title`` is its name in a legend; ``more`` holds labels, times and forms.

    ``others`` are renderers, by name, that a person can choose in place of the usual one.
    """

    title: str
    renderer: Element
    aliases: Mapping[str, str]
    more: Sequence[Element] = ()
    others: Mapping[str, Element] = field(default_factory=dict)

    @property
    def choices(self) -> dict[str, Element]:
        """The content of a style file for each of ``others``."""
        styles = {name: replace(self, renderer=renderer) for name, renderer in self.others.items()}
        return {name: style.into(tag("qgis", version=VERSION)) for name, style in styles.items()}

    def into(self, parent: Element) -> Element:
        """Write the style into the root of a style file, or into a project's layer."""
        aliases = (tag("alias", field=field, name=name) for field, name in self.aliases.items())
        parent.extend([self.renderer, tag("aliases", *aliases), *self.more])
        parent.set("labelsEnabled", str(int(parent.find("labeling") is not None)))
        return parent


def store_styles(database: sqlite3.Connection, styles: Mapping[str, Style]) -> None:
    """Make each style the default of the layer that it is listed under."""
    database.execute(_TABLE)
    database.execute(_REGISTER)
    for layer, style in styles.items():
        text = document(style.into(tag("qgis", version=VERSION)))
        if not database.execute(_INSERT, ("chargegrid", text, True, style.title, layer)).rowcount:
            raise KeyError(layer)
        for name, other in style.choices.items():
            database.execute(_INSERT, (name, document(other), False, style.title, layer))


def add_graduated_style(
    path: Path,
    layer: str,
    field: str,
    breaks: Sequence[float],
    *,
    aliases: Mapping[str, str],
    label: str = "{:g} to {:g}",
    colours: Sequence[str] = BLUES,
) -> None:
    """Give a polygon layer of a GeoPackage a default style that shades it by a field.

    ``breaks`` rise from the least value to the greatest, and are one more than ``colours`` (#rrggbb or
    #rrggbbaa). ``label`` formats the two ends of a class, as in ``"{:.0%} to {:.0%}"``.
    """
    classes = [
        (lower, upper, label.format(lower, upper), fill(colour, "#ffffff80", 0.1))
        for (lower, upper), colour in zip(pairwise(breaks), colours, strict=True)
    ]
    style = Style(aliases.get(field, field), graduated(quoted(field), classes), aliases)
    with closing(sqlite3.connect(path)) as database, database:
        store_styles(database, {layer: style})
