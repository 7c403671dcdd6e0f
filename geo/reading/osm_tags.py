"""OpenStreetMap's tags, however an export packs them, and what they say about access."""

import re

import numpy as np
import pandas as pd

from geo.arrays import Bools
from geo.reading.cells import nested
from geo.reading.rows import Rows

ACCESS_TAGS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the first that is set decides
CAR_PARK_TAGS = ("name", "addr:street", "addr:housenumber", "capacity", "parking", "opening_date")
CREDIT = "© OpenStreetMap contributors (ODbL)"
_OPEN = ("", "yes", "public", "permissive", "designated", "destination")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def unpack_tags(rows: Rows) -> None:
    """Give each tag a column. GDAL packs them into ``other_tags``, and Overpass nests them in ``tags``."""
    rows.frame = rows.frame.rename(
        columns=lambda name: name if name.removeprefix("tags.") in rows.frame else name.removeprefix("tags.")
    )
    for column in filter(None, map(rows.find, ("other_tags", "tags"))):
        tags = pd.DataFrame(
            [_tags(cell) for cell in rows.frame[column]], index=rows.frame.index, dtype=object
        )
        if not tags.empty:
            tags = tags.drop(columns="geometry", errors="ignore")
            known = {
                tag: rows.texts(tag).combine_first(tags.pop(tag)) for tag in list(tags) if tag in rows.frame
            }
            rows.frame = rows.frame.drop(columns=column).assign(**known).join(tags)


def open_to_the_public(rows: Rows, *, also: tuple[str, ...] = ()) -> Bools:
    """Tell where anyone may drive in, or those whom a value in ``also`` names."""
    access = [rows.words(tag) for tag in ACCESS_TAGS]
    # On a car park or a charger, motorcar=yes says what fits there, and access says who may come.
    return np.asarray(np.all([words.isin([*_OPEN, *also]) for words in (access[-1], _first(access))], axis=0))


def _first(columns: list[pd.Series]) -> pd.Series:
    return pd.Series([next(filter(None, cells), "") for cells in zip(*columns, strict=True)], dtype=object)


def _tags(cell: object) -> dict[str, object]:
    if isinstance(tags := nested(cell), dict):
        return {str(tag): value for tag, value in tags.items()}
    return {tag: re.sub(r"\\(.)", r"\1", value) for tag, value in _PAIR.findall(str(cell))}
