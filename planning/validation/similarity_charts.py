"""The comparison figures, each drawn on axes that the caller gives (paper Figs. 1 and 3 to 6)."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from geo.arrays import Shapes
from grid.similarity.profiles import QUANTILES, stacked
from grid.synthetic.capacities import feeder_total_kw
from planning.look.colours import BLUE, FAINT, GREEN, GREY, INK, VERMILION
from planning.validation.scores import Scores

BAND = (5, 95)  # percentiles over the generated feeders
BAND_LABEL = "90% of those feeders"
DEFAULT_LABEL, SPARSE_LABEL = "On default roads", "On sparse roads"
MOST_DEGREES = 12


def draw_degrees(axes: Axes, result: Scores) -> None:
    """The share of buses of each degree, with Eq. 1 as fitted to the reference (Fig. 3)."""
    sides = [(result._reference.profile, VERMILION, _name(result)), (result._profile, BLUE, DEFAULT_LABEL)]
    if result._sparse:
        sides.append((result._sparse.profile, GREEN, SPARSE_LABEL))
    shares = stacked([profile for profile, _, _ in sides], "degree")[:, 1 : MOST_DEGREES + 1]
    degrees, width = np.arange(1, shares.shape[1] + 1), 0.8 / len(sides)
    for place, (_, colour, label) in enumerate(sides):
        axes.bar(degrees - 0.4 + (place + 0.5) * width, shares[place], width, color=colour, label=label)
    axes.plot(degrees, result._degree_law.pmf(degrees), "o:", color=INK, markersize=4, label="Eq. 1, fitted")
    axes.set(title="Degree", xlabel="Lines at a bus", ylabel="Share of buses", xticks=degrees)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend()


def draw_betweenness(axes: Axes, result: Scores) -> None:
    """The share of buses whose betweenness exceeds each value (Fig. 4)."""
    above = 1 - QUANTILES
    axes.plot(result._reference.profile.betweenness, above, color=VERMILION, label=_name(result))
    axes.plot(result._profile.betweenness, above, color=BLUE, label=DEFAULT_LABEL)
    low, high = np.percentile(stacked(result._profiles, "betweenness"), BAND, axis=0)
    axes.fill_betweenx(above, low, high, color=BLUE, alpha=0.18, linewidth=0, label=BAND_LABEL)
    if result._sparse:
        axes.plot(result._sparse.profile.betweenness, above, ":", color=GREEN, label=SPARSE_LABEL)
    axes.set(title="Betweenness", xlabel="Normalised betweenness", ylabel="Share of buses above", ylim=(0, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend()


def draw_diameters(axes: Axes, result: Scores) -> None:
    """The diameters of the generated feeders, and that of the reference (Fig. 5)."""
    diameters = stacked(result._profiles, "diameter").ravel()
    width = np.ptp(diameters) // 30 + 1
    edges = np.arange(diameters.min() - 0.5, diameters.max() + width, width)
    axes.axvline(result._reference.profile.diameter, color=VERMILION, linewidth=2, label=_name(result))
    axes.axvline(result._profile.diameter, color=BLUE, linestyle="--", label=DEFAULT_LABEL)
    if result._sparse:
        axes.axvline(result._sparse.profile.diameter, color=GREEN, linestyle=":", label=SPARSE_LABEL)
    axes.hist(diameters, edges.tolist(), color=BLUE, alpha=0.3, rwidth=0.9)
    axes.set(title="Diameter", xlabel="Lines on the longest path", ylabel="Feeders on default roads")
    axes.margins(y=0.25)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()


def draw_eigenvalues(axes: Axes, result: Scores) -> None:
    """The Laplacian's eigenvalues in rising order (Fig. 6)."""
    axes.plot(QUANTILES, result._reference.profile.eigenvalues, color=VERMILION, label=_name(result))
    axes.plot(QUANTILES, result._profile.eigenvalues, color=BLUE, label=DEFAULT_LABEL)
    low, high = np.percentile(stacked(result._profiles, "eigenvalues"), BAND, axis=0)
    axes.fill_between(QUANTILES, low, high, color=BLUE, alpha=0.18, linewidth=0, label=BAND_LABEL)
    if result._sparse:
        axes.plot(QUANTILES, result._sparse.profile.eigenvalues, ":", color=GREEN, label=SPARSE_LABEL)
    axes.set(title="Eigenvalues", xlabel="Quantile", ylabel="Laplacian eigenvalue", xlim=(0, 1))
    axes.legend()


def draw_capacities(axes: Axes, result: Scores) -> None:
    """The share of generated buses whose capacity exceeds each value, and the law of step 4."""
    kw, sizes = np.sort(result.buses["capacity_kw"]), result.feeders["buses"].to_numpy()
    at = np.linspace(0, kw[-1], 300, endpoint=False)
    mean_kw = np.array([feeder_total_kw(size) / size for size in sizes])
    law = np.average(np.exp(-at[:, None] / mean_kw), axis=1, weights=sizes)
    axes.semilogy(at, 1 - np.searchsorted(kw, at) / len(kw), color=BLUE, label="Generated")
    axes.semilogy(at, law, ":", color=INK, label="Exponential, without outliers")
    axes.set(title="Capacity", xlabel="Capacity of a bus, kW", ylabel="Share of buses above")
    axes.set_ylim(0.5 / len(kw), 1)
    axes.yaxis.set(major_formatter=lambda share, _: f"{100 * share:g}%", minor_locator=NullLocator())
    axes.legend()


def draw_feeder(axes: Axes, result: Scores) -> None:
    """One generated feeder on its roads (Fig. 1)."""
    grid, roads = result._example.grid, result._example.roads
    centre = grid.xy.mean(axis=0)

    def in_km(lines: Shapes) -> list[np.ndarray]:
        return [(shapely.get_coordinates(line) - centre) / 1000 for line in lines]

    axes.add_collection(LineCollection(in_km(roads.lines), colors=FAINT, linewidths=0.8, label="Road"))
    axes.add_collection(LineCollection(in_km(grid.lines.geometry), colors=BLUE, linewidths=1, label="Line"))
    (x, y), source = (grid.xy - centre).T / 1000, grid.buses["is_source"].to_numpy()
    axes.scatter(x, y, s=min(6, 800 / len(x)), color=GREY, linewidths=0, zorder=3, label="Bus")
    axes.scatter(x[source], y[source], s=36, marker="s", color=VERMILION, zorder=4, label="Source")
    axes.set(title="A generated feeder", xlabel="km", ylabel="km", aspect="equal")
    axes.grid(visible=False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _name(result: Scores) -> str:
    name = result._reference.name.lstrip("_")  # a legend leaves out a label that starts so
    return name if len(name) <= 28 else name[:27] + "…"
