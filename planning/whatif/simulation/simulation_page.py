"""simulation.html with its charts, and the files beside it."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from planning.equipment.dispatch import SOURCES
from planning.look.colours import BLUE, VERMILION
from planning.output.tables import write_csv
from planning.pages.axes import as_amounts, as_shares, draw_target
from planning.pages.sources import stack_sources
from planning.whatif.by_kind import StudyKind, study_kinds
from planning.whatif.simulation.estimates import Estimates
from planning.whatif.whatif_page import Charts, for_each_kind, write_page

TEMPLATE = Path(__file__).with_name("simulation.html")
FIGURES = {
    "rejection": ("Rejection", "The share of each hour's requests that are not served."),
    "kw": ("Charging load, kW", "The mean draw of all chargers, with a busy one at its full power."),
    "wait_high": ("Wait with high priority, minutes", "The mean wait of the EVs that are served."),
    "wait_low": ("Wait with low priority, minutes", "The mean wait of the EVs that are served."),
    "price": ("Price per kWh", "The mean price paid. Overloaded stations charge more."),
    "requests": ("Requests an hour", "The whole city's requests."),
}


def parts_of(result: Estimates) -> dict[StudyKind, Estimates]:
    """Return each kind's own result."""
    return {kind: result.kinds[kind.name] for kind in study_kinds(result.plan.study)}


def charts(result: Estimates) -> Charts:
    """Return each drawing with its caption. Where nobody can wait, waits are left out."""
    drawn: Charts = {}
    parts = parts_of(result)
    # The figures that every kind has come first, so that the kinds stay side by side.
    having = {name: {kind: own for kind, own in parts.items() if _has(kind, name)} for name in FIGURES}
    for name in sorted(FIGURES, key=lambda name: -len(having[name])):
        drawn |= for_each_kind({partial(draw_hours, name): FIGURES[name][1]}, having[name])
    if len(parts) > 1:
        drawn[draw_joint_load] = "The mean draw of the AC and the DC chargers together."
    if "grid_kw" in result.table:
        drawn[draw_sources] = (
            "The mean power for the new chargers and their batteries, with the runs spread over the seasons. "
            "A car draws only until it has its energy, and what passes through a battery shows twice. "
            "No station fails to deliver more than "
            f"{result.stations['unserved'].fillna(0).max():.1%} of its energy."
        )
    return drawn


def _has(kind: StudyKind, figure: str) -> bool:
    return {"wait_high": kind.study.waiting_high, "wait_low": kind.study.waiting_low}.get(figure) != 0


def draw_joint_load(axes: Axes, result: Estimates) -> None:
    """The load of all kinds of charger together."""
    draw_hours("kw", axes, result)
    axes.set_title("Both kinds: charging load, kW")


def draw_sources(axes: Axes, result: Estimates) -> None:
    """Where the new chargers' power comes from through the day."""
    stack_sources(axes, np.arange(25.0), {name: result.table[f"{name}_kw"].to_numpy() for name in SOURCES})
    as_amounts(axes.yaxis)
    axes.set(title="Power by source, kW", xlabel="Hour", ylim=(0, 1.22 * axes.get_ylim()[1]))
    if axes.patches:
        axes.legend(loc="upper left", ncols=5, columnspacing=0.8, handlelength=0.8, fontsize=8)


def draw_hours(name: str, axes: Axes, result: Estimates) -> None:
    """One figure through the day, with its confidence interval and the planner's value."""
    table, scale = result.table, 60 if name.startswith("wait") else 1
    value, lower, upper, planned = (scale * table[name + end] for end in ("", "_lower", "_upper", "_planned"))
    middle = table["hour"] + 0.5
    axes.plot(middle, value, ".-", color=BLUE, label="Simulated")
    axes.fill_between(middle, lower, upper, color=BLUE, alpha=0.22, linewidth=0, label="95% interval")
    axes.stairs(planned, range(25), baseline=None, color=VERMILION, linewidth=1.2, label="Planner")
    if name == "rejection":
        draw_target(axes, result.plan.study.max_rejection)
        as_shares(axes.yaxis)
    elif name == "kw":
        as_amounts(axes.yaxis)
    top = max(axes.get_ylim()[1], 1e-3) * 1.22  # leaves room for the legend
    axes.set(title=FIGURES[name][0], xlabel="Hour", xlim=(0, 24), xticks=range(0, 25, 3), ylim=(0, top))
    axes.legend(loc="upper left", ncols=4, columnspacing=1, handlelength=1.4, fontsize=9)


def worst_hour(result: Estimates) -> tuple[dict[str, float], float]:
    """Return the row of one kind's hour with the highest simulated rejection, and the plan's rejection."""
    table, plan = result.table, result.plan
    row = table.to_dict("records")[table["rejection"].fillna(-1).argmax()]
    return row, plan.summary["years"][plan.years.index(result.year)]["rejection"]


def write_simulation(result: Estimates, folder: Path) -> None:
    """Write simulation.csv, simulation_stations.csv and simulation.html."""
    write_csv(result.table, folder / "simulation.csv")
    write_csv(result.stations, folder / "simulation_stations.csv")
    title, parts = f"{result.plan.study.title}: simulated days of {result.year}", parts_of(result)
    study = result.plan.study.replace(seed=next(iter(parts.values()))._days.study.seed)
    write_page(
        folder, TEMPLATE, result, charts(result), study, title=title, parts=parts, worst_hour=worst_hour
    )
