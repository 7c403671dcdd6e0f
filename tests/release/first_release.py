"""A program written against 0.1.0. Run with that release on the path, it made `first_release.tar.xz`.

The archive is never made again. It holds the folders that 0.1.0 wrote, less their pages and pictures, and
what 0.1.0 answered about each. The one absolute path in a study was made relative.
"""

import json
import tarfile
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geo
import grid
from planning import Study, ensemble, evaluate, plan, read_plan, read_study, simulate, stress, sweep

ARCHIVE = Path(__file__).absolute().with_name("first_release.tar.xz")
AREA = geo.Area.disk(0.7, longitude=-80, latitude=40.4)
PROSE = ("message", "notes", "warnings", "format_version", "chargegrid_version")  # may change


def points(*offsets: tuple[float, float], **columns: list[int]) -> gpd.GeoDataFrame:
    centre = AREA.shape.centroid
    places = [shapely.Point(centre.x + x, centre.y + y) for x, y in offsets]
    return gpd.GeoDataFrame(columns, geometry=places, crs=AREA.crs)


def flat(value: Any, path: str = "") -> dict[str, Any]:
    """Return each single value of a result, by its path."""
    if isinstance(value, pd.DataFrame):
        value = pd.DataFrame(value).drop(columns="geometry", errors="ignore").to_dict("list")
    if isinstance(value, list | tuple):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return {path: None if pd.isna(value) else value}
    parts = [flat(inner, f"{path}/{key}") for key, inner in value.items() if key not in PROSE]
    return {key: inner for part in parts for key, inner in part.items()}


def answers(folder: Path) -> dict[str, Any]:
    """Return what can be asked of a folder without planning again."""
    opened = read_plan(folder)
    same = evaluate(folder, folder / "plan.gpkg")
    other = evaluate(
        folder, opened.stations(opened.years[-1]).assign(chargers=lambda rows: rows.chargers + 3)
    )
    futures, days = stress(folder, runs=2, workers=1), simulate(folder, runs=2, days=1, workers=1)
    settings = {name: value for name, value in read_study(folder / "study.toml") if "::" not in str(value)}
    return flat(
        {
            "study": settings | {"network": None},
            "opened": [opened.summary, opened.schedule, opened.stations(opened.years[-1])],
            "same": [same.summary, same.schedule, same.stations(same.years[-1])],
            "other": other.summary,
            "stress": [futures.table, futures.stations],
            "simulate": [days.table, days.stations, dict(days.day)],
        }
    )


def names(study: Study) -> list[str]:
    """Return the keys, layers and columns of what is planned afresh."""
    result = plan(study)
    tables = {
        **result.layers,
        "schedule": result.schedule,
        "summary": result.summary,
        "year": result.summary["years"][0],
        "assumptions": result.summary["assumptions"],
        "sweep": sweep(study, vary="evs", values=[10, 20], workers=1).table,
        "ensemble": ensemble(study, runs=2, workers=1).table,
    }
    return [f"{name} {column}" for name, table in tables.items() for column in table]


def write_folders() -> None:
    import pandapower

    network, _ = grid.generate_grid(AREA, geo.poisson_road_graph(AREA, seed=3), {2030: 18}, seed=3)
    none = np.zeros(len(network.buses))
    pandapower.to_json(grid.to_pandapower(network, 2030, charging_kw=none, dg_kw=none), "town.json")
    studies: dict[str, dict[str, Any]] = {
        "own_files": {
            "boundary": AREA.to_frame(),
            "roads": geo.poisson_lines(AREA),
            "demand": points((0, 0), (300, 200), (-400, 100), (100, -500), people=[5, 3, 2, 1]),
            "demand_field": "people",
            "existing": points((250, 250), (-300, -200), chargers=[3, 1]),
            "exclude": points((0, 0)).buffer(120),
            "evs": [10, 300],
        },
        "dc": {"preset": "dc", "evs": 900, "max_dg_kw": 70},
        "paper": {"preset": "paper", "method": "paper", "buses": 20, "evs": 30},
        "network": {"network": "town.json", "evs": 500},
        "tight": {"evs": 600, "yearly_budgets": [100_000, 40_000], "upgrade_cost_per_kw": 200},
        "confident": {"confidence": 0.8, "evs": 300, "pricing": False},
    }
    for name, settings in studies.items():
        plan(Study(years=2, start_year=2030, effort=0.05, radius_km=0.7, **settings)).write(name)
    stations = points((0, 300), (-200, -300), chargers=[9, 4], year_opened=[2030, 2031])
    evaluate("own_files", stations).write("given")
    study = Path("network", "study.toml")
    study.write_text(study.read_text(encoding="utf-8").replace(str(Path.cwd()), ".."), encoding="utf-8")


def _without_pages(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return None if member.name.endswith((".html", ".png")) else member


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work, chdir(work):
        write_folders()
        said: dict[str, Any] = {path.parent.name: answers(path.parent) for path in Path().glob("*/plan.gpkg")}
        said["names"] = names(read_study("own_files/study.toml"))
        Path("answers.json").write_text(json.dumps(said, default=lambda number: number.item()))
        with tarfile.open(ARCHIVE, "x:xz") as archive:
            archive.add(".", filter=_without_pages)
