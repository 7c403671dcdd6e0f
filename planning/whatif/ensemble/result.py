"""The outcome of an ensemble, and its files."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from planning.output.geopackage import write_layers
from planning.output.qgis.style import add_graduated_style
from planning.output.tables import write_csv
from planning.scenario.city import City
from planning.study.settings import Study
from planning.whatif.one_plan import table_of
from planning.whatif.outcome import Outcome
from planning.whatif.runs.job import Result

if TYPE_CHECKING:
    import folium

BREAKS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)  # a class includes its upper end, as in QGIS
CLASS_LABEL = "{:.0%} to {:.0%} of grids"
ALIASES = {
    "area_id": "Area",
    "share": "Share of grids with a new station here",
    "chargers": "New chargers, mean over the grids",
    "dg_kw": "DG (kW), mean over the grids",
}


@dataclass(frozen=True, eq=False)
class Ensemble(Outcome):
    """Plans for one city on many synthetic grids. ``hexagon_m`` is the width of the hexagons in ``areas``."""

    study: Study = field(repr=False)
    hexagon_m: float
    warnings: list[str]
    notes: list[str]
    _city: City = field(repr=False)
    _hexagons: gpd.GeoDataFrame = field(repr=False)
    _plans: list[Result] = field(repr=False)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each grid. `plan` with its ``grid_seed`` gives that plan in full."""
        return table_of(self._plans)

    @cached_property
    def stations(self) -> gpd.GeoDataFrame:
        """Every plan's buses with new chargers: the year of the first, and the final chargers and DG."""
        built = {
            name: np.concatenate([plan[f"built_{name}"] for plan in self._plans])
            for name in ("xy", "year", "chargers", "dg_kw")
        }
        points = shapely.points(built.pop("xy"))
        columns = {
            "grid_seed": self.table["grid_seed"].to_numpy().repeat([len(p["built_xy"]) for p in self._plans]),
            "area_id": self._hexagons["area_id"].to_numpy()[
                shapely.STRtree(self._hexagons.geometry.to_numpy()).nearest(points)
            ],
        }
        return gpd.GeoDataFrame(columns | built, geometry=points, crs=self._city.area.crs)

    @cached_property
    def areas(self) -> gpd.GeoDataFrame:
        """Each hexagon's ``share`` of grids that give it new chargers, ``share_Y`` by year Y, and means."""
        totals = {"year": "min", "chargers": "sum", "dg_kw": "sum"}
        found = self.stations.groupby(["area_id", "grid_seed"]).agg(totals)
        columns = {"share": 1, "chargers": found["chargers"], "dg_kw": found["dg_kw"]}
        columns |= {f"share_{year}": found["year"] <= year for year in self.study.calendar_years}
        sums = pd.DataFrame(columns, index=found.index).astype(float).groupby(level="area_id").sum()
        means = sums.reindex(self._hexagons["area_id"], fill_value=0.0) / len(self._plans)
        return self._hexagons.join(means, on="area_id")

    @property
    def robust_areas(self) -> pd.DataFrame:
        """The areas in the top class, which get a station on over 80% of the grids, with their positions."""
        areas = self.areas[self.areas["share"] > BREAKS[-2]]
        places = areas.representative_point().to_crs(4326)
        table = pd.DataFrame(areas.drop(columns="geometry")).assign(longitude=places.x, latitude=places.y)
        return table.sort_values(["share", "chargers"], ascending=False, kind="stable")

    def map(self) -> "folium.Map":
        """Return the interactive map of how often each area gets a station."""
        from planning.whatif.ensemble.figures import ensemble_map

        return ensemble_map(self)

    def _write_files(self, folder: Path) -> None:
        """Write ensemble.gpkg, ensemble.csv and ensemble.html."""
        from planning.whatif.ensemble.figures import CHARTS

        path = folder / "ensemble.gpkg"
        write_layers(path, {"areas": self.areas, "stations": self.stations})
        add_graduated_style(path, "areas", "share", BREAKS, aliases=ALIASES, label=CLASS_LABEL)
        write_csv(self.table, folder / "ensemble.csv")
        title, page = f"{self.study.title}: many possible grids", self.map().get_root().render()
        self._write_page(folder / "ensemble.html", CHARTS, self.study, title=title, map_page=page)
