"""A sheet as PNG pictures, one for each step, with the title, legend, scale bar and notices on each."""

import io
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageColor

from planning.pages.map import margins
from planning.pages.map.panel import panels
from planning.pages.map.pen import Pen
from planning.pages.map.sheet import LAND, OUTSIDE, Sheet


def static_maps(sheet: Sheet) -> Iterator[bytes]:
    """Yield a PNG for each step. The roads and all else that the steps share are drawn only once."""
    pen = Pen(margins.WIDTH, margins.HEIGHT)
    views = panels(pen, sheet, margins.MAP_BOX)
    shown = [layer for layer in sheet.stack if layer.shown]
    colours = {
        colour for layer in shown for style in layer.styles for colour in (style.fill, style.stroke) if colour
    }
    colours |= {LAND, OUTSIDE, margins.MET, margins.MISSED}
    for view in views:
        view.draw_ground()
    ground = Image.new("RGBA", (margins.WIDTH, margins.HEIGHT), "white")
    ground.alpha_composite(pen.take())
    for view in views:
        view.draw([layer for layer in shown if layer not in (*sheet.below, *sheet.above)], 0)
    roads = pen.take()
    for view in views:
        view.draw_names(shown)
        view.draw_scale()
    margins.draw_surround(pen, sheet, views[0])
    surround = pen.take()
    for index, step in enumerate(sheet.steps):
        picture = ground.copy()
        for layers, fixed in ((sheet.below, roads), (sheet.above, surround)):
            for view in views:
                view.draw([layer for layer in shown if layer in layers], index)
            picture.alpha_composite(pen.take())
            picture.alpha_composite(fixed)
        margins.draw_step(pen, step)
        picture.alpha_composite(pen.take())
        yield _png(picture, colours)


def _png(picture: Image.Image, colours: set[str]) -> bytes:
    """Save with a palette, which takes a third of the room. The legend's ``colours`` stay exact."""
    exact = np.array([ImageColor.getrgb(colour) for colour in sorted(colours)])
    picture = picture.convert("RGB")
    sample = picture.resize((picture.width // 5, picture.height // 5), Image.Resampling.NEAREST)
    blends = np.reshape(sample.quantize(256 - len(exact)).getpalette() or [], (-1, 3))
    # Pillow drops two bits of each channel before it looks for the nearest colour.
    distinct = np.linalg.norm(blends[:, None] - exact, axis=2).min(axis=1) > 11
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.vstack([exact, blends[distinct]]).astype(np.uint8).tobytes())
    buffer = io.BytesIO()
    picture.quantize(palette=palette, dither=Image.Dither.NONE).save(
        buffer, "png", compress_level=4, dpi=(150, 150)
    )
    return buffer.getvalue()
