"""What stands around the map in a picture: title, headline figures, legend and notices."""

import textwrap
from dataclasses import replace

import numpy as np
from matplotlib.transforms import Bbox

from planning.look.colours import GREY, INK
from planning.pages.map.panel import Panel
from planning.pages.map.pen import Pen
from planning.pages.map.sheet import LOOK, Layer, Sheet, Step, Style

WIDTH, HEIGHT, EDGE = 1600, 1100, 24
MAP_BOX = Bbox.from_extents(EDGE, 72, 1170, HEIGHT - 80)
COLUMN = MAP_BOX.x1 + 30  # the left of the legend
ROOM = WIDTH - EDGE - COLUMN
FIGURE_PX, ROW_PX, TABLE_ROW_PX = 70, 33, 26
THICKEST = 7  # of a line in the legend
LEGIBLE_PX = 4  # markers that are all smaller than this show no differences in size
MET, MISSED, SWATCH_EDGE = "#00694c", "#a84400", "#b6bec7"


def draw_step(pen: Pen, step: Step) -> None:
    """Write a step's label, figures and verdict."""
    pen.text(COLUMN, HEIGHT - 56, step.label, 46, bold=True, room=ROOM)
    for index, (value, label) in enumerate(step.figures):
        x, y = COLUMN + index % 2 * ROOM / 2, MAP_BOX.y1 - 24 - index // 2 * FIGURE_PX
        pen.text(x, y, value, 30, bold=True, room=ROOM / 2 - 10)
        pen.text(x, y - 25, label, 21, colour=GREY, room=ROOM / 2 - 10)
    for row, (heading, *values) in enumerate(step.table):
        y, width = MAP_BOX.y1 - 10 - row * TABLE_ROW_PX, 0.58 * ROOM / len(values)
        pen.text(COLUMN, y, heading, 20, colour=GREY, room=0.42 * ROOM)
        for column, value in enumerate(reversed(values)):
            pen.text(COLUMN + ROOM - column * width, y, value, 20, bold=True, align="right", room=width - 8)
    colour = MISSED if step.problems else MET
    pen.text(COLUMN, _below_figures(step), step.verdict, 23, colour=colour, bold=True, room=ROOM)


def draw_surround(pen: Pen, sheet: Sheet, main: Panel) -> None:
    """Draw what is the same in every step."""
    pen.text(EDGE, HEIGHT - (42 if sheet.city else 56), sheet.title, 34, bold=True, room=MAP_BOX.width)
    pen.text(EDGE, HEIGHT - 70, sheet.city, 20, colour=GREY, room=MAP_BOX.width)
    footer = " ".join([*sheet.notices, sheet.credit])
    letters, size = (145, 20) if len(textwrap.wrap(footer, 145)) <= 2 else (180, 16)
    for index, line in enumerate(textwrap.wrap(footer, letters, max_lines=3, placeholder="…")):
        pen.text(EDGE, MAP_BOX.y0 - 1.3 * size * (index + 1), line, size, room=WIDTH - 2 * EDGE)
    has_figures = sheet.steps[0].figures or sheet.steps[0].table
    y = min(map(_below_figures, sheet.steps)) - 8 if has_figures else MAP_BOX.y1 + 22
    shown = [layer for layer in sheet.legend if layer.shown]
    rows = sum(len(one.legend) + 1.4 * (len(one.styles) > 1) + 1.6 * bool(one.size) for one in shown)
    row_px = min(ROW_PX, (y - MAP_BOX.y0) / rows)
    for layer in shown:
        y = _legend(pen, layer, y, row_px, main)


def _below_figures(step: Step) -> float:
    return float(MAP_BOX.y1 - 24 - (len(step.figures) + 1) // 2 * FIGURE_PX - len(step.table) * TABLE_ROW_PX)


def _legend(pen: Pen, layer: Layer, y: float, row_px: float, main: Panel) -> float:
    """Draw a layer's entries below ``y``, and return where they end."""
    letters = min(22, 0.85 * row_px)
    y -= 10 if len(layer.styles) > 1 or layer.size else 0
    if len(layer.styles) > 1:
        y -= row_px
        pen.text(COLUMN, y, layer.name, letters, bold=True, room=ROOM)
    for style in layer.legend if layer.dimension else reversed(layer.legend):
        y -= row_px
        _swatch(pen, COLUMN + 14, y + 8, style, layer.dimension)
        pen.text(COLUMN + 38, y, style.label, letters, room=ROOM - 38)
    if len(layer.sample_sizes) > 1 and (full := main.full_radius(layer)) > LEGIBLE_PX:
        tall = LOOK.triangle_tip if layer.styles[-1].symbol == "triangle" else 1
        x, y = COLUMN + 38, y - max(row_px, tall * full + 18)
        for size in layer.sample_sizes:
            radius = layer.radii(np.array([size])) * full
            outline = Style("", stroke=GREY, symbol=layer.styles[-1].symbol, width=0.8)
            pen.markers(np.array([[x + radius[0], y + 6]]), radius, outline)
            x += 2.2 * radius[0] + 5
            x += pen.text(x, y, f"{size:,g}", 20, colour=GREY) + 10
        pen.text(x - 4, y, layer.size_unit, 20, colour=GREY, room=WIDTH - x)
    return y


def _swatch(pen: Pen, x: float, y: float, style: Style, dimension: int) -> None:
    if dimension == 0:
        pen.markers(np.array([[x, y]]), np.array([9.0]), style)
    elif dimension == 1:
        pen.line([(x - 14, y), (x + 14, y)], replace(style, width=min(2 * style.width, THICKEST)))
    else:
        edge = SWATCH_EDGE if style.fill else style.stroke or INK
        pen.box(Bbox.from_bounds(x - 14, y - 10, 28, 20), replace(style, stroke=edge))
