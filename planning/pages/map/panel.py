"""The map itself within a picture: the main area, and an inset for each part that lies far from it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.transforms import Bbox

from geo.arrays import Floats, Ints, Shapes
from planning.look.colours import GREY, INK
from planning.pages.map.geometry import paths
from planning.pages.map.pen import ZOOM, Pen
from planning.pages.map.sheet import LAND, LOOK, OUTSIDE, Layer, Sheet, Style, hanging, shapes_of, styles_of

INSET_PX, MOST_INSETS, GAP_PX, NAME_PX = 230, 3, 12, 19
COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


class Panel:
    """A box of the picture that shows one ``part`` of the area."""

    def __init__(self, pen: Pen, sheet: Sheet, box: Bbox, part: Any, caption: str = "") -> None:
        self.pen, self.sheet, self.box, self.caption = pen, sheet, box, caption
        corners = np.reshape(part.bounds, (2, 2))
        self.centre = corners.mean(axis=0)
        self.per_metre = float(
            ((np.array(box.size) - (110 if caption else 64)) / np.ptp(corners, axis=0)).min()
        )

    def draw_ground(self) -> None:
        """Draw the box, and the area within it."""
        self.pen.box(self.box, Style("", fill=OUTSIDE))
        self.pen.clip = self.box
        self._shapes(shapes_of(self.sheet.boundary), Style("", fill=LAND), closed=True)
        self.pen.clip = None

    def draw(self, layers: Sequence[Layer], step: int) -> None:
        """Draw layers as they are in a step."""
        self.pen.clip = self.box
        for layer in layers:
            frame = layer.frames[min(step, len(layer.frames) - 1)]
            shapes, styles = shapes_of(frame), styles_of(frame)
            for index in np.unique(styles):
                rows, style = styles == index, layer.styles[index]
                if layer.dimension == 0:
                    self._markers(
                        layer, shapes[rows], layer.radii_of(frame)[rows], hanging(frame)[rows], style
                    )
                else:  # the edges between filled shapes would hide their colours
                    stroke = None if style.fill and not style.edged else style.stroke
                    plain = replace(style, stroke=stroke, width=style.width * self._weight(layer))
                    self._shapes(shapes[rows], plain, closed=layer.dimension == 2, alpha=self._opacity(layer))
        self.pen.clip = None

    def draw_names(self, layers: Sequence[Layer]) -> None:
        """Write the names of the polygons that have room for them."""
        self.pen.clip = self.box
        for text, place, room_m in (name for layer in layers for name in layer.names):
            x, y = self._pixels(place)
            if 0.62 * NAME_PX * len(text) <= room_m * self.per_metre:
                self.pen.text(x, y - 7, text, NAME_PX, bold=True, align="center", halo=True)
        self.pen.clip = None

    def draw_scale(self) -> None:
        """Draw the scale bar, and an inset's caption."""
        most_m = (90 if self.caption else 220) / self.per_metre
        metres = max(
            step for step in 10 ** np.floor(np.log10(most_m)) * np.array([1, 2, 5]) if step <= most_m
        )
        left, bottom = self.box.x0 + 16, self.box.y0 + 14
        right = left + metres * self.per_metre
        self.pen.line(
            [(left, bottom + 8), (left, bottom), (right, bottom), (right, bottom + 8)],
            Style("", stroke=INK, width=1.4),
        )
        label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
        self.pen.text(right + 8, bottom, label, 20)
        self.pen.text(left - 4, self.box.y1 - 26, self.caption, 17, colour=GREY, room=self.box.width - 24)

    def full_radius(self, layer: Layer) -> float:
        """Return the radius in pixels of a layer's full marker."""
        radius = LOOK.marker_share * self.sheet.gap_m(layer) * self.per_metre / ZOOM
        return float(ZOOM * np.clip(radius, *LOOK.full_radius_px)) * (LOOK.badge_size if layer.badge else 1)

    def _opacity(self, layer: Layer) -> float:
        return float(np.clip(self._room(layer), *LOOK.road_opacity)) if layer is self.sheet.road_layer else 1

    def _weight(self, layer: Layer) -> float:
        return float(np.clip(np.sqrt(self._room(layer)), *LOOK.network_weight)) if layer.network else 1

    def _room(self, layer: Layer) -> float:
        return self.sheet.gap_m(layer) * self.per_metre / ZOOM / LOOK.road_gap_px

    def _pixels(self, xy: Floats) -> Floats:
        return np.asarray((xy - self.centre) * self.per_metre + self.box.get_points().mean(axis=0))

    def _shapes(self, shapes: Shapes, style: Style, *, closed: bool, alpha: float = 1) -> None:
        xy, lengths, counts = paths(shapes)
        if len(xy):
            self.pen.shapes(self._pixels(xy), lengths, counts, style, closed=closed, alpha=alpha)

    def _markers(self, layer: Layer, points: Shapes, shares: Floats, hangs: Ints, style: Style) -> None:
        full, order = self.full_radius(layer), np.argsort(-shares, kind="stable")
        xy = self._pixels(shapely.get_coordinates(points)) + layer.badge * full * LOOK.badge_shift
        edge = style.width * min(1, full / ZOOM / 8) * (full / ZOOM > 2.5)
        radii = np.maximum(shares * full, min(LOOK.legible_px * ZOOM, full / 2))
        xy[:, 1] -= hangs * radii * LOOK.triangle_tip
        self.pen.markers(xy[order], radii[order], replace(style, width=edge))


def panels(pen: Pen, sheet: Sheet, box: Bbox) -> list[Panel]:
    """Divide a box between the main area and its insets. The last inset takes all parts that are left."""
    main, *far = sheet.parts
    if len(far) > MOST_INSETS:
        far[MOST_INSETS - 1 :] = [shapely.multipolygons(shapely.get_parts(far[MOST_INSETS - 1 :]))]
    right = box.x1 - bool(far) * (INSET_PX + GAP_PX)
    result = [Panel(pen, sheet, Bbox.from_extents(box.x0, box.y0, right, box.y1), main)]
    for index, part in enumerate(far):
        top = box.y1 - index * (INSET_PX + GAP_PX)
        east, north = np.subtract(part.centroid.coords[0], main.centroid.coords[0])
        heading = COMPASS[round(np.arctan2(north, east) / (np.pi / 4)) % 8]
        caption = f"{main.distance(part) / 1000:,.0f} km to the {heading}"
        result.append(
            Panel(pen, sheet, Bbox.from_extents(right + GAP_PX, top - INSET_PX, box.x1, top), part, caption)
        )
    return result
