"""ensemble.html with its charts, and the files beside it."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import folium
import geopandas as gpd
import numpy as np
from matplotlib.axes import Axes

from planning.look.colours import BLUE, BLUES, INK, WHITE
from planning.look.wording import city, credit, in_currency
from planning.output.geopackage import write_layers
from planning.output.tables import write_csv
from planning.pages.axes import as_amounts
from planning.pages.map.offline import offline_map
from planning.pages.map.sheet import Layer, Sheet, Step, Style
from planning.styles.style import add_graduated_style
from planning.whatif.by_kind import StudyKind, study_kinds
from planning.whatif.ensemble.agreement import BREAKS, Agreement
from planning.whatif.whatif_page import Charts, for_each_kind, write_page

TEMPLATE = Path(__file__).with_name("ensemble.html")

CLASS_LABEL = "{:.0%} to {:.0%} of grids"
ALIASES = {
    "area_id": "Area",
    "share": "Share of grids with a new station here",
    "chargers": "New chargers, mean over the grids",
    "dg_kw": "DG (kW), mean over the grids",
}
CLASSES = [CLASS_LABEL.format(*ends) for ends in pairwise(BREAKS)]
ORANGES = ("#feedde", "#fdbe85", "#fd8d3c", "#e6550d", "#a63603")  # ColorBrewer's
POPUP = {
    "Grids with a station by this year": "{share:.0%}",
    "Mean new chargers in the last year": "{chargers:,.1f}",
    "Mean generators in the last year": "{dg_kw:,.0f} kW",
}


def ensemble_sheet(result: Agreement) -> Sheet:
    """Return the map, with a step for each year. The first kind shades the areas, and another marks them."""
    first, *others = kinds = study_kinds(result.study)
    steps = []
    for year in result.study.calendar_years:
        figures = []
        for kind in kinds:
            share = result.areas[kind.column(f"share_{year}")]
            figures += [
                (
                    f"{(share > BREAKS[-2]).sum():,}",
                    f"{kind.adjective}areas on over {BREAKS[-2]:.0%} of grids",
                ),
                (f"{(share == 0).sum():,}", f"{kind.adjective}areas on none"),
            ]
        steps.append(Step(str(year), figures))
    return Sheet(
        title="How often an area gets a station",
        city=city(result.study),
        subtitle=f"{len(result.table):,} synthetic grids",
        boundary=result._city.area.to_frame(),
        roads=result._city.roads.to_frame(),
        below=[_shading(result, first)],
        above=[_marks(result, kind) for kind in others],
        steps=steps,
        credit=credit(result.study, result.notes),
        notices=["Every grid behind this map is synthetic."],
        roads_label="Roads" if result.study.roads is not None else "Synthetic roads",
    )


def _shading(result: Agreement, kind: StudyKind) -> Layer:
    styles = [
        Style(label, fill=colour, stroke=WHITE, width=0.5)
        for label, colour in zip(CLASSES, BLUES, strict=True)
    ]
    return _layer(kind, _yearly_areas(result, kind), styles)


def _marks(result: Agreement, kind: StudyKind) -> Layer:
    styles = [
        Style(label, fill=colour, stroke=INK, symbol="triangle")
        for label, colour in zip(CLASSES, ORANGES, strict=True)
    ]
    chosen = [areas[areas["share"] > 0] for areas in _yearly_areas(result, kind)]
    return _layer(kind, [areas.set_geometry(areas.representative_point()) for areas in chosen], styles)


def _yearly_areas(result: Agreement, kind: StudyKind) -> list[gpd.GeoDataFrame]:
    areas = result.kinds[kind.name].areas
    shares = (areas[f"share_{year}"] for year in result.study.calendar_years)
    return [areas.assign(share=share, style=np.searchsorted(BREAKS[1:-1], share)) for share in shares]


def _layer(kind: StudyKind, frames: list[gpd.GeoDataFrame], styles: list[Style]) -> Layer:
    name = f"Has a new {kind.adjective}station on"
    return Layer(name, frames, styles, heading=kind.titled("Area {area_id}"), popup=POPUP)


def ensemble_map(result: Agreement) -> folium.Map:
    """Return the interactive map."""
    return offline_map(ensemble_sheet(result))


def draw_spread(name: str, title: str, axes: Axes, result: Agreement) -> None:
    """A histogram of one figure over the grids."""
    values = result.table[name]
    bins = np.histogram_bin_edges(values, "sturges")
    if values.dtype.kind == "i":
        width = max(round(bins[1] - bins[0]), 1)
        bins = np.arange(values.min() - 0.5, values.max() + width, width)
    axes.hist(values, bins.tolist(), color=BLUE, edgecolor="white")
    axes.axvline(values.median(), color=INK, linestyle="--", linewidth=1, label="Median")
    title = in_currency(title, result.study) if name == "total_cost" else title
    axes.set(title=title, ylabel="Grids", ylim=(0, 1.15 * axes.get_ylim()[1]))
    as_amounts(axes.xaxis)
    as_amounts(axes.yaxis)
    axes.legend(loc="upper right")


CHARTS: Charts = {
    partial(draw_spread, name, title): caption
    for name, title, caption in (
        ("total_cost", "Total cost", "What each grid's plan spends in all."),
        ("dg_kw", "Generators, kW", "The local generation that stands in the last year."),
        ("stations", "Stations", "The stations in the last year."),
        ("chargers", "Chargers", "The chargers in the last year."),
    )
}


def write_ensemble(result: Agreement, folder: Path) -> None:
    """Write ensemble.gpkg, ensemble.csv and ensemble.html."""
    path = folder / "ensemble.gpkg"
    write_layers(path, {"areas": result.areas, "stations": result.stations})
    parts = {kind: result.kinds[kind.name] for kind in study_kinds(result.study)}
    aliases = {name: f"Either kind: {alias}" if name == "share" else alias for name, alias in ALIASES.items()}
    for kind in parts:  # a lone kind's columns are the joint ones
        aliases |= {kind.column(name): kind.titled(ALIASES[name]) for name in ("share", "chargers", "dg_kw")}
    add_graduated_style(path, "areas", "share", BREAKS, aliases=aliases, label=CLASS_LABEL)
    write_csv(result.table, folder / "ensemble.csv")
    title, page = f"{result.study.title}: many possible grids", ensemble_map(result).get_root().render()
    charts = for_each_kind(CHARTS, parts)
    write_page(folder, TEMPLATE, result, charts, result.study, title=title, map_page=page, parts=parts)
