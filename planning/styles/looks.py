"""The style of each kind of layer in plan.gpkg and grid.gpkg, in the colours of map.html."""

from collections.abc import Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element

import geopandas as gpd
import shapely

from planning.look import colours
from planning.look.colours import (
    BROWN,
    GREY,
    IN_REACH,
    INK,
    NEWLY_IN_REACH,
    ORANGE,
    PURPLE,
    SKY,
    WHITE,
)
from planning.look.kinds import Kind, kinds_in
from planning.look.wording import distance
from planning.study.settings import Study
from planning.styles import labels, times
from planning.styles.aliases import aliases_of
from planning.styles.by_kind import (
    Class,
    Kinds,
    categorized_by_kind,
    drawn_in_order,
    is_of_first,
    kind_of_row,
)
from planning.styles.form import form
from planning.styles.markers import Markers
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
)

Layers = Mapping[str, gpd.GeoDataFrame]

FAR_M = 1e12  # stands for no upper bound
BAND = 4  # times as wide as a street
MARKERS = ("stations", "dg")
NEVER_HIDDEN = ("boundary", "coverage", "roads", "districts", *MARKERS)  # the rest would bury the stations


def layer_styles(layers: Layers, study: Study) -> dict[str, Style]:
    """Return a style for each layer that has shapes. Sizes and shades mean the same in every year."""
    kinds, styles = kinds_in(study), {}
    markers = Markers(layers, kinds)
    for name, frame in layers.items():
        if not isinstance(frame, gpd.GeoDataFrame):
            continue
        kind, _, suffix = name.partition("_")
        year = int(suffix) if suffix.isdigit() else None
        others: dict[str, Element] = {}
        match kind, year:
            case "stations", int(year):
                title, renderer = "Stations", markers.stations(year)
            case "dg", _:
                title, renderer = "Local generation (DG)", markers.generation(frame)
            case "regions", _:
                others = {
                    f"Distance to {one.one('station')}": _regions(study.kinds[key].access_m, key, one)
                    for key, one in kinds.items()
                }
                title, renderer = "Distance to a station", others.pop(next(iter(others)))
            case "coverage", _:
                title, renderer = _coverage(study, frame)
            case "districts", _:
                title, renderer = "Districts", _districts(kinds)
            case "demand", _:
                title, renderer = "Demand", _demand(kinds, frame)
            case _:
                title, renderer = _plain(kind, frame)
        more = [*_in_time_and_order(kind, year, frame, renderer, study), *form(kind, year, frame, kinds)]
        for other in others.values():
            _in_time_and_order(kind, year, frame, other, study)
        styles[name] = Style(title, renderer, aliases_of(kind, study), more, others)
    return styles


def _in_time_and_order(
    kind: str, year: int | None, frame: gpd.GeoDataFrame, renderer: Element, study: Study
) -> list[Element]:
    """Return a layer's times and labels, and have its renderer give way to the stations and later years."""
    more, rules, hidden = [], [], []
    years, kinds = study.calendar_years, kinds_in(study)
    if year is not None:
        later = [f"{kind}_{other}" for other in years if other > year]
        more.append(times.during(year))
        hidden.append(f"@map_start_time IS NULL AND {lies_below(later)}")
        is_latest = f"(@map_start_time IS NOT NULL OR NOT {on_map(later)})"
        if kind in MARKERS:
            buried = lies_above(["coverage", "roads"])
            rules += labels.raised_markers(renderer, f"{is_latest} AND {buried}", MARKERS.index(kind))
        if kind == "stations":
            for key, one in kinds.items():
                own = f"{is_latest} AND {kind_of_row(kinds)} = '{key}'"
                words = f"\"chargers\" || ' {one.tag}'" if one.tag else '"chargers"'
                rules.append(labels.charger_counts(own, words, "L,B,BL,TL" if one.leads else "BR,R,BL"))
    elif "year" in frame:
        more.append(times.from_year("year", until='"year"'))
        hidden.append(f'"year" <> {times.year_shown(years[-1])}')
        if kind == "districts":
            rules.append(labels.polygon_names("district", f"NOT ({hidden[0]}) AND {is_of_first(kinds)}"))
    elif "year_added" in frame:
        more.append(times.from_year("year_added"))
    elif "year_served" in frame:
        more.append(times.redrawn())
    if kind not in NEVER_HIDDEN:
        hidden.append(lies_below([f"stations_{one}" for one in years if one >= (year or 0)]))
    if hidden:
        hide_when(renderer, " OR ".join(hidden))
    return [*more, labels.labelling(rules)] if rules else more


def _regions(access_m: float, key: str, kind: Kind) -> Element:
    limits = [(access_m or colours.USUAL_ACCESS_M) * share for share in (0.5, 1, 1.5)]
    half, near, far = map(distance, limits)
    names = (f"Up to {half}", f"{half} to {near}", f"{near} to {far}", f"Over {far}", "No road to a station")
    bounds = [*pairwise([0, *limits, FAR_M]), (-1, -1)]
    shades = (*colours.NEAR_TO_FAR, colours.UNREACHED)  # opaque, so that what lies below cannot tint them
    classes = [
        (lower, upper, kind.says(label), fill(colour, WHITE, 0.1))
        for (lower, upper), label, colour in zip(bounds, names, shades, strict=True)
    ]
    field = f"distance_m_{key}" if kind.tag else "distance_m"
    return graduated(f'coalesce("{field}", -1)', classes)


def _coverage(study: Study, frame: gpd.GeoDataFrame) -> tuple[str, Element]:
    """Class the streets by their first year in reach, which is true whichever year's stations are shown.

    Under the first kind's streets, a band marks those that another kind does not reach.
    """
    years, kinds = study.calendar_years, kinds_in(study)
    (first, kind), *others = kinds.items()
    near = {key: distance(own.access_m) for key, own in study.kinds.items()}
    frame = frame[frame["kind"] == first]
    # The more streets share the screen, the thinner each is drawn.
    width = round(min(max(2.3 * max(frame.length.sum() / 1000, 1) ** -0.3, 0.15), 0.6), 2)
    reached = f"Within {near[first]}" if kind.tag else "In reach"
    classes = {
        first: [
            (str(year), f"{reached} from {year}", line(blend(IN_REACH, NEWLY_IN_REACH, share), width))
            for year in map(int, sorted(frame["year_served"].dropna().unique()))
            for share in [(year - years[0]) / max(len(years) - 1, 1)]
        ]
    }
    classes[first].append(("out", "Out of reach", line(colours.OUT_OF_REACH, width)))
    for key, _ in others:
        classes[key] = [
            ("out", f"Over {near[key]} away", line(colours.GAP_BAND, BAND * width)),
            ("in", f"Within {near[key]} (no band)", line(CLEAR, width)),
        ]
    is_served = f'"year_served" <= {times.year_shown(years[-1])}'
    since = f"if({is_of_first(kinds)}, to_string(\"year_served\"), 'in')"
    renderer = drawn_in_order(kinds, categorized_by_kind(kinds, f"if({is_served}, {since}, 'out')", classes))
    return "Streets in reach" if others else f"Streets within {near[first]}", renderer


def _districts(kinds: Kinds) -> Element:
    classes: dict[str, list[Class]] = {
        key: [
            (
                "below",
                "Below its target",
                fill(CLEAR, *(colours.VERMILION, 0.7) if kind.leads else (SKY, 1.4)),
            ),
            ("other", "District", fill(CLEAR, GREY, 0.3)),
        ]
        for key, kind in kinds.items()
    }
    state = 'if("evs" > 0 AND "access" < "access_target" - 1e-12, \'below\', \'other\')'
    return drawn_in_order(kinds, categorized_by_kind(kinds, state, classes))


def _demand(kinds: Kinds, frame: gpd.GeoDataFrame) -> Element:
    """Colour each kind's demand. A layer in QGIS has one type of shape, which is that of its first row."""
    if len(kinds) == 1:
        return single(_any_shape(frame))
    drawn = frame[
        shapely.get_dimensions(frame.geometry.array) == shapely.get_dimensions(frame.geometry.iloc[0])
    ]
    classes = [
        (key, kind.after("Demand"), _any_shape(drawn, PURPLE if kind.leads else SKY))
        for key, kind in kinds.items()
        if key in set(drawn["kind"])
    ]
    return categorized(kind_of_row(kinds), classes)


def _any_shape(frame: gpd.GeoDataFrame, colour: str = PURPLE) -> Element:
    kinds = {kind.removeprefix("Multi") for kind in frame.geom_type.dropna().unique()}
    if kinds == {"Polygon"}:
        return fill(colour + "40", colour, 0.1)
    return line(colour, 0.4) if kinds == {"LineString"} else marker(colour, 1.4)


def _plain(kind: str, frame: gpd.GeoDataFrame) -> tuple[str, Element]:
    match kind:
        case "boundary":
            return "Study area", single(fill(CLEAR, INK, 0.4))
        case "clusters":
            return "Clusters", single(fill(CLEAR, BROWN, 0.3))
        case "roads":
            return "Roads", single(line("#b6bec7", 0.15))
        case "supply":
            return "Power at each station", single(_any_shape(frame))
        case "hosting":
            return "Spare capacity, by the utility", single(_any_shape(frame))
        case "excluded":
            return "Nothing may be built", single(fill(colours.EXCLUDED, GREY, 0.1))
        case "lines":
            return "Power lines", single(line(ORANGE, 0.35))
        case "buses":
            classes = [("source", "Source", marker(INK, 3, shape="square")), ("bus", "Bus", marker(INK, 1.3))]
            return "Buses", categorized("if(\"is_source\", 'source', 'bus')", classes)
    return kind.capitalize(), single(_any_shape(frame))
