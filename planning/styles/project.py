"""The QGIS project that a GeoPackage holds: a group for each year, and the temporal controller's settings."""

import io
import json
import sqlite3
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

import geopandas as gpd

from planning.look.colours import INK
from planning.study.settings import Study
from planning.styles.looks import Layers, layer_styles
from planning.styles.markup import VERSION, document, layer_id, tag
from planning.styles.style import Style, store_styles
from planning.styles.symbols import rgba

YEARLY_ORDER = ("dg", "stations", "clusters", "regions")  # from the top down
BOTTOM_LEFT, TOP_LEFT, BOTTOM_RIGHT, ANIMATED = 0, 1, 3, 1  # QGIS's own numbers


def add_styles_and_project(path: Path, layers: Layers, study: Study) -> None:
    """Store a default style for each layer of plan.gpkg or grid.gpkg, and a project named like the file."""
    styles = layer_styles(layers, study.access_m)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        text = document(_project(path.name, styles, layers["boundary"], study))
        packed.writestr(zipfile.ZipInfo(f"{path.stem}.qgs"), text, zipfile.ZIP_DEFLATED)
    saved = {"last_modified_time": f"{datetime.now():%Y-%m-%dT%H:%M:%S}", "last_modified_user": "chargegrid"}
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("BEGIN")
        store_styles(database, styles)
        database.execute("CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)")
        row = (path.stem, json.dumps(saved), archive.getvalue().hex())
        database.execute("INSERT INTO qgis_projects VALUES (?, ?, ?)", row)


def _project(file: str, styles: Mapping[str, Style], boundary: gpd.GeoDataFrame, study: Study) -> Element:
    years = study.calendar_years
    crs = tag("spatialrefsys", tag("wkt", boundary.crs.to_wkt()), tag("authid", boundary.crs.to_string()))
    layers = [
        style.into(
            tag(
                "maplayer", tag("id", layer_id(name)), tag("datasource", f"./{file}|layername={name}"),
                tag("layername", style.title), tag("srs", crs), tag("provider", "ogr", encoding="UTF-8"),
                type="vector",
            )
        )
        for name, style in styles.items()
    ]  # fmt: skip
    west, south, east, north = boundary.total_bounds
    margin = 0.08 * max(east - west, north - south)
    view = {"xmin": west - margin, "ymin": south - margin, "xmax": east + margin, "ymax": north + margin}
    start, end = f"{years[0]}-01-01T00:00:00Z", f"{years[-1]}-12-31T00:00:00Z"
    return tag(
        "qgis",
        tag("title", study.title),
        tag("projectCrs", crs),
        _tree(styles, years),
        tag("projectlayers", *layers),
        _properties(study, start, end),
        tag("projectMetadata", tag("title", study.title)),
        tag("ProjectViewSettings", tag("DefaultViewExtent", crs, **view)),
        tag(
            "ProjectTimeSettings", tag("TemporalRange", tag("start", start), tag("end", end)),
            timeStep=1, timeStepUnit="y", frameRate=1, cumulativeTemporalRange=0,
        ),
        version=VERSION,
        projectname=study.title,
    )  # fmt: skip


def _tree(styles: Mapping[str, Style], years: Sequence[int]) -> Element:
    def state(shown: bool, expanded: bool) -> dict[str, object]:
        return {"checked": "Qt::Checked" if shown else "Qt::Unchecked", "expanded": int(expanded)}

    def layer(name: str, *, shown: bool = True) -> Element:
        return tag("layer-tree-layer", id=layer_id(name), name=styles[name].title, **state(shown, shown))

    def group(name: str, layers: Sequence[str], *, shown: bool, expanded: bool) -> Element:
        return tag("layer-tree-group", *map(layer, layers), name=name, **state(shown, expanded))

    # The last year lies on top, so that it is the one seen when the temporal controller is off.
    yearly = [
        group(str(year), [f"{kind}_{year}" for kind in YEARLY_ORDER], shown=True, expanded=year == years[0])
        for year in reversed(years)
        if f"stations_{year}" in styles
    ]
    grid = group("Grid", ["buses", "lines"], shown=not yearly, expanded=not yearly)
    placed = ("boundary", "buses", "lines", "roads", *YEARLY_ORDER)
    others = [layer(name, shown=False) for name in styles if name.partition("_")[0] not in placed]
    return tag("layer-tree-group", layer("boundary"), grid, *others, *yearly, layer("roads"))


def _properties(study: Study, start: str, end: str) -> Element:
    """Turn on the animation, and write the title, the year and what is synthetic on the map."""

    def section(name: str, **values: object) -> Element:
        kinds = {bool: "bool", int: "int", str: "QString"}
        entries = (
            tag(key, str(value).lower() if isinstance(value, bool) else str(value), type=kinds[type(value)])
            for key, value in values.items()
        )
        return tag(name, *entries)

    def decoration(name: str, corner: int, size: int, **values: object) -> Element:
        font = document(
            tag("text-style", fontSize=size, fontWeight=50, fontSizeUnit="Point", textColor=rgba(INK))
        )
        return section(name, Placement=corner, MarginH=3, MarginV=2, MarginUnit="MM", Font=font, **values)

    # The title goes in as a variable: as text, an expression inside it would be run.
    heading = "[% @project_title %][% coalesce(', ' || year(@map_start_time), '') %]"
    caveats = ["The grid is synthetic: exact sites and DG sizes are indicative."] * (study.network is None)
    caveats += ["The roads are synthetic."] * (study.roads is None and study.place is None)
    return tag(
        "properties",
        section("SpatialRefSys", ProjectionsEnabled=1),
        section("Paths", Absolute=False),
        section("TemporalControllerWidget", NavigationMode=ANIMATED, StartDateTime=start, EndDateTime=end),
        decoration(
            "TitleLabel", TOP_LEFT, 14, Enabled=True, Label=heading, BackgroundColor=rgba("#ffffffd0")
        ),
        decoration("CopyrightLabel", BOTTOM_RIGHT, 9, Enabled=bool(caveats), Label=" ".join(caveats)),
        decoration("ScaleBar", BOTTOM_LEFT, 9, Enabled=True, PreferredSize=30, Snapping=True, Style=1),
    )
