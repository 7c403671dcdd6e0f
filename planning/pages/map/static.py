"""A sheet as PNG pictures, one for each step, with the title, legend, scale bar and notices on each."""

import io
from collections.abc import Iterator

from PIL import Image

from planning.pages.map import margins
from planning.pages.map.panel import panels
from planning.pages.map.pen import Pen
from planning.pages.map.sheet import Sheet


def static_maps(sheet: Sheet) -> Iterator[bytes]:
    """Yield a PNG for each step. The roads and all else that the steps share are drawn only once."""
    pen = Pen(margins.WIDTH, margins.HEIGHT)
    views = panels(pen, sheet, margins.MAP_BOX)
    shown = [layer for layer in sheet.stack if layer.shown]
    for view in views:
        view.draw_ground()
    ground = Image.new("RGBA", (margins.WIDTH, margins.HEIGHT), "white")
    ground.alpha_composite(pen.take())
    for view in views:
        view.draw([layer for layer in shown if layer not in (*sheet.below, *sheet.above)], 0)
    roads = pen.take()
    for view in views:
        view.draw_scale()
    margins.draw_surround(pen, sheet, views[0])
    surround = pen.take()
    for index, step in enumerate(sheet.steps):
        picture = ground.copy()
        for layers, over in ((sheet.below, roads), (sheet.above, surround)):
            for view in views:
                view.draw([layer for layer in shown if layer in layers], index)
            if over is surround:
                margins.draw_step(pen, step)
            picture.alpha_composite(pen.take())
            picture.alpha_composite(over)
        yield _png(picture)


def _png(picture: Image.Image) -> bytes:
    """Save with 256 colours, which takes a third of the room and less time."""
    buffer = io.BytesIO()
    small = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    small.save(buffer, format="png", compress_level=4, dpi=(150, 150))
    return buffer.getvalue()
