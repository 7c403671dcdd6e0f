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

Symbol = Literal["circle", "square", "diamond", "triangle", "wedge"]  # a wedge is a triangle on its tip


@dataclass(frozen=True)
class Look:
    """How marks follow the scale, in the page and in the pictures."""

    marker_share: float = 0.28  # a full marker's radius, over the mean gap between markers
    full_radius_px: tuple[float, float] = (2.0, 14.5)
    legible_px: float = 2.3  # smaller markers are raised to this radius, or to half of a full one
    badge_size: float = 0.6  # over a full marker's radius
    badge_shift: float = 0.8  # over a full badge's radius
    triangle_tip: float = 1.45  # from its centre, over the radius of a circle that looks as large
    prominence: float = 1.9  # how much larger than the fullest layer's the markers that stand out may be
    road_gap_px: float = 7.0  # roads that lie closer than this fade, or they would hide what is below
    road_opacity: tuple[float, float] = (0.1, 0.55)
    network_weight: tuple[float, float] = (0.45, 2.5)  # a network's lines widen with the room between them
    name_room: float = 3.0  # a name is written if it is no wider than this many radii of its polygon


LOOK = Look()


@dataclass(frozen=True)
class Style:
    """One entry of the legend. ``width`` is the stroke's, in pixels; ``symbol`` is for points.

    Filled polygons lose their stroke when they are small, unless they are ``edged``.
    """

    label: str
    fill: str | None = None
    stroke: str | None = None
    width: float = 1.0
    symbol: Symbol = "circle"
    edged: bool = False


@dataclass(frozen=True, eq=False)
class Layer:
    """Points, lines or polygons with one switch.

    Attributes
    ----------
    frames
        One for all steps, or one for each, in the boundary's CRS. The optional column ``style`` indexes
        ``styles``; later styles are drawn on top. Where the optional column ``hangs`` is true, a marker hangs
        below its point, so that one of another layer stays in sight there.
    size
        The column that sets a point's area. ``size_unit`` names it in the legend.
    heading, popup
        A popup's heading, and its rows by label, as ``str.format`` texts of a frame's columns: ``{name}`` for
        text and ``{name:,.1f}`` or ``{name:.1%}`` for numbers. A row with a missing value is left out.
    badge
        Draw the points smaller and up to the right, so that those of another layer stay in sight.
    label
        A format text that is written on each polygon that has room for it.
    found_by
        The columns of text that the page's search looks in.
    network
        The lines are so many that their width must follow the scale.
    stands_out
        The points are drawn larger where they are few among those of another layer.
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
    found_by: Sequence[str] = ()
    network: bool = False
    stands_out: bool = False

    @cached_property
    def dimension(self) -> int:
        """0 for points, 1 for lines and 2 for polygons; -1 if no frame has a row."""
        return max(int(shapely.get_dimensions(shapes_of(frame)).max(initial=-1)) for frame in self.frames)

    @cached_property
    def legend(self) -> list[Style]:
        """The styles that some frame uses."""
        return [self.styles[index] for index in np.unique(np.concatenate(list(map(styles_of, self.frames))))]

    @cached_property
    def length_m(self) -> float:
        """The length of the last frame's lines."""
        return float(self.frames[-1].length.sum())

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
    def names(self) -> list[tuple[str, Floats, float]]:
        """The text of ``label`` for each row of the last frame, where it stands, and its room in metres."""
        if not self.label:
            return []
        frame = self.frames[-1][~self.frames[-1].is_empty]
        circles = shapely.maximum_inscribed_circle(shapes_of(frame))
        centres = shapely.get_coordinates(circles)[::2]
        texts = map(self.label.format_map, frame.to_dict("records"))
        return list(zip(texts, centres, LOOK.name_room * shapely.length(circles), strict=True))

    def radii(self, sizes: Floats) -> Floats:
        """Return the radii of markers, as shares of a full one's."""
        least = SMALLEST_BADGE if self.badge else SMALLEST
        return np.asarray(np.clip(np.sqrt(sizes / self.full_size), least, LARGEST))

    def radii_of(self, frame: gpd.GeoDataFrame) -> Floats:
        """Return `radii` for a frame's rows."""
        return self.radii(frame[self.size].to_numpy(float)) if self.size else np.full(len(frame), 0.5)


@dataclass(frozen=True)
class Step:
    """One position of the slider, with its headline figures as (value, label), and what is amiss in it.

    Figures that are to be compared stand in a ``table``, whose first row and first column are headings.
    """

    label: str
    figures: Sequence[tuple[str, str]] = ()
    verdict: str = ""
    problems: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()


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
    city: str = ""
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
        """The layers in the legend's order: markers, badges, networks, shading, lines, the hidden."""

        def rank(layer: Layer) -> tuple[bool, int, int]:
            kind = (
                layer.badge
                if layer.dimension == 0
                else 2
                if layer.network
                else 3
                if layer in self.below
                else 4
            )
            is_station = layer.size is not None and kind == 0  # these keep the order of their kinds
            return not layer.shown, kind, self.stack.index(layer) * (1 if is_station else -1)

        return sorted(self.stack, key=rank)

    def gap_m(self, layer: Layer) -> float:
        """Return the mean gap between lines, networks included, or points in the fullest layer in sight."""
        if layer.dimension == 1:
            peers = [one for one in self.stack if one.network and one.shown and one is not layer]
            return self.area_m2 / max(layer.length_m + sum(one.length_m for one in peers), 1.0)
        peers = [one for one in self.stack if one.dimension == 0 and one.shown] if layer.shown else []
        count = max(len(frame) for one in [layer, *peers] for frame in one.frames)
        if layer.stands_out:
            return float(np.sqrt(self.area_m2 / max(count / LOOK.prominence**2, *map(len, layer.frames))))
        return float(np.sqrt(self.area_m2 / count))


def shapes_of(frame: gpd.GeoDataFrame) -> Shapes:
    """Return a frame's geometries."""
    return np.asarray(frame.geometry.array)


def hanging(frame: gpd.GeoDataFrame) -> Ints:
    """Return 1 for each row whose marker hangs below its point, and 0 for the others."""
    return np.asarray(frame["hangs"] if "hangs" in frame else np.zeros(len(frame)), dtype=np.int64)


def styles_of(frame: gpd.GeoDataFrame) -> Ints:
    """Return the index of each row's style."""
    return np.asarray(frame["style"] if "style" in frame else np.zeros(len(frame)), dtype=np.int64)
