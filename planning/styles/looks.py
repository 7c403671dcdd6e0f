"""The style of each kind of layer in plan.gpkg and grid.gpkg, in the colours of map.html."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

import geopandas as gpd
import pandas as pd

from planning.look import colours
from planning.look.colours import BROWN, GREY, INK, ORANGE, PURPLE, WHITE, YELLOW
from planning.look.wording import distance, supply_kw
from planning.study.settings import Study
from planning.styles import labels, times
from planning.styles.aliases import aliases_of
from planning.styles.form import form
from planning.styles.stacking import hide_when, lies_above, lies_below, on_map
from planning.styles.style import Style
from planning.styles.symbols import (
    CLEAR,
    blend,
    categorized,
    fill,
    graduated,
    line,
    marker,
    single,
    with_sizes,
)

Layers = Mapping[str, gpd.GeoDataFrame]

FAR_M = 1e12  # stands for no upper bound
LEGEND_MM = 4.7  # the Layers panel cuts off a larger mark
MARKERS = ("stations", "dg")
NEVER_HIDDEN = ("boundary", "coverage", "roads", "districts", *MARKERS)  # the rest would bury the stations


def layer_styles(layers: Layers, study: Study) -> dict[str, Style]:
    """Return a style for each layer that has shapes. Sizes and shades mean the same in every year."""
    chargers = _largest(frame["chargers"] for name, frame in layers.items() if name.startswith("stations_"))
    kw = _largest(supply_kw(frame) for name, frame in layers.items() if name.startswith("dg_"))
    # The more stations share the screen, the smaller each is drawn.
    stations = [name for name in layers if name.startswith("stations_")]
    count = max((len(layers[name]) for name in stations), default=0)
    widest = min(max(7.0 * (40 / max(count, 1)) ** 0.25, 2.5), 7.0)
    years, styles = study.calendar_years, {}
    for name, frame in layers.items():
        if not isinstance(frame, gpd.GeoDataFrame):
            continue
        kind, _, suffix = name.partition("_")
        year = int(suffix) if suffix.isdigit() else None
        match kind, year:
            case "stations", int(year):
                title, renderer = "Stations", _stations(year, chargers, widest)
            case "dg", _:
                title, renderer = "Local generation (DG)", _dg(frame, kw, widest)
            case "regions", _:
                title, renderer = "Distance to a station", _regions(study.access_m)
            case "coverage", _:
                title, renderer = f"Streets within {distance(study.access_m)}", _coverage(frame, years)
            case "districts", _:
                title, renderer = "Districts", _districts()
            case _:
                title, renderer = _plain(kind, frame)
        more = [*_in_time_and_order(kind, year, frame, renderer, years), *form(kind, year, frame)]
        styles[name] = Style(title, renderer, aliases_of(kind, study), more)
    return styles


def _in_time_and_order(
    kind: str, year: int | None, frame: gpd.GeoDataFrame, renderer: Element, years: Sequence[int]
) -> list[Element]:
    """Return a layer's times and labels, and have its renderer give way to the stations and later years."""
    more, rules, hidden = [], [], []
    if year is not None:
        later = [f"{kind}_{other}" for other in years if other > year]
        more.append(times.during(year))
        hidden.append(f"@map_start_time IS NULL AND {lies_below(later)}")
        is_latest = f"(@map_start_time IS NOT NULL OR NOT {on_map(later)})"
        if kind in MARKERS:
            buried = lies_above(["coverage", "roads"])
            rules += labels.raised_markers(renderer, f"{is_latest} AND {buried}", MARKERS.index(kind))
        if kind == "stations":
            rules.append(labels.charger_counts(is_latest))
    elif "year" in frame:
        more.append(times.from_year("year", until='"year"'))
        hidden.append(f'"year" <> {times.year_shown(years[-1])}')
        if kind == "districts":
            rules.append(labels.polygon_names("district", f"NOT ({hidden[0]})"))
    elif "year_added" in frame:
        more.append(times.from_year("year_added"))
    elif "year_served" in frame:
        more.append(times.redrawn())
    if kind not in NEVER_HIDDEN:
        hidden.append(lies_below([f"stations_{one}" for one in years if one >= (year or 0)]))
    if hidden:
        hide_when(renderer, " OR ".join(hidden))
    return [*more, labels.labelling(rules)] if rules else more


def _largest(columns: Iterable[pd.Series]) -> float:
    return max([1.0, *(float(column.max()) for column in columns if len(column))])


def _scale(value: str, largest: float, widest: float) -> tuple[str, dict[str, float]]:
    """Return an expression for a marker whose area follows a value, and round sizes for its legend."""
    factor, least = round(widest / math.sqrt(largest), 4), 1.8
    rounds = [step * 10**power for power in range(10) for step in (1, 2, 5) if step * 10**power <= largest]
    rounds = [size for size in rounds if factor * math.sqrt(size) <= LEGEND_MM] or [1]
    sizes = {f"{size:,}": max(factor * math.sqrt(size), least) for size in rounds[-3:]}
    return f"max({factor} * sqrt(coalesce({value}, 1)), {least})", sizes


def _stations(year: int, largest: float, widest: float) -> Element:
    size, sizes = _scale('"chargers"', largest, widest)
    state = (
        f"CASE WHEN coalesce(\"year_opened\", {year}) >= {year} THEN 'new' "
        "WHEN \"chargers_added\" > 0 THEN 'enlarged' "
        "WHEN \"chargers\" = \"chargers_existing\" THEN 'existing' ELSE 'earlier' END"
    )
    classes = [
        ("new", f"New in {year}", marker(colours.NEW, 3, edge=INK, sized_by=size)),
        ("enlarged", f"Enlarged in {year}", marker(colours.ENLARGED, 3, edge=INK, sized_by=size)),
        ("earlier", "Built earlier", marker(colours.EARLIER, 3, sized_by=size)),
        ("existing", "Stood before the plan", marker(GREY, 3, shape="square", sized_by=size)),
    ]
    return with_sizes(categorized(state, classes), "chargers", "Chargers", sizes, marker(CLEAR, 3, edge=GREY))


def _dg(frame: gpd.GeoDataFrame, largest: float, widest: float) -> Element:
    size, sizes = _scale('"kw" + "battery_kw"' if "battery_kw" in frame else '"kw"', largest, widest)
    symbol = marker(YELLOW, 3, edge=INK, shape="diamond", sized_by=size, aside=True)
    return with_sizes(single(symbol), "kw", "Power (kW)", sizes, marker(YELLOW, 3, edge=INK, shape="diamond"))


def _regions(access_m: float) -> Element:
    limits = [(access_m or colours.USUAL_ACCESS_M) * share for share in (0.5, 1, 1.5)]
    half, near, far = map(distance, limits)
    names = (f"Up to {half}", f"{half} to {near}", f"{near} to {far}", f"Over {far}", "No road to a station")
    bounds = [*pairwise([0, *limits, FAR_M]), (-1, -1)]
    shades = (*colours.NEAR_TO_FAR, colours.UNREACHED)  # opaque, so that what lies below cannot tint them
    classes = [
        (lower, upper, label, fill(colour, WHITE, 0.1))
        for (lower, upper), label, colour in zip(bounds, names, shades, strict=True)
    ]
    return graduated('coalesce("distance_m", -1)', classes)


def _coverage(frame: gpd.GeoDataFrame, years: Sequence[int]) -> Element:
    """Class the streets by their first year in reach, which is true whichever year's stations are shown."""
    # The more streets share the screen, the thinner each is drawn.
    width = round(min(max(2.3 * max(frame.length.sum() / 1000, 1) ** -0.3, 0.15), 0.6), 2)
    classes = [
        (
            str(year),
            f"In reach from {year}",
            line(blend(colours.IN_REACH, colours.NEWLY_IN_REACH, share), width),
        )
        for year in map(int, sorted(frame["year_served"].dropna().unique()))
        for share in [(year - years[0]) / max(len(years) - 1, 1)]
    ]
    classes.append(("out", "Out of reach", line(colours.OUT_OF_REACH, width)))
    is_served = f'"year_served" <= {times.year_shown(years[-1])}'
    return categorized(f"if({is_served}, to_string(\"year_served\"), 'out')", classes)


def _districts() -> Element:
    classes = [
        ("below", "Below its target", fill(CLEAR, colours.VERMILION, 0.7)),
        ("other", "District", fill(CLEAR, GREY, 0.3)),
    ]
    return categorized('if("evs" > 0 AND "access" < "access_target" - 1e-12, \'below\', \'other\')', classes)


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
            return "Roads", single(line("#b6bec7", 0.15))
        case "supply":
            return "Power at each station", _any_shape(frame)
        case "hosting":
            return "Spare capacity, by the utility", _any_shape(frame)
        case "excluded":
            return "Nothing may be built", single(fill(colours.EXCLUDED, GREY, 0.1))
        case "lines":
            return "Power lines", single(line(ORANGE, 0.35))
        case "buses":
            classes = [("source", "Source", marker(INK, 3, shape="square")), ("bus", "Bus", marker(INK, 1.3))]
            return "Buses", categorized("if(\"is_source\", 'source', 'bus')", classes)
    return kind.capitalize(), _any_shape(frame)
