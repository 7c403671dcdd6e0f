"""ensemble.html with its charts, and the files beside it."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import folium
import numpy as np
from matplotlib.axes import Axes

from planning.look.colours import BLUE, BLUES, INK
from planning.look.wording import city, credit, in_currency
from planning.output.geopackage import write_layers
from planning.output.tables import write_csv
from planning.pages.axes import as_amounts
from planning.pages.map.offline import offline_map
from planning.pages.map.sheet import Layer, Sheet, Step, Style
from planning.styles.style import add_graduated_style
from planning.whatif.ensemble.agreement import BREAKS, Agreement
from planning.whatif.whatif_page import Charts, write_page

TEMPLATE = Path(__file__).with_name("ensemble.html")

CLASS_LABEL = "{:.0%} to {:.0%} of grids"
ALIASES = {
    "area_id": "Area",
    "share": "Share of grids with a new station here",
    "chargers": "New chargers, mean over the grids",
    "dg_kw": "DG (kW), mean over the grids",
}


def ensemble_sheet(result: Agreement) -> Sheet:
    """Return the map, with a step for each year."""
    frames, steps = [], []
    for year in result.study.calendar_years:
        share = result.areas[f"share_{year}"]
        style = np.searchsorted(BREAKS[1:-1], share)
        frames.append(result.areas.assign(share=share, style=style))
        counts = [(share > BREAKS[-2]).sum(), (share == 0).sum()]
        labels = [f"areas on over {BREAKS[-2]:.0%} of grids", "areas on none"]
        steps.append(Step(str(year), [(f"{n:,}", label) for n, label in zip(counts, labels, strict=True)]))
    styles = [
        Style(CLASS_LABEL.format(*ends), fill=colour, stroke="#ffffff", width=0.5)
        for ends, colour in zip(pairwise(BREAKS), BLUES, strict=True)
    ]
    popup = {
        "Grids with a station by this year": "{share:.0%}",
        "Mean new chargers in the last year": "{chargers:,.1f}",
        "Mean generators in the last year": "{dg_kw:,.0f} kW",
    }
    return Sheet(
        title="How often an area gets a station",
        city=city(result.study),
        subtitle=f"{len(result.table):,} synthetic grids",
        boundary=result._city.area.to_frame(),
        roads=result._city.roads.to_frame(),
        below=[Layer("Has a new station on", frames, styles, heading="Area {area_id}", popup=popup)],
        steps=steps,
        credit=credit(result.study, result.notes),
        notices=["Every grid behind this map is synthetic."],
        roads_label="Roads" if result.study.roads is not None else "Synthetic roads",
    )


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
    add_graduated_style(path, "areas", "share", BREAKS, aliases=ALIASES, label=CLASS_LABEL)
    write_csv(result.table, folder / "ensemble.csv")
    title, page = f"{result.study.title}: many possible grids", ensemble_map(result).get_root().render()
    write_page(folder, TEMPLATE, result, CHARTS, result.study, title=title, map_page=page)
