"""The style of each kind of layer in plan.gpkg and grid.gpkg."""

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

import geopandas as gpd

from planning.output.qgis.aliases import ALIASES
from planning.output.qgis.markup import computed, layer_id, tag
from planning.output.qgis.style import Style
from planning.output.qgis.symbols import (
    CLEAR,
    categorized,
    fill,
    graduated,
    line,
    marker,
    rgba,
    single,
    with_sizes,
)

Layers = Mapping[str, gpd.GeoDataFrame]

# Okabe and Ito's colours, as in the charts.
BLUE, VERMILION, GREEN, SKY, PURPLE = "#0072B2", "#D55E00", "#009E73", "#56B4E9", "#CC79A7"
INK, GREY = "#1d2733", "#66727f"
# Up to each multiple of the access distance. Roads and a basemap show through.
SHADES = {0.5: "#c5dceba6", 1.0: "#e8f0f5a6", 1.5: "#fbe3b0a6", 2.0: "#f3bd77a6", math.inf: "#d98f5fa6"}
UNREACHABLE = "#8c8c8ca6"
FAR_M = 1e12  # stands for no upper bound
LABEL_SCALE = 20_000


def layer_styles(layers: Layers, access_m: float) -> dict[str, Style]:
    """Return a style for each layer. Sizes and shades mean the same in every year."""
    chargers, kw = _largest(layers, "stations_", "chargers"), _largest(layers, "dg_", "kw")
    # The more stations share the screen, the smaller each is drawn.
    stations = [name for name in layers if name.startswith("stations_")]
    count = max((len(layers[name]) for name in stations), default=0)
    widest = min(max(7.0 * (40 / max(count, 1)) ** 0.25, 2.5), 7.0)
    styles = {}
    for name, frame in layers.items():
        kind, _, year = name.partition("_")
        match kind:
            case "stations":
                title, renderer = "Stations", _stations(int(year), chargers, widest)
            case "dg":
                title, renderer = "Distributed generation", _dg(kw, widest)
            case "regions":
                title, renderer = "Distance to a station", _regions(access_m)
            case "demand":
                title, renderer = "Demand", _demand(frame)
            case _:
                title, renderer = _plain(kind)
        more = [_during(int(year))] if year else [_once_added()] if "year_added" in frame else []
        if kind == "stations":
            more.append(_charger_labels([other for other in stations if other > name]))
        styles[name] = Style(title, renderer, ALIASES[kind], more)
    return styles


def _largest(layers: Layers, prefix: str, field: str) -> float:
    frames = [frame for name, frame in layers.items() if name.startswith(prefix) and len(frame)]
    return max([1.0, *(float(frame[field].max()) for frame in frames)])


def _scale(field: str, largest: float, widest: float) -> tuple[str, dict[str, float]]:
    """Return an expression for a marker whose area follows a field, and round sizes for its legend."""
    factor, least = round(widest / math.sqrt(largest), 4), 1.8
    rounds = [step * 10**power for power in range(10) for step in (1, 2, 5) if step * 10**power <= largest]
    sizes = {f"{value:,}": max(factor * math.sqrt(value), least) for value in rounds[-3:]}
    return f'max({factor} * sqrt(coalesce("{field}", 1)), {least})', sizes


def _stations(year: int, largest: float, widest: float) -> Element:
    size, sizes = _scale("chargers", largest, widest)
    state = (
        f"CASE WHEN coalesce(\"year_opened\", {year}) >= {year} THEN 'new' "
        "WHEN \"chargers_added\" > 0 THEN 'enlarged' "
        "WHEN \"chargers\" = \"chargers_existing\" THEN 'existing' ELSE 'earlier' END"
    )
    classes = [
        ("new", f"New in {year}", marker(VERMILION, 3, sized_by=size)),
        ("enlarged", f"Enlarged in {year}", marker(BLUE, 3, sized_by=size)),
        ("earlier", "Built earlier", marker(SKY, 3, sized_by=size)),
        ("existing", "Stood before the plan", marker(GREY, 3, sized_by=size)),
    ]
    return with_sizes(categorized(state, classes), "chargers", "Chargers", sizes, marker(BLUE, 3))


def _dg(largest: float, widest: float) -> Element:
    size, sizes = _scale("kw", largest, widest)
    symbol = marker(GREEN, 3, shape="diamond", sized_by=size, aside=True)
    return with_sizes(single(symbol), "kw", "Power (kW)", sizes, marker(GREEN, 3, shape="diamond"))


def _regions(access_m: float) -> Element:
    near = access_m or 800.0
    classes, lower = [], 0.0
    for multiple, colour in SHADES.items():
        upper = min(multiple * near, FAR_M)
        label = f"Over {lower:,.0f} m" if upper == FAR_M else f"{lower:,.0f} to {upper:,.0f} m"
        classes.append((lower, upper, label, fill(colour, "#ffffff99", 0.1)))
        lower = upper
    classes.append((-1.0, -1.0, "None can be reached", fill(UNREACHABLE, "#ffffff99", 0.1)))
    return graduated('coalesce("distance_m", -1)', classes)


def _demand(frame: gpd.GeoDataFrame) -> Element:
    kinds = {kind.removeprefix("Multi") for kind in frame.geom_type.dropna().unique()}
    if kinds == {"Polygon"}:
        return single(fill(PURPLE + "40", PURPLE, 0.1))
    return single(line(PURPLE, 0.4) if kinds == {"LineString"} else marker(PURPLE, 1.4))


def _plain(kind: str) -> tuple[str, Element]:
    match kind:
        case "boundary":
            return "Study area", single(fill(CLEAR, INK, 0.4))
        case "clusters":
            return "Clusters", single(fill(CLEAR, GREY, 0.3))
        case "roads":
            return "Roads", single(line("#98a1aa", 0.2))
        case "lines":
            return "Power lines", single(line(PURPLE, 0.35))
        case "buses":
            classes = [("source", "Source", marker(INK, 3, shape="square")), ("bus", "Bus", marker(INK, 1.3))]
            return "Buses", categorized("if(\"is_source\", 'source', 'bus')", classes)
    raise KeyError(kind)


def _during(year: int) -> Element:
    """Stay clear of New Year, where a time would match two frames, in any time zone."""
    times = tag("start", f"{year}-01-03T00:00:00Z"), tag("end", f"{year}-12-29T00:00:00Z")
    return tag("temporal", tag("fixedRange", *times), enabled=1, mode=0)


def _once_added() -> Element:
    start, end = 'make_datetime("year_added", 1, 3, 0, 0, 0)', "make_datetime(9999, 1, 1, 0, 0, 0)"
    return tag("temporal", enabled=1, mode=4, startExpression=start, endExpression=end)


def _charger_labels(later: list[str]) -> Element:
    """Write the count beside each station, unless a later year is drawn over this one."""
    above = ", ".join(f"'{layer_id(name)}'" for name in later)
    shown = computed(
        Show=f"@map_start_time IS NOT NULL OR NOT array_intersect(@map_layer_ids, array({above}))"
    )
    halo = tag("text-buffer", bufferDraw=1, bufferSize=0.7, bufferSizeUnits="MM", bufferColor=rgba("#ffffff"))
    text = tag("text-style", halo, fieldName="chargers", fontSize=9, fontWeight=75, textColor=rgba(INK))
    where = tag("placement", placement=6, offsetType=1, dist=0.3, distUnits="MM")
    when = tag("rendering", drawLabels=1, scaleVisibility=1, scaleMin=1, scaleMax=LABEL_SCALE)
    return tag("labeling", tag("settings", text, where, when, tag("dd_properties", shown)), type="simple")
