"""What a map shows. `offline_map` and `static_maps` draw the same `Sheet`, so their legends agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import shapely

from geo.arrays import Floats, Ints, Shapes
from planning.look.colours import INK
from planning.pages.map.geometry import joined, nearby_groups, simplified

OUTSIDE, LAND, ROAD = "#e9edf1", "#ffffff", "#6f7b88"
SMALLEST, SMALLEST_BADGE, LARGEST = 0.28, 0.42, 2.0  # radii, as shares of a full marker's
FULL_QUANTILE = 0.97  # this size gets a full marker, so that one giant does not shrink all others


@dataclass(frozen=True)
class Look:
    """How marks follow the scale, in the page and in the pictures."""

    marker_share: float = 0.28  # a full marker's radius, over the mean gap between markers
    full_radius_px: tuple[float, float] = (2.0, 14.5)
    legible_px: float = 2.3  # smaller markers are raised to this radius, or to half of a full one
    badge_size: float = 0.6  # over a full marker's radius
    badge_shift: float = 0.8  # over a full badge's radius
    road_gap_px: float = 7.0  # roads that lie closer than this fade, or they would hide what is below
    road_opacity: tuple[float, float] = (0.1, 0.55)


LOOK = Look()


@dataclass(frozen=True)
class Style:
    """One entry of the legend. ``width`` is the stroke's, in pixels; ``symbol`` is for points."""

    label: str
    fill: str | None = None
    stroke: str | None = None
    width: float = 1.0
    symbol: Literal["circle", "square", "diamond"] = "circle"


@dataclass(frozen=True, eq=False)
class Layer:
    """Points, lines or polygons with one switch.

    Attributes
    ----------
    frames
        One for all steps, or one for each, in the boundary's CRS. The optional column ``style`` indexes
        ``styles``; later styles are drawn on top.
    size
        The column that sets a point's area. ``size_unit`` names it in the legend.
    heading, popup
        A popup's heading, and its rows by label, as ``str.format`` texts of a frame's columns: ``{name}`` for
        text and ``{name:,.1f}`` or ``{name:.1%}`` for numbers. A row with a missing value is left out.
    badge
        Draw the points smaller and up to the right, so that those of another layer stay in sight.
    label
        A format text that is written on each polygon.
    """

    name: str
    frames: Sequence[gpd.GeoDataFrame]
    styles: Sequence[Style]
    size: str | None = None
    size_unit: str = ""
    heading: str = ""
    popup: Mapping[str, str] = field(default_factory=dict)
    shown: bool = True
    badge: bool = False
    label: str = ""

    @cached_property
    def dimension(self) -> int:
        """0 for points, 1 for lines and 2 for polygons; -1 if no frame has a row."""
        return max(int(shapely.get_dimensions(shapes_of(frame)).max(initial=-1)) for frame in self.frames)

    @cached_property
    def legend(self) -> list[Style]:
        """The styles that some frame uses."""
        return [self.styles[index] for index in np.unique(np.concatenate(list(map(styles_of, self.frames))))]

    @cached_property
    def full_size(self) -> float:
        """The size that gets a full marker."""
        sizes = (
            frame[self.size].quantile(FULL_QUANTILE) for frame in self.frames if self.size and len(frame)
        )
        return float(max(sizes, default=0)) or 1.0

    @cached_property
    def sample_sizes(self) -> list[float]:
        """Round sizes for the legend."""
        if self.size is None:
            return []
        exponent = np.floor(np.log10(self.full_size))
        steps = np.outer(10 ** (exponent + np.array([-1, 0, 1])), [1, 2, 5]).ravel()
        whole = all(frame[self.size].dtype.kind == "i" for frame in self.frames)
        return [float(size) for size in steps if whole <= size <= 1.25 * self.full_size][-3:]

    @cached_property
    def names(self) -> list[tuple[str, Floats]]:
        """The text of ``label`` for each row of the last frame, and where it stands."""
        if not self.label:
            return []
        frame = self.frames[-1][~self.frames[-1].is_empty]
        circles = shapely.maximum_inscribed_circle(shapes_of(frame))
        centres = shapely.get_coordinates(circles)[::2]
        return list(zip(map(self.label.format_map, frame.to_dict("records")), centres, strict=True))

    def radii(self, sizes: Floats) -> Floats:
        """Return the radii of markers, as shares of a full one's."""
        least = SMALLEST_BADGE if self.badge else SMALLEST
        return np.asarray(np.clip(np.sqrt(sizes / self.full_size), least, LARGEST))

    def radii_of(self, frame: gpd.GeoDataFrame) -> Floats:
        """Return `radii` for a frame's rows."""
        return self.radii(frame[self.size].to_numpy(float)) if self.size else np.full(len(frame), 0.5)


@dataclass(frozen=True)
class Step:
    """One position of the slider, with its headline figures as (value, label), and what is amiss in it."""

    label: str
    figures: Sequence[tuple[str, str]] = ()
    verdict: str = ""
    problems: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    """A map: the boundary and roads, in a CRS in metres, with layers ``below`` and ``above`` the roads.

    All text is plain. ``notices`` are cautions that every view of the map carries.
    """

    title: str
    boundary: gpd.GeoDataFrame
    roads: gpd.GeoDataFrame
    below: Sequence[Layer] = ()
    above: Sequence[Layer] = ()
    steps: Sequence[Step] = (Step(""),)
    subtitle: str = ""
    notices: Sequence[str] = ()
    credit: str = ""
    roads_label: str = "Roads"

    @cached_property
    def parts(self) -> list[Any]:
        """The area's groups of nearby polygons, the largest first."""
        return nearby_groups(shapes_of(self.boundary))

    @cached_property
    def area_m2(self) -> float:
        """The area within the boundary."""
        return float(sum(part.area for part in self.parts))

    @cached_property
    def detail_m(self) -> float:
        """The size of the details that a map of this area can do without."""
        return max(1.0, float(np.sqrt(self.area_m2)) / 20_000)

    @cached_property
    def road_layer(self) -> Layer:
        """The roads, in as few vertices as draw them."""
        lines = simplified(joined(shapes_of(self.roads)), self.detail_m)
        frame = gpd.GeoDataFrame(geometry=lines, crs=self.boundary.crs)
        return Layer(self.roads_label, [frame], [Style(self.roads_label, stroke=ROAD, width=0.7)])

    @cached_property
    def stack(self) -> list[Layer]:
        """Every layer that has something to show, from the bottom up."""
        outline = Layer(
            "Study area", [self.boundary[["geometry"]]], [Style("Study area", stroke=INK, width=1.2)]
        )
        layers = [*self.below, self.road_layer, outline, *self.above]
        return [layer for layer in layers if layer.dimension >= 0]

    @property
    def legend(self) -> list[Layer]:
        """The layers as the legend lists them: markers, badges, shading, lines, and those out of sight."""

        def rank(layer: Layer) -> tuple[bool, int, int]:
            kind = layer.badge if layer.dimension == 0 else 2 if layer in self.below else 3
            return not layer.shown, kind, -self.stack.index(layer)

        return sorted(self.stack, key=rank)

    def gap_m(self, layer: Layer) -> float:
        """Return the mean gap between a layer's lines, or between points in the fullest layer in sight."""
        if layer.dimension == 1:
            length_m = max(float(frame.length.sum()) for frame in layer.frames)
            return self.area_m2 / max(length_m, 1.0)
        peers = [one for one in self.stack if one.dimension == 0 and one.shown] if layer.shown else []
        count = max(len(frame) for one in [layer, *peers] for frame in one.frames)
        return float(np.sqrt(self.area_m2 / count))


def shapes_of(frame: gpd.GeoDataFrame) -> Shapes:
    """Return a frame's geometries."""
    return np.asarray(frame.geometry.array)


def styles_of(frame: gpd.GeoDataFrame) -> Ints:
    """Return the index of each row's style."""
    return np.asarray(frame["style"] if "style" in frame else np.zeros(len(frame)), dtype=np.int64)
