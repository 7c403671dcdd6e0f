"""The figures that the validation page does not already draw. Each fills a figure that the caller gives."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from planning.look.colours import BLUE, FAINT, GREEN, GREY, INK, ORANGE, VERMILION, WHITE
from planning.methods.paper.futures import Futures
from planning.reproduction import reported
from planning.reproduction.cases import Case
from planning.reproduction.findings import Findings

PAPER = {"color": VERMILION, "marker": "D", "linestyle": "none", "label": "Paper", "zorder": 4}


def draw_city(figure: Figure, result: Findings) -> None:
    """Fig. 1: the first year's roads, lines, buses by cluster, and EVs."""
    axes, case = figure.add_subplot(), result._case.scenario
    buses, evs = case.grid.bus_count(case.years[0]), round(case.evs[0].sum())
    centre = shapely.get_coordinates(case.area.shape.centroid)
    lines = case.grid.lines.geometry[case.grid.lines["year_added"] <= case.years[0]]
    for shapes, colour, label in ((case.roads.lines, FAINT, "Road"), (lines, GREY, "Line")):
        paths = [(shapely.get_coordinates(line) - centre) / 1000 for line in shapes]
        axes.add_collection(LineCollection(paths, colors=colour, linewidths=1, label=label))
    for number, (marker, colour) in enumerate(zip("os^", (BLUE, GREEN, ORANGE), strict=True)):
        x, y = (case.grid.xy[:buses][case.cluster[:buses] == number] - centre).T / 1000
        axes.scatter(x, y, s=14, marker=marker, color=colour, zorder=3, label=f"Bus, cluster {number + 1}")
    x, y = (Futures(case, buses, evs).ev_points - centre).T / 1000
    axes.scatter(x, y, s=22, marker="+", color=INK, linewidths=0.8, zorder=4, label="EV")
    axes.set(xlabel="km", ylabel="km", aspect="equal")
    axes.grid(visible=False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def draw_tree(figure: Figure, result: Findings) -> None:
    """Fig. 2a: the same grid as a tree, hung from its sources."""
    axes, case = figure.add_subplot(), result._case.scenario
    tree = first_year_tree(result)
    sources = np.flatnonzero(case.grid.buses["is_source"].iloc[: len(tree)])
    depth, leaves = nx.multi_source_dijkstra_path_length(tree, set(sources)), 0
    across: dict[int, float] = {}
    for bus in (bus for source in sources for bus in nx.dfs_postorder_nodes(tree, source)):
        below = [across[other] for other in tree[bus] if depth[other] > depth[bus]]
        leaves += not below
        across[bus] = float(np.mean(below)) if below else leaves
    xy = np.array([(across[bus], depth[bus]) for bus in range(len(tree))])
    axes.add_collection(LineCollection(list(xy[list(tree.edges)]), colors=GREY, linewidths=0.8))
    axes.scatter(xy[:, 0], xy[:, 1], s=9, color=BLUE, zorder=3, label="Bus")
    axes.scatter(xy[sources, 0], xy[sources, 1], s=36, marker="s", color=VERMILION, zorder=4, label="Source")
    axes.set(ylabel="Lines from the source", xticks=[])
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.invert_yaxis()
    axes.spines["bottom"].set_visible(False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def first_year_tree(result: Findings) -> nx.Graph:
    """Return the case study's first grid, on the rows of its buses."""
    grid, year = result._case.scenario.grid, result._case.scenario.years[0]
    tree = nx.empty_graph(grid.bus_count(year))
    tree.add_edges_from(grid.ends[grid.lines["year_added"].to_numpy() <= year].tolist())
    return tree


def draw_targets(figure: Figure, result: Findings) -> None:
    """Fig. 7: both bounds of Theorem 2."""
    fewest, most = figure.subplots(1, 2, sharey=True)
    study = result._case.study
    _over_cities(fewest, result.by_target, "max_rejection", "stations")
    fewest.plot(study.max_rejection, reported.STATIONS_ADDED[0], **PAPER)
    fewest.set(title="Fewest stations", xlabel="Rejection target γr", ylabel="Stations in year 1", ylim=0)
    fewest.legend(loc="upper right")
    _over_cities(most, result.by_target, "min_utilisation", "stations")
    most.plot(study.min_utilisation, reported.STATIONS_ADDED[0], **PAPER)
    most.set(title="Most stations", xlabel="Utilisation floor γd")
    most.autoscale(axis="y")
    most.set_ylim(bottom=0)
    for axes in (fewest, most):
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))


def draw_fleets(figure: Figure, result: Findings) -> None:
    """Fig. 8."""
    for axes, column in zip(figure.subplots(1, 2), ("stations", "chargers"), strict=True):
        _over_cities(axes, result.by_fleet, "evs", column)
        axes.set(title=column.capitalize(), xlabel="EVs", ylim=0)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
    figure.axes[0].legend(loc="upper left")


def draw_budgets(figure: Figure, result: Findings) -> None:
    """Fig. 9."""
    levels, stations = figure.subplots(1, 2)
    table = result.by_budget.assign(budget=result.by_budget["budget"] / 1000)
    _over_cities(levels, table, "budget", "utilisation", GREEN, "Utilisation")
    _over_cities(levels, table, "budget", "rejection", BLUE, "Rejection")
    _mark_targets(levels, result)
    study = result._case.study
    levels.plot([reported.REQUIRED_BUDGET / 1000] * 2, [study.max_rejection, study.min_utilisation], **PAPER)
    levels.set(title="Levels over all years", xlabel="Budget, $ thousand")
    levels.legend(loc="center right", bbox_to_anchor=(1, 0.4))
    _over_cities(stations, table, "budget", "stations")
    stations.set(title="Stations in the last year", xlabel="Budget, $ thousand", ylim=0)
    stations.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))


def draw_years(figure: Figure, result: Findings) -> None:
    """Fig. 10."""
    added, levels = figure.subplots(1, 2)
    case = result._case.years
    added.bar_label(added.bar(case["year"] - 0.2, case["stations_added"], 0.4, color=BLUE, label="Ours"))
    added.bar_label(
        added.bar(case["year"] + 0.2, reported.STATIONS_ADDED, 0.4, color=VERMILION, label="Paper")
    )
    added.set(title="Stations added", xlabel="Year", xticks=case["year"])
    added.margins(y=0.1)
    added.yaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
    added.legend()
    levels.plot(case["year"], case["utilisation"], "o-", color=GREEN, label="Utilisation")
    levels.plot(case["year"], case["rejection"], "o-", color=BLUE, label="Rejection")
    _mark_targets(levels, result)
    levels.set(title="Our levels", xlabel="Year", xticks=case["year"])
    levels.legend(loc="center right", bbox_to_anchor=(1, 0.3))


def draw_allocation(figure: Figure, case: Case) -> None:
    """Fig. 11 as a map of the last year. A station's area shows its chargers."""
    axes, city, built = figure.add_subplot(), case.scenario, case.plan.allocation
    centre = shapely.get_coordinates(city.area.shape.centroid)
    roads = [(shapely.get_coordinates(line) - centre) / 1000 for line in city.roads.lines]
    axes.add_collection(LineCollection(roads, colors=FAINT, linewidths=1))
    xy, chargers, has_dg = (city.grid.xy - centre) / 1000, built.chargers[-1], built.dg_kw[-1] > 0
    empty, has_room = chargers == 0, city.chargers_fed > 0
    for buses, label, style in (
        (empty & has_room, "Bus with room", {"s": 10, "color": GREY, "linewidths": 0}),
        (empty & ~has_room, "Bus with no room", {"s": 12, "color": GREY, "marker": "x", "linewidths": 0.6}),
        (~empty & ~has_dg, "Station", {"color": BLUE, "edgecolors": WHITE}),
        (has_dg, "Stations with DG", {"color": ORANGE, "edgecolors": INK}),
    ):
        if buses.any():
            sized: dict[str, Any] = {"s": 15 + 2.5 * chargers[buses]} | style
            axes.scatter(xy[buses, 0], xy[buses, 1], label=label, zorder=3, **sized)
    axes.set(xlabel="km", ylabel="km", aspect="equal")
    axes.grid(visible=False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), labelspacing=1)


def _over_cities(
    axes: Axes, table: pd.DataFrame, x: str, y: str, colour: str = BLUE, label: str = "Ours, mean"
) -> None:
    """Draw the mean of a column over the cities, in a band from the least to the most."""
    values = table.groupby(x)[y].agg(["mean", "min", "max"])
    axes.plot(values.index, values["mean"], "o-", color=colour, markersize=3, label=label)
    axes.fill_between(values.index, values["min"], values["max"], color=colour, alpha=0.15, linewidth=0)


def _mark_targets(axes: Axes, result: Findings) -> None:
    study = result._case.study
    axes.axhline(study.max_rejection, color=BLUE, linestyle=":", linewidth=1)
    axes.axhline(study.min_utilisation, color=GREEN, linestyle=":", linewidth=1)
    axes.set_ylim(0, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
