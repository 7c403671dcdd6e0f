"""The study area, in a local projected CRS in metres."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geo.arrays import Shapes
from geo.errors import InputError

MAX_AREA_KM2 = 50_000
MAX_SPAN_KM = 1_000  # beyond this, one projected CRS no longer keeps distances within about 1%


def local_crs(longitude: float, latitude: float) -> pyproj.CRS:
    """Return the UTM zone that holds a point."""
    zone = int((longitude + 180) // 6) % 60 + 1
    return pyproj.CRS.from_epsg((32600 if latitude >= 0 else 32700) + zone)


def repaired(shapes: Shapes) -> Shapes:
    """Return valid polygonal geometries. What has no area becomes empty."""
    result = np.array(shapes, dtype=object)
    broken = ~shapely.is_valid(result)
    result[broken] = shapely.make_valid(result[broken], method="structure", keep_collapsed=False)
    for row in np.flatnonzero(shapely.get_type_id(result) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(result[row])
        result[row] = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
    result[shapely.get_dimensions(result) < 2] = shapely.Polygon()
    return result


@dataclass(frozen=True)
class Area:
    """One valid polygon or multipolygon, with its holes and islands."""

    shape: shapely.Geometry
    crs: pyproj.CRS

    @classmethod
    def disk(cls, radius_km: float, *, longitude: float = 51.48, latitude: float = 25.27) -> "Area":
        """Return a disk around a point, by default in Doha."""
        crs = local_crs(longitude, latitude)
        centre = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude)
        return cls(shapely.Point(centre).buffer(radius_km * 1000, quad_segs=64), crs)

    @classmethod
    def from_polygons(cls, polygons: gpd.GeoDataFrame, *, name: str = "The boundary") -> "Area":
        """Reproject, repair and dissolve polygons in any CRS. ``name`` is for messages."""
        if polygons.crs is None:
            raise InputError(f"{name} has no CRS. Give the one it was drawn in with --crs.")
        corners = polygons.geometry.to_crs(4326).get_coordinates().to_numpy()
        if not len(corners):
            raise InputError(f"{name} is empty. Give a layer that holds the area's polygons.")
        if not np.isfinite(corners).all() or np.abs(corners[:, 1]).max() > 90:
            raise InputError(f"{name} has coordinates that lie outside its CRS. Correct the file's CRS.")
        longitude = np.angle(np.exp(1j * np.radians(corners[:, 0])).mean(), deg=True)  # safe across 180°
        crs = local_crs(float(longitude), float(np.median(corners[:, 1])))
        shapes = shapely.force_2d(polygons.geometry.to_crs(crs).to_numpy())
        span_km = np.ptp(shapely.get_coordinates(shapes), axis=0).max() / 1000
        if not span_km <= MAX_SPAN_KM:
            raise InputError(
                f"{name} spans more than the limit of {MAX_SPAN_KM:,} km. "
                "Check its CRS, remove stray features, or plan its parts one by one."
            )
        area = cls(shapely.union_all(repaired(shapes)), crs)
        if area.km2 == 0:
            raise InputError(f"{name} encloses no area. Give a layer that holds the area's polygons.")
        if area.km2 > MAX_AREA_KM2:
            raise InputError(
                f"{name} covers {area.km2:,.0f} km², above the limit of {MAX_AREA_KM2:,} km². "
                "Check that it is the city's outline, or plan its parts one by one."
            )
        return area

    @property
    def km2(self) -> float:
        """The area in square kilometres."""
        return float(self.shape.area) / 1e6

    def to_frame(self) -> gpd.GeoDataFrame:
        """Return the area as one row."""
        return gpd.GeoDataFrame(geometry=[self.shape], crs=self.crs)

    def clip(self, shapes: Shapes) -> Shapes:
        """Return the part of each geometry that lies in the area."""
        shapely.prepare(self.shape)
        result = np.array(shapes, dtype=object)
        crossing = np.flatnonzero(~shapely.contains(self.shape, result))
        touching = shapely.intersects(self.shape, result[crossing])
        result[crossing[~touching]] = shapely.GeometryCollection()
        result[crossing[touching]] = shapely.intersection(result[crossing[touching]], self.shape)
        return result
