"""GeoParquet, and plain Parquet tables."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyproj
import shapely

from geo.errors import InputError, import_extra

PARQUET = (".parquet", ".geoparquet")


def read_parquet(path: Path, label: str) -> pd.DataFrame:
    """Return a layer, or a table if the file has no geometry."""
    pyarrow = import_extra("pyarrow", extra="parquet", purpose=f"{label}, a Parquet file,")
    parquet = import_extra("pyarrow.parquet", extra="parquet", purpose=f"{label}, a Parquet file,")
    try:
        with path.open("rb") as file:
            if b"geo" in (parquet.read_schema(file).metadata or {}):
                return _with_index(gpd.read_parquet(file))
            table = _with_index(parquet.read_table(file).to_pandas())
        for column in table:  # a query engine may write the shapes and leave out what says so
            cells = table[column].dropna()
            if len(cells) and isinstance(cells.iloc[0], bytes):
                shapes = shapely.from_wkb(table[column].to_numpy(), on_invalid="ignore")
                if not shapely.is_missing(shapes).all():
                    return gpd.GeoDataFrame(table.drop(columns=column), geometry=shapes)
    except (
        pyarrow.ArrowException,
        OSError,
        ValueError,
        LookupError,
        pyproj.exceptions.CRSError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(
            f"{label} is damaged, or is not a Parquet file. Download or export it again."
        ) from error
    return table


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    """Bring back the columns that were pandas's index when the file was written, as ids often are."""
    names = [name for name in table.index.names if name is not None and name not in table]
    return table.reset_index(names) if names else table
