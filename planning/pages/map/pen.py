"""Drawing in pixels, with Matplotlib's renderer but none of its slower layout. y runs upward."""

from collections.abc import Iterator
from functools import cache
from typing import Any, Literal

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform
from PIL import Image

from geo.arrays import Floats, Ints
from planning.look.colours import INK
from planning.pages.map.sheet import LOOK, Style

DPI = 72  # so that a point is a pixel
ZOOM = 1.5  # a picture's pixels for each pixel of a style
BATCH = 2000  # vertices in one path; the renderer refuses, or crawls through, very large ones
FONT = "DejaVu Sans"  # comes with Matplotlib
TRIANGLE = LOOK.triangle_tip * np.array([(0, 1), (0.866, -0.5), (-0.866, -0.5), (0, 1)])
SYMBOLS = {
    "circle": Path.unit_circle(),
    "square": Path(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * 0.88, closed=True),
    "diamond": Path(np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (0, 1)]) * 1.2, closed=True),
    "triangle": Path(TRIANGLE, closed=True),
    "wedge": Path(-TRIANGLE, closed=True),
}


class Pen:
    """Draws on a transparent sheet, inside ``clip`` if that is set."""

    def __init__(self, width: int, height: int) -> None:
        self.clip: Bbox | None = None
        self._figure = Figure(figsize=(width / DPI, height / DPI), dpi=DPI)
        self._renderer: Any = RendererAgg(width, height, DPI)  # type: ignore[no-untyped-call]

    def take(self) -> Image.Image:
        """Return what was drawn, and start a clean sheet."""
        picture = Image.fromarray(np.array(self._renderer.buffer_rgba()))
        self._renderer.clear()
        return picture

    def shapes(
        self, xy: Floats, lengths: Ints, counts: Ints, style: Style, *, closed: bool, alpha: float = 1
    ) -> None:
        """Draw lines or polygons, given as `geometry.paths` gives them."""
        ends = np.cumsum(lengths)
        codes = np.full(len(xy), Path.LINETO, dtype=Path.code_type)
        codes[ends - lengths] = Path.MOVETO
        if closed:
            xy = np.insert(xy, ends, xy[ends - lengths], axis=0)
            codes, ends = np.insert(codes, ends, Path.CLOSEPOLY), np.cumsum(lengths + 1)
        shape_ends = np.append(0, ends)[np.cumsum(counts)]
        cuts = shape_ends[np.flatnonzero(np.diff(shape_ends // BATCH))]
        batches = [Path(*parts) for parts in zip(np.split(xy, cuts), np.split(codes, cuts), strict=True)]
        self._draw(PathCollection(batches, alpha=alpha, snap=False, **_paint(style)))

    def box(self, box: Bbox, style: Style) -> None:
        """Draw a rectangle."""
        self._draw(PathCollection([Path(box.corners()[[0, 1, 3, 2, 0]], closed=True)], **_paint(style)))

    def line(self, points: list[tuple[float, float]], style: Style) -> None:
        """Draw one line."""
        self.shapes(np.array(points), np.array([len(points)]), np.array([1]), style, closed=False)

    def markers(self, xy: Floats, radii: Floats, style: Style) -> None:
        """Draw a style's symbol at each point."""
        symbol = [SYMBOLS[style.symbol]]
        place = {"offsets": xy, "offset_transform": IdentityTransform(), "snap": False}
        self._draw(PathCollection(symbol, sizes=radii**2, **place, **_paint(style)))

    def text(
        self, x: float, y: float, words: str, size: float, *, colour: str = INK, bold: bool = False,
        align: Literal["left", "center", "right"] = "left", room: float = np.inf, halo: bool = False,
    ) -> float:  # fmt: skip
        """Write a line on the baseline ``y``, smaller or cut short to fit ``room``. Return its width."""
        words, families = _drawable(words)
        font = FontProperties(
            family=families, weight="bold" if bold and families == [FONT] else "normal", size=size
        )
        if (width := self._width(words, font)) > room:
            font.set_size(size * max(room / width, 0.7) * 0.98)
            while (width := self._width(words, font)) > room and len(words) > 1:
                words = words[: min(int(len(words) * room / width), len(words) - 2)].rstrip() + "…"
        text = Text(x, y, words, color=colour, fontproperties=font, ha=align, parse_math=False, usetex=False)
        text.set_path_effects([withStroke(linewidth=5, foreground="white")] if halo else [])
        self._draw(text)
        return width

    def _width(self, words: str, font: FontProperties) -> float:
        return float(self._renderer.get_text_width_height_descent(words, font, ismath=False)[0])

    def _draw(self, artist: Artist) -> None:
        artist.set_figure(self._figure)
        artist.set_transform(IdentityTransform())
        artist.set_clip_box(self.clip)
        artist.draw(self._renderer)


def _paint(style: Style) -> dict[str, Any]:
    width = style.width * ZOOM if style.stroke else 0
    return {"facecolor": style.fill or "none", "edgecolor": style.stroke or "none", "linewidth": width}


@cache
def _drawable(words: str) -> tuple[str, list[str]]:
    """Return a text without the characters that no installed font has, and the font families for the rest."""
    words = " ".join(words.split())
    missing, families = set(words), []
    for family, font in _fonts():
        if found := {letter for letter in missing if font.get_char_index(ord(letter))}:
            missing -= found
            families.append(family)
        if not missing:
            break
    return "".join(letter for letter in words if letter not in missing), families or [FONT]


def _fonts() -> Iterator[tuple[str, Any]]:
    plain = {
        one.name for one in font_manager.fontManager.ttflist if one.style == "normal" and one.weight == 400
    }
    for family in [
        FONT,
        *sorted(name for name in plain if not name.startswith(("Last Resort", "cm", "STIX"))),
    ]:
        yield family, font_manager.get_font(font_manager.findfont(FontProperties(family=[family])))
