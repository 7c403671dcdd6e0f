"""How an input is named, and what a user may say about it. Light to import."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import geopandas as gpd

Source: TypeAlias = "str | Path | gpd.GeoDataFrame | gpd.GeoSeries"


@dataclass(frozen=True)
class ReadOptions:
    """What files may leave unsaid. ``crs`` and ``encoding`` apply only to files that declare none."""

    crs: str | None = None
    encoding: str | None = None
    x_field: str | None = None
    y_field: str | None = None


DETECT = ReadOptions()


def split_source(text: str | Path) -> tuple[Path, str | None]:
    """Split ``file.gpkg::layer``, or QGIS's ``file.gpkg|layername=layer``, into the path and the layer."""
    match = re.fullmatch(r"(.+?)(?:::|\|layername=)(.*)", str(text), flags=re.DOTALL)
    return (Path(match[1]), match[2] or None) if match else (Path(text), None)
