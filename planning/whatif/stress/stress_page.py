"""stress.html with its charts, and the files beside it."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from planning.look.colours import BLUE, GREEN, GREY, INK, ORANGE, VERMILION
from planning.output.tables import write_csv
from planning.pages.axes import as_amounts, as_shares, as_years, draw_outline, draw_target
from planning.whatif.by_kind import study_kinds
from planning.whatif.stress.chances import Chances
from planning.whatif.stress.findings import FUTURES, MEASURES, findings, yearly_targets
from planning.whatif.whatif_page import Charts, for_each_kind, write_page

TEMPLATE = Path(__file__).with_name("stress.html")


def draw_chances(axes: Axes, result: Chances) -> None:
    """Each target's chance of holding to the letter, by year."""
    table, colours = result.table, {"rejection": BLUE, "access": GREEN, "utilisation": ORANGE}
    for name in result.targets:
        axes.plot(table["year"], table[f"chance_{name}"], "o-", color=colours[name], label=MEASURES[name])
    if len(result.targets) > 1:
        axes.plot(table["year"], table["chance_all"], "x:", color=INK, label="All at once")
    draw_target(axes, result.study.confidence or 0, "Confidence wanted")
    axes.set(title="Futures that meet a target in full", ylim=(-0.03, 1.03))
    as_years(axes, result.plan.years)
    as_shares(axes.yaxis)
    axes.legend()


def draw_range(name: str, axes: Axes, result: Chances) -> None:
    """One figure's typical value and usual range by year, with the plan's own."""
    table = result.table
    years, low, high = table["year"], table[f"{name}_p10"], table[f"{name}_p90"]
    across = years if len(years) > 1 else [years[0] - 0.1, years[0] + 0.1]
    low, high = (np.broadcast_to(edge, len(across)) for edge in (low, high))
    axes.fill_between(across, low, high, color=BLUE, alpha=0.18, linewidth=0, label="8 futures in 10")
    axes.plot(years, table[f"{name}_p50"], ".-", color=BLUE, label="Typical")
    axes.plot(years, table[f"{name}_planned"], "o", color=VERMILION, markersize=4, label="As planned")
    if name in result.targets:
        wanted = np.broadcast_to(yearly_targets(result, name), len(across))
        axes.plot(across, wanted, "--", color=INK, linewidth=1, label="Target")
    axes.set_title(MEASURES.get(name, "EVs"))
    bottom, top = axes.get_ylim()
    # A scale of less than ten points would make a trifle look like a fall.
    bottom = max(min(bottom, top - 0.1), 0) if name == "access" else 0
    axes.set_ylim(bottom, top + 0.15 * (top - bottom))  # leaves room for the legend
    as_years(axes, result.plan.years)
    (as_amounts if name == "evs" else as_shares)(axes.yaxis)
    axes.legend(loc="upper left", ncols=4, columnspacing=0.8, handlelength=1.2, fontsize=8.5)


def draw_stations(axes: Axes, result: Chances) -> None:
    """A map of the stations, by their chance of failing in some year."""
    plan, stations = result.plan, result.stations.sort_values("chance_ever", kind="stable")
    places = plan.layers["buses"].set_index("bus_id").geometry.loc[stations["bus_id"]]
    draw_outline(axes, plan.boundary)
    size = min(max(3000 / max(len(places), 1), 3), 45)
    dots = axes.scatter(
        places.x, places.y, size, stations["chance_ever"], cmap="YlOrRd", vmin=0, vmax=1,
        edgecolors=GREY, linewidths=0.3, zorder=3,
    )  # fmt: skip
    as_shares(axes.figure.colorbar(dots, shrink=0.8).ax.yaxis)
    axes.set_title("Chance of being too busy in some year")


CHARTS: Charts = {
    partial(draw_range, "rejection"): "The share of drivers in the busiest hour who get no charge.",
    partial(draw_range, "access"): "The share of EVs near a station by road.",
    partial(draw_range, "evs"): "The number of electric vehicles.",
    draw_stations: "A station is too busy when more drivers come than it can serve within the target.",
    partial(draw_range, "utilisation"): "The share of chargers in use in the busiest hour.",
    draw_chances: "Here any miss counts, however slight.",
}


def write_stress(result: Chances, folder: Path) -> None:
    """Write stress.csv, stress_stations.csv and stress.html."""
    write_csv(result.table, folder / "stress.csv")
    write_csv(result.stations, folder / "stress_stations.csv")
    parts = {kind: result.kinds[kind.name] for kind in study_kinds(result.study)}
    write_page(
        folder, TEMPLATE, result, for_each_kind(CHARTS, parts), result.study, parts=parts,
        title=f"{result.study.title}: other futures", findings=findings(result), terms=FUTURES,
    )  # fmt: skip
