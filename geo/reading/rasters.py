"""Rasters of people or vehicles, as polygons for the cells that hold any."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geo.area import Area
from geo.arrays import Floats, Shapes
from geo.errors import InputError, import_extra
from geo.log import Log
from geo.reading.crs import settle_crs
from geo.reading.placing import MIN_COVERAGE
from geo.reading.request import Request
from geo.reading.rows import Rows

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid"}  # only formats that hold their own data
RASTERS = tuple(_DRIVERS)
MAX_CELLS = 50_000  # that hold a value; beyond this, cells are summed in square blocks
MAX_READ_CELLS = 1_000_000  # in the area, empty or not; beyond this, they are summed while they are read
STRIP_CELLS = 4_000_000  # read at a time


def read_raster(path: Path, band: str | None, request: Request, log: Log) -> Rows:
    """Return the filled cells in the bounding box of the wanted area. Only that part of the file is read."""
    label, area = request.label, request.wanted.cells_in
    if area is None:
        raise InputError(f"{label} is a raster, which is read only as demand. Give a layer.")
    rasterio = import_extra("rasterio", extra="raster", purpose=f"{label}, a raster,")
    try:
        with (
            warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            rasterio.open(path, driver=_DRIVERS[path.suffix.lower()]) as raster,
        ):
            number = _band_number(raster, band, label, path.name)
            crs = _crs(raster, area, request, log)
            window, block = _window(raster, crs, area)
            strips = [np.zeros((3, 0)), *_block_sums(raster, number, window, block, label, log)]
            (column, row, value), block = _coarsened(np.concatenate(strips, axis=1), window, block)
            cells = _boxes(
                raster,
                column,
                row,
                np.minimum(column + block, window[1].stop),
                np.minimum(row + block, window[0].stop),
            )
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        raise InputError(f"{label} is damaged, or is not a raster. Download or export it again.") from error
    if block > 1:
        log.note(f"{label}: its cells were summed in blocks of {block} by {block}.")
    frame = gpd.GeoDataFrame({"value": value}, geometry=cells, crs=crs).set_axis(range(1, len(value) + 1))
    return Rows(frame, label, cell_values="value")


def _band_number(raster: Any, band: str | None, label: str, name: str) -> int:
    names = {str(text): number for number, text in enumerate(raster.descriptions, 1) if text}
    names |= {str(number): number for number in raster.indexes}
    if band in names or (band is None and raster.count == 1):
        return names[band or "1"]
    fault = f"has no band '{band}'" if band else "has several bands"
    raise InputError(f"{label} {fault}. Name one as {name}::BAND, from 1 to {raster.count}.")


def _crs(raster: Any, area: Area, request: Request, log: Log) -> pyproj.CRS:
    """Settle the CRS as for any layer, and say so if the raster leaves much of the area out."""
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{request.label} is a picture with no place on Earth. Give a GeoTIFF.")
    whole = _boxes(raster, *np.array([[0], [0], [raster.width], [raster.height]], dtype=float))
    if raster.crs and (raster.crs.is_projected or raster.crs.is_geographic):
        crs = pyproj.CRS(raster.crs.to_wkt())
    else:
        outline = Rows(gpd.GeoDataFrame(geometry=whole), request.label)
        settle_crs(outline, request.options, log)
        crs = outline.frame.crs
    land = area.to_frame().to_crs(crs).make_valid().iloc[0]
    if MIN_COVERAGE > (share := land.intersection(whole[0]).area / land.area) > 0:
        log.warn(
            f"{request.label} covers only part of the boundary: {1 - share:.0%} of the area lies outside it. "
            "No EVs are placed there. Merge it with the neighbouring tiles, or give a smaller boundary."
        )
    return crs


def _window(raster: Any, crs: pyproj.CRS, area: Area) -> tuple[tuple[range, range], int]:
    """Return the rows and columns that span the area, and the side of the blocks to read."""
    land = area.to_frame().segmentize(1000).to_crs(crs).iloc[0]
    in_cells = shapely.affinity.affine_transform(land, (~raster.transform).to_shapely())
    if not np.isfinite(in_cells.bounds).all():
        return (range(0), range(0)), 1
    left, top, right, bottom = in_cells.bounds
    rows = range(max(math.floor(top), 0), min(math.ceil(bottom), raster.height))
    columns = range(max(math.floor(left), 0), min(math.ceil(right), raster.width))
    cells = min(in_cells.area, len(rows) * len(columns))
    return (rows, columns), max(math.ceil(math.sqrt(cells / MAX_READ_CELLS)), 1)


def _block_sums(
    raster: Any, band: int, window: tuple[range, range], block: int, label: str, log: Log
) -> Iterator[Floats]:
    """Yield the first column, the first row and the sum of each filled block, a strip at a time."""
    rows, columns = window
    if not columns:
        return
    height = max(STRIP_CELLS // (len(columns) * block), 1) * block
    has_mask = _has_own_mask(raster, band)
    for top in rows[::height]:
        strip = ((top, min(top + height, rows.stop)), (columns.start, columns.stop))
        stored = raster.read(band, window=strip)
        values = stored.real.astype(float) * raster.scales[band - 1] + raster.offsets[band - 1]
        nodata = raster.nodatavals[band - 1]
        values[~np.isfinite(values) | (nodata is not None and stored == nodata)] = 0
        if has_mask:
            values[raster.read_masks(band, window=strip) == 0] = 0
        if (values < 0).any():
            log.note(f"{label}: negative cells, such as {values.min():g}, were taken as holding no data.")
        sums = np.maximum(values, 0)
        for axis in (0, 1):
            sums = np.add.reduceat(sums, np.arange(0, sums.shape[axis], block), axis=axis)
        row, column = np.nonzero(sums)
        yield np.array([columns.start + column * block, top + row * block, sums[row, column]])


def _has_own_mask(raster: Any, band: int) -> bool:
    """Tell whether a mask or an alpha band marks the cells with no data, in place of a value.

    A mask in a file of its own is not asked for: GDAL would open it in any format, even one that names hosts.
    """
    path = Path(raster.name)
    if any(other.name.lower() == f"{path.name}.msk".lower() for other in path.parent.iterdir()):
        return False
    return any(flag.name == "per_dataset" for flag in raster.mask_flag_enums[band - 1])


def _coarsened(blocks: Floats, window: tuple[range, range], block: int) -> tuple[Floats, int]:
    """Merge blocks into the smallest larger ones of which there are few enough. Returns their side too."""
    left, top, merged, side = window[1].start, window[0].start, blocks, block
    while merged.shape[1] > MAX_CELLS:
        side += block
        width = len(window[1]) // side + 1
        ids, owner = np.unique(
            (blocks[1] - top) // side * width + (blocks[0] - left) // side, return_inverse=True
        )
        merged = np.array(
            [left + ids % width * side, top + ids // width * side, np.bincount(owner, blocks[2])]
        )
    return merged, side


def _boxes(raster: Any, left: Floats, top: Floats, right: Floats, bottom: Floats) -> Shapes:
    """Return the polygons between columns and rows, in the raster's CRS."""
    a, b, c, d, e, f = raster.transform[:6]
    boxes = shapely.box(left, top, right, bottom)
    return np.asarray(shapely.transform(boxes, lambda xy: xy @ np.array([[a, d], [b, e]]) + [c, f]))
