"""The style of each kind of layer in plan.gpkg and grid.gpkg, in the colours of map.html."""

import math
from collections.abc import Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element

import geopandas as gpd

from planning.look.colours import (
    BLUE,
    BROWN,
    GREY,
    INK,
    NEAR_TO_FAR,
    ORANGE,
    PURPLE,
    SKY,
    UNREACHED,
    USUAL_ACCESS_M,
    VERMILION,
    YELLOW,
)
from planning.look.wording import distance
from planning.styles.aliases import ALIASES
from planning.styles.form import station_form
from planning.styles.markup import computed, layer_id, tag
from planning.styles.style import Style
from planning.styles.symbols import (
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

SEE_THROUGH = "b3"  # the opacity of regions, under which lie the roads and any basemap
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
        if not isinstance(frame, gpd.GeoDataFrame):
            continue
        kind, _, year = name.partition("_")
        match kind:
            case "stations":
                title, renderer = "Stations", _stations(int(year), chargers, widest)
            case "dg":
                title, renderer = "Local generation (DG)", _dg(kw, widest)
            case "regions":
                title, renderer = "Distance to a station", _regions(access_m)
            case _:
                title, renderer = _plain(kind, frame)
        more = [_during(int(year))] if year.isdigit() else [_once_added()] if "year_added" in frame else []
        if kind == "stations":
            more.append(_charger_labels([other for other in stations if other > name]))
            more += station_form(int(year), frame.columns)
        styles[name] = Style(title, renderer, ALIASES.get(kind, {}), more)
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
        ("new", f"New in {year}", marker(VERMILION, 3, edge=INK, sized_by=size)),
        ("enlarged", f"Enlarged in {year}", marker(SKY, 3, edge=INK, sized_by=size)),
        ("earlier", "Built earlier", marker(BLUE, 3, sized_by=size)),
        ("existing", "Stood before the plan", marker(GREY, 3, shape="square", sized_by=size)),
    ]
    return with_sizes(categorized(state, classes), "chargers", "Chargers", sizes, marker(CLEAR, 3, edge=GREY))


def _dg(largest: float, widest: float) -> Element:
    size, sizes = _scale("kw", largest, widest)
    symbol = marker(YELLOW, 3, edge=INK, shape="diamond", sized_by=size, aside=True)
    return with_sizes(single(symbol), "kw", "Power (kW)", sizes, marker(YELLOW, 3, edge=INK, shape="diamond"))


def _regions(access_m: float) -> Element:
    limits = [(access_m or USUAL_ACCESS_M) * share for share in (0.5, 1, 1.5)]
    half, near, far = map(distance, limits)
    labels = (f"Up to {half}", f"{half} to {near}", f"{near} to {far}", f"Over {far}", "No station in reach")
    bounds = [*pairwise([0, *limits, FAR_M]), (-1, -1)]
    classes = [
        (lower, upper, label, fill(colour + SEE_THROUGH, "#ffffff99", 0.1))
        for (lower, upper), label, colour in zip(bounds, labels, (*NEAR_TO_FAR, UNREACHED), strict=True)
    ]
    return graduated('coalesce("distance_m", -1)', classes)


def _any_shape(frame: gpd.GeoDataFrame) -> Element:
    kinds = {kind.removeprefix("Multi") for kind in frame.geom_type.dropna().unique()}
    if kinds == {"Polygon"}:
        return single(fill(PURPLE + "40", PURPLE, 0.1))
    return single(line(PURPLE, 0.4) if kinds == {"LineString"} else marker(PURPLE, 1.4))


def _plain(kind: str, frame: gpd.GeoDataFrame) -> tuple[str, Element]:
    match kind:
        case "boundary":
            return "Study area", single(fill(CLEAR, INK, 0.4))
        case "clusters":
            return "Clusters", single(fill(CLEAR, BROWN, 0.3))
        case "roads":
            return "Roads", single(line("#76828f", 0.22))
        case "lines":
            return "Power lines", single(line(ORANGE, 0.35))
        case "buses":
            classes = [("source", "Source", marker(INK, 3, shape="square")), ("bus", "Bus", marker(INK, 1.3))]
            return "Buses", categorized("if(\"is_source\", 'source', 'bus')", classes)
    return kind.capitalize(), _any_shape(frame)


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
    where = tag(
        "placement", placement=6, predefinedPositionOrder="L,B,BL,TL", offsetType=1, dist=0.3, distUnits="MM"
    )
    when = tag("rendering", drawLabels=1, scaleVisibility=1, scaleMin=1, scaleMax=LABEL_SCALE)
    return tag("labeling", tag("settings", text, where, when, tag("dd_properties", shown)), type="simple")
