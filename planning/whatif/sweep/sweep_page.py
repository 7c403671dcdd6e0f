"""sweep.html with its charts, and the files beside it."""

from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from planning.look.colours import BLUE, GREEN, INK, ORANGE, VERMILION
from planning.look.wording import in_currency
from planning.output.tables import write_csv
from planning.pages.axes import as_amounts, as_shares, draw_target
from planning.whatif.by_kind import StudyKind, study_kinds
from planning.whatif.sweep.comparison import Comparison
from planning.whatif.whatif_page import Charts, write_page

TEMPLATE = Path(__file__).with_name("sweep.html")
TARGETS = {"rejection": "max_rejection", "access": "min_access", "utilisation": "min_utilisation"}
FIGURES = {
    "stations": ("Stations", "The stations in the last year."),
    "total_cost": ("Total cost", "What the plan spends in all."),
    "rejection": ("Turned away", "Drivers in the busiest hour who get no charge, over all years."),
    "utilisation": ("Chargers busy", "Chargers in use in the busiest hour, over all years."),
    "access": ("Near a station", "The share of EVs near a station by road, over all years."),
    "chargers": ("Chargers", "The chargers in the last year."),
}


def draw_column(name: str, title: str, kind: StudyKind | None, axes: Axes, result: Comparison) -> None:
    """One figure of a kind, or of all, against the varied setting. Plans that miss a target are marked."""
    table = result.table.sort_values("value")
    if kind:
        table, title = pd.DataFrame(kind.part(dict(table.items()))), kind.titled(title)
    if name == "stations" and (table["units"] != table["stations"]).any():
        axes.plot(table["value"], table["units"], "s:", color=INK, markersize=4, label="As the paper counts")
    axes.plot(table["value"], table[name], color=BLUE)
    for met, style, colour, label in (
        (True, "o", BLUE, f"All {kind.adjective if kind else ''}targets met"),
        (False, "X", VERMILION, "A target missed"),
    ):
        if len(rows := table[table["targets_met"] == met]):
            axes.plot(rows["value"], rows[name], style, color=colour, label=label, clip_on=False, zorder=3)
    if kind and name in TARGETS:
        if result._varied.sets(TARGETS[name], kind.name):
            axes.plot(table["value"], table["value"], "--", color=INK, linewidth=1, label="Target")
        else:
            draw_target(axes, getattr(kind.study, TARGETS[name]))
    (as_shares if name in TARGETS else as_amounts)(axes.yaxis)
    _against_the_values(axes, in_currency(title, result.study) if name == "total_cost" else title, result)


def draw_split(axes: Axes, result: Comparison) -> None:
    """What each kind of charger gets of the money."""
    table = result.table.sort_values("value")
    for kind, style, colour in zip(study_kinds(result.study), ("o-", "^-"), (BLUE, ORANGE), strict=True):
        spent = table[kind.column("total_cost")]
        axes.plot(table["value"], spent, style, color=colour, label=kind.name.upper(), clip_on=False)
    as_amounts(axes.yaxis)
    _against_the_values(axes, in_currency("Spent on each kind", result.study), result)


def _against_the_values(axes: Axes, title: str, result: Comparison) -> None:
    if result.required_budget is not None:
        axes.axvline(result.required_budget, color=GREEN, linewidth=1, label="Smallest budget")
    label = in_currency(result._label, result.study) if result.vary == "budget" else result._label
    axes.set(title=title, xlabel=label, ylim=(0, axes.get_ylim()[1] * 1.05))
    (as_amounts if result._is_amount else as_shares)(axes.xaxis)
    axes.legend()


def charts(result: Comparison) -> Charts:
    """Return each drawing with its caption. All but the cost are drawn for each kind of charger."""
    drawn: Charts = {}
    kinds = study_kinds(result.study)
    for name, (title, caption) in FIGURES.items():
        if name != "total_cost":
            drawn |= {partial(draw_column, name, title, kind): kind.titled(caption) for kind in kinds}
        else:
            drawn[partial(draw_column, name, title, None)] = caption
            if len(kinds) > 1:
                drawn[draw_split] = "How the money is split between the kinds of charger."
    return drawn


def write_sweep(result: Comparison, folder: Path) -> None:
    """Write sweep.csv and sweep.html."""
    write_csv(result.table, folder / "sweep.csv")
    title, kinds = f"{result.study.title}: varying the {result._varied.words}", study_kinds(result.study)
    write_page(folder, TEMPLATE, result, charts(result), result.study, title=title, kinds=kinds)
