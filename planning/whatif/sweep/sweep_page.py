"""sweep.html with its charts, and the files beside it."""

from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from planning.look.colours import BLUE, GREEN, INK, VERMILION
from planning.look.wording import in_currency
from planning.output.tables import write_csv
from planning.pages.axes import as_amounts, as_shares, draw_target
from planning.whatif.sweep.comparison import VARIED, Comparison
from planning.whatif.whatif_page import Charts, write_page

TEMPLATE = Path(__file__).with_name("sweep.html")
TARGETS = {"rejection": "max_rejection", "access": "min_access", "utilisation": "min_utilisation"}


def draw_column(name: str, title: str, axes: Axes, result: Comparison) -> None:
    """One column of the table against the varied setting, with the plans that miss a target marked."""
    table = result.table.sort_values("value")
    if name == "stations" and (table["units"] != table["stations"]).any():
        axes.plot(table["value"], table["units"], "s:", color=INK, markersize=4, label="As the paper counts")
    axes.plot(table["value"], table[name], color=BLUE)
    for met, style, colour, label in (
        (True, "o", BLUE, "All targets met"),
        (False, "X", VERMILION, "A target missed"),
    ):
        if len(rows := table[table["targets_met"] == met]):
            axes.plot(rows["value"], rows[name], style, color=colour, label=label, clip_on=False, zorder=3)
    if TARGETS.get(name) == result.vary:
        axes.plot(table["value"], table["value"], "--", color=INK, linewidth=1, label="Target")
    elif name in TARGETS:
        draw_target(axes, getattr(result.study, TARGETS[name]))
    if result.required_budget is not None:
        axes.axvline(result.required_budget, color=GREEN, linewidth=1, label="Smallest budget")
    label = in_currency(result._label, result.study) if result.vary == "budget" else result._label
    title = in_currency(title, result.study) if name == "total_cost" else title
    axes.set(title=title, xlabel=label, ylim=(0, axes.get_ylim()[1] * 1.05))
    (as_amounts if result.vary in ("budget", "evs") else as_shares)(axes.xaxis)
    (as_shares if name in TARGETS else as_amounts)(axes.yaxis)
    axes.legend()


CHARTS: Charts = {
    partial(draw_column, name, title): caption
    for name, title, caption in (
        ("stations", "Stations", "The stations in the last year."),
        ("total_cost", "Total cost", "What the plan spends in all."),
        ("rejection", "Turned away", "Drivers in the busiest hour who get no charge, over all years."),
        ("utilisation", "Chargers busy", "Chargers in use in the busiest hour, over all years."),
        ("access", "Near a station", "The share of EVs near a station by road, over all years."),
        ("chargers", "Chargers", "The chargers in the last year."),
    )
}


def write_sweep(result: Comparison, folder: Path) -> None:
    """Write sweep.csv and sweep.html."""
    write_csv(result.table, folder / "sweep.csv")
    title = f"{result.study.title}: varying the {VARIED[result.vary]}"
    write_page(folder, TEMPLATE, result, CHARTS, result.study, title=title)
