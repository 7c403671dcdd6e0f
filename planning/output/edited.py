"""Keeping a plan.gpkg that a person has edited, when a new plan replaces it."""

import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

from geo.log import Log

# The styles are registered last: a layer changed after them, or another style or project, is a person's.
WORK_OF_A_PERSON = (
    "gpkg_contents WHERE last_change > "
    "(SELECT max(update_time) FROM layer_styles WHERE styleName = 'chargegrid')",
    "layer_styles WHERE styleName != 'chargegrid'",
    "qgis_projects WHERE metadata NOT LIKE '%\"chargegrid\"%'",
)


def keep_if_edited(path: Path, staged: Path, log: Log) -> None:
    """If the file holds saved edits, styles or projects, add a copy of it to the ``staged`` files."""
    if not path.is_file():
        return
    with closing(sqlite3.connect(path, timeout=0.5)) as database:
        try:
            edited = any(database.execute(f"SELECT 1 FROM {rows}").fetchone() for rows in WORK_OF_A_PERSON)
        except sqlite3.Error as error:  # a missing table means that the file is someone else's
            edited = error.sqlite_errorcode == sqlite3.SQLITE_ERROR
        if not edited:
            return
        names = (f"{path.stem}_edited_{number}.gpkg" for number in count(1))
        name = next(name for name in names if not path.with_name(name).exists())
        with closing(sqlite3.connect(staged / name)) as copy:
            database.backup(copy)
    log.warn(f"The earlier {path.name} holds saved edits, so a copy is kept as {name}.")
