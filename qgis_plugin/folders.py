"""Choosing an output folder in which a run replaces none of the user's work."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProcessingFeedback, QgsProject

# The engine registers its styles last, so whatever is newer than they are was saved by a person.
EDITS = """
SELECT EXISTS (
    SELECT 1 FROM gpkg_contents
    WHERE last_change > (SELECT max(update_time) FROM layer_styles WHERE styleName = 'chargegrid')
) OR EXISTS (SELECT 1 FROM layer_styles WHERE styleName != 'chargegrid')"""
SAVED_PROJECTS = """SELECT EXISTS (SELECT 1 FROM qgis_projects WHERE metadata NOT LIKE '%"chargegrid"%')"""


def file_of(layer: QgsMapLayer) -> Path | None:
    """Return the file that a layer reads through OGR."""
    return Path(layer.source().partition("|")[0]).resolve() if layer.providerType() == "ogr" else None


def free_folder(folder: Path, file: str, project: QgsProject | None, feedback: QgsProcessingFeedback) -> Path:
    """Return ``folder``, or a new one inside it if its ``file`` is open in the project or has been edited."""
    path = (folder / file).resolve()
    if project is not None and path in map(file_of, project.mapLayers().values()):
        reason = "is open in this project"
    elif path.suffix == ".gpkg" and path.is_file() and _is_edited(path):
        reason = "has been edited"
    else:
        return folder
    aside = next(one for one in (folder / f"new-{number}" for number in count(1)) if not one.exists())
    feedback.pushWarning(f"{folder / file} {reason}, so it stays as it is. Writing to {aside}.")
    return aside


def _is_edited(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(str(path))) as database:
            has_projects = database.execute("PRAGMA table_info(qgis_projects)").fetchone()
            queries = [EDITS, SAVED_PROJECTS] if has_projects else [EDITS]
            return any(database.execute(query).fetchone()[0] for query in queries)
    except sqlite3.Error:  # not as the engine writes it
        return True
