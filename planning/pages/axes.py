"""Axis formats and the city outline that the what-if charts share."""

from collections.abc import Sequence

import geopandas as gpd
import shapely
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator

from planning.look.colours import GREY, INK


def as_shares(axis: Axis) -> None:
    """Label an axis in percent, up to 100."""
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%" * int(share < 1 + 1e-9)))


def as_amounts(axis: Axis) -> None:
    """Label an axis with whole numbers, in millions once it reaches them."""

    def label(value: float, _: int) -> str:
        return f"{value / 1e6:,g} M" if value and axis.get_view_interval()[1] > 2e6 else f"{value:,.0f}"

    axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(label))


def as_years(axes: Axes, years: Sequence[int]) -> None:
    """Put calendar years along the bottom."""
    axis = axes.xaxis
    axes.set_xlim(years[0] - 0.3, years[-1] + 0.3)
    axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axis.set_major_formatter("{x:.0f}")


def draw_target(axes: Axes, value: float, label: str = "Target") -> None:
    """Mark a level with a dashed line, unless it is 0, which is no target."""
    if value:
        axes.axhline(value, color=INK, linestyle="--", linewidth=1, label=label)


def draw_outline(axes: Axes, boundary: gpd.GeoDataFrame) -> None:
    """Turn the axes into a map with the city's outline."""
    rings = shapely.get_rings(shapely.get_parts(boundary.geometry.to_numpy()))
    lines = [shapely.get_coordinates(ring) for ring in rings]
    axes.add_collection(LineCollection(lines, color=GREY, linewidth=0.6, rasterized=True))
    axes.autoscale()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
