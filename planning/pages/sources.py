"""Drawing where power comes from through a day."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from geo.arrays import Floats
from planning.look.colours import GREEN, ORANGE, PURPLE, SKY, VERMILION

LOOKS = {
    "grid": ("Grid", SKY),
    "solar": ("Solar", ORANGE),
    "generator": ("Generator", GREEN),
    "battery": ("Battery", PURPLE),
    "unserved": ("Not delivered", VERMILION),
}


def stack_sources(axes: Axes, edges: Floats, kw: Mapping[str, Floats]) -> None:
    """Stack the power from each source that gives any. ``edges`` are the hours at which it changes."""
    below = np.zeros(len(edges) - 1)
    for name, (label, colour) in LOOKS.items():
        if kw[name].any():
            axes.stairs(below + kw[name], edges, baseline=below, fill=True, color=colour, label=label)
            below = below + kw[name]
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3))
