"""The look that all charts share, and their embedding in a page."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from planning.look.colours import BLUE, FAINT, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION
from planning.pages.page import data_uri

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={[BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY]})",
    "axes.spines.top": False, "axes.spines.right": False, "axes.edgecolor": GREY, "axes.labelcolor": INK,
    "axes.grid": True, "axes.grid.axis": "y", "axes.axisbelow": True, "grid.color": FAINT,
    "axes.titlelocation": "left", "axes.titlesize": 10.5, "axes.titleweight": "bold",
    "xtick.color": GREY, "ytick.color": GREY, "text.color": INK, "font.size": 9.5, "legend.frameon": False,
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "svg.hashsalt": "chargegrid",  # the same chart gives the same bytes
}  # fmt: skip


@contextmanager
def chart(width: float = 5.0, height: float = 3.2) -> Iterator[Figure]:
    """Yield an empty figure, sized in inches. Draw on it and call `embedded` inside the block."""
    with mpl.rc_context(STYLE):
        yield Figure(figsize=(width, height), layout="constrained")


def embedded(figure: Figure, *, raster: bool = False) -> str:
    """Return a figure as the ``src`` of an image: SVG, or PNG for one with very many marks."""
    buffer = io.BytesIO()
    if raster:
        figure.savefig(buffer, format="png", dpi=150, metadata={"Software": None})
    else:
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return data_uri(buffer.getvalue(), "image/png" if raster else "image/svg+xml")
