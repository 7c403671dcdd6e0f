"""The QGIS project that a GeoPackage holds: a group for each year, and the temporal controller's settings."""

import io
import json
import sqlite3
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

import geopandas as gpd

from geo.words import counted, money
from planning.look import wording
from planning.look.colours import INK
from planning.look.kinds import parts_of
from planning.record.record import Record
from planning.study.settings import Study
from planning.styles.layout import print_layout
from planning.styles.looks import Layers, layer_styles
from planning.styles.markup import VERSION, document, font, layer_id, tag
from planning.styles.style import Style, store_styles
from planning.styles.symbols import rgba

# Each from the top down. Nothing lies over the markers: see stacking.py.
MARKERS, AREAS = ("dg", "stations"), ("clusters", "regions")
GROUND = ("districts", "coverage", "roads", "excluded")
BOTTOM_LEFT, TOP_LEFT, BOTTOM_RIGHT, ANIMATED = 0, 1, 3, 1  # QGIS's own numbers
SIGNATURE = b"chargegrid"  # the archive's comment, which goes when QGIS saves it


def add_styles_and_project(path: Path, layers: Layers, study: Study, words: Mapping[str, str] = {}) -> bytes:
    """Store a default style for each layer of plan.gpkg or grid.gpkg, and a project named like the file.

    Return the project, as a .qgz for the same folder. ``words`` are the variables of its print layout.
    """
    styles = layer_styles(layers, study)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        text = document(_project(path.name, styles, layers["boundary"], study, words))
        packed.writestr(zipfile.ZipInfo(f"{path.stem}.qgs"), text, zipfile.ZIP_DEFLATED)
        packed.comment = SIGNATURE
    saved = {"last_modified_time": f"{datetime.now():%Y-%m-%dT%H:%M:%S}", "last_modified_user": "chargegrid"}
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("BEGIN")
        store_styles(database, styles)
        database.execute("CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)")
        row = (path.stem, json.dumps(saved), archive.getvalue().hex())
        database.execute("INSERT INTO qgis_projects VALUES (?, ?, ?)", row)
    return archive.getvalue()


def layout_words(plan: Record) -> dict[str, str]:
    """Return what the print layout says under its title, and at its foot."""
    cost, served = money(plan.total_cost, wording.currency(plan.study)), []
    for kind, part in parts_of(plan).items():
        last = part.summary["years"][-1]
        served.append(
            f"{counted(last['stations'], kind.before('station'))} with "
            f"{counted(last['chargers'], 'charger')}, "
            f"and {wording.service(part.summary, last)['access']} of {last['evs']:,} EVs within "
            f"{wording.distance(part.study.access_m)} of one"
        )
    figures = f"{wording.city(plan.study)}. In {plan.years[-1]}: {'; '.join(served)}. Total cost: {cost}."
    cautions = [*wording.cautions(plan), wording.credit(plan.study, plan.summary["notes"])]
    return {
        "plan_figures": figures + ("" if plan.targets_met else " Not all targets are met."),
        "plan_cautions": " ".join(cautions),
    }


def is_saved_by_a_person(path: Path) -> bool:
    """Return whether there is a .qgz that is no longer as it was written."""
    return path.is_file() and not path.read_bytes().endswith(SIGNATURE)


def _project(
    file: str, styles: Mapping[str, Style], boundary: gpd.GeoDataFrame, study: Study, words: Mapping[str, str]
) -> Element:
    years = study.calendar_years
    crs = tag("spatialrefsys", tag("wkt", boundary.crs.to_wkt()), tag("authid", boundary.crs.to_string()))
    layers = [
        style.into(
            tag(
                "maplayer", tag("id", layer_id(name)), tag("datasource", f"./{file}|layername={name}"),
                tag("layername", style.title), tag("srs", crs), tag("provider", "ogr", encoding="UTF-8"),
                *_style_menu(style),
                type="vector",
            )
        )
        for name, style in styles.items()
    ]  # fmt: skip
    west, south, east, north = boundary.total_bounds
    margin = 0.08 * max(east - west, north - south)
    view = {"xmin": west - margin, "ymin": south - margin, "xmax": east + margin, "ymax": north + margin}
    start, end = f"{years[0]}-01-01T00:00:00Z", f"{years[-1]}-12-31T00:00:00Z"
    printed = ["boundary", *(f"{kind}_{years[-1]}" for kind in MARKERS), *GROUND]
    printed += [] if "coverage" in styles else [f"regions_{years[-1]}"]
    titles = {name: styles[name].title for name in printed if name in styles}
    return tag(
        "qgis",
        tag("title", study.title),
        tag("projectCrs", crs),
        _tree(styles, years),
        tag("projectlayers", *layers),
        _properties(study, start, end, words),
        *([print_layout(titles, boundary, crs)] if words else []),
        tag("projectMetadata", tag("title", study.title)),
        tag("ProjectViewSettings", tag("DefaultViewExtent", crs, **view)),
        tag(
            "ProjectTimeSettings", tag("TemporalRange", tag("start", start), tag("end", end)),
            timeStep=1, timeStepUnit="y", frameRate=1, cumulativeTemporalRange=0,
        ),
        version=VERSION,
        projectname=study.title,
    )  # fmt: skip


def _style_menu(style: Style) -> list[Element]:
    """Offer a layer's other styles under Styles, in its menu."""
    others = [tag("map-layer-style", content, name=name) for name, content in style.choices.items()]
    usual = tag("map-layer-style", name="default")
    return [tag("map-layer-style-manager", usual, *others, current="default")] if others else []


def _tree(styles: Mapping[str, Style], years: Sequence[int]) -> Element:
    def state(shown: bool, expanded: bool) -> dict[str, object]:
        return {"checked": "Qt::Checked" if shown else "Qt::Unchecked", "expanded": int(expanded)}

    def layer(name: str, *, shown: bool = True) -> Element:
        return tag("layer-tree-layer", id=layer_id(name), name=styles[name].title, **state(shown, shown))

    def group(name: str, layers: Iterable[Element], *, shown: bool, expanded: bool) -> Element:
        return tag("layer-tree-group", *layers, name=name, **state(shown, expanded))

    def year_group(year: int) -> Element:
        kinds = (*MARKERS, *AREAS)
        layers = (layer(f"{kind}_{year}", shown=kind in MARKERS or not has_streets) for kind in kinds)
        return group(str(year), layers, shown=True, expanded=year == years[0])

    has_streets = "coverage" in styles  # format 1 has not, so it shows its regions, under the roads
    # The last year lies on top, so that it is the one seen when the temporal controller is off.
    yearly = [year_group(year) for year in reversed(years) if f"stations_{year}" in styles]
    grid = group("Grid", map(layer, ["buses", "lines"]), shown=not yearly, expanded=not yearly)
    placed = ("boundary", "buses", "lines", *MARKERS, *AREAS, *GROUND)
    others = [layer(name, shown=False) for name in styles if name.partition("_")[0] not in placed]
    ground = [layer(name) for name in GROUND if name in styles]
    rest = (
        [*ground, *yearly, grid, *others] if yearly and not has_streets else [*yearly, grid, *others, *ground]
    )
    return tag("layer-tree-group", layer("boundary"), *rest)


def _properties(study: Study, start: str, end: str, words: Mapping[str, str]) -> Element:
    """Turn on the animation, and write the title, the year and what is synthetic on the map."""

    def section(name: str, **values: object) -> Element:
        kinds = {bool: "bool", int: "int", str: "QString"}
        entries = (
            tag(key, str(value).lower() if isinstance(value, bool) else str(value), type=kinds[type(value)])
            for key, value in values.items()
        )
        return tag(name, *entries)

    def texts(name: str, values: Iterable[str]) -> Element:
        return tag(name, *(tag("value", value) for value in values), type="QStringList")

    def decoration(name: str, corner: int, size: int, **values: object) -> Element:
        text = document(tag("text-style", textColor=rgba(INK), **font(size)))
        return section(name, Placement=corner, MarginH=3, MarginV=2, MarginUnit="MM", Font=text, **values)

    # Users' words go in as variables: as text, an expression inside them would be run.
    words = {"plan_city": wording.city(study), **words}
    heading = "[% @project_title %][% coalesce(', ' || year(@map_start_time), '') %]"
    caveats = ["[% @plan_city %]."]
    vague = "exact sites and DG sizes" if study.sites is None else "spare power and DG sizes"
    caveats += [f"The grid is synthetic: {vague} are indicative."] * (study.network is None)
    caveats += ["The roads are synthetic."] * (study.roads is None and study.place is None)
    return tag(
        "properties",
        section("SpatialRefSys", ProjectionsEnabled=1),
        tag("Variables", texts("variableNames", words), texts("variableValues", words.values())),
        section("Paths", Absolute=False),
        section("TemporalControllerWidget", NavigationMode=ANIMATED, StartDateTime=start, EndDateTime=end),
        decoration(
            "TitleLabel", TOP_LEFT, 14, Enabled=True, Label=heading, BackgroundColor=rgba("#ffffffd0")
        ),
        decoration("CopyrightLabel", BOTTOM_RIGHT, 9, Enabled=True, Label="\n".join(caveats)),
        decoration("ScaleBar", BOTTOM_LEFT, 9, Enabled=True, PreferredSize=30, Snapping=True, Style=1),
    )
