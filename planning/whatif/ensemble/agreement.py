"""The outcome of an ensemble."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geo.arrays import Floats
from planning.scenario.city import City
from planning.study.settings import Study
from planning.whatif.by_kind import one_below_another, side_by_side, study_kinds
from planning.whatif.one_plan import table_of
from planning.whatif.runs.job import Result

BREAKS = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)  # a class includes its upper end, as in QGIS


@dataclass(frozen=True, eq=False)
class Agreement:
    """Plans for one city on many synthetic grids. ``hexagon_m`` is the width of the hexagons in ``areas``.

    With two kinds of charger, ``table`` and ``areas`` count both, and each kind's own columns follow, such as
    ``share_dc``. ``stations`` and ``robust_areas`` have a row for each ``kind``.
    """

    study: Study = field(repr=False)
    hexagon_m: float
    warnings: list[str]
    notes: list[str]
    _city: City = field(repr=False)
    _hexagons: gpd.GeoDataFrame = field(repr=False)
    _plans: list[Result] = field(repr=False)

    @cached_property
    def kinds(self) -> dict[str, Self]:
        """The result of each kind of charger alone, on the same hexagons."""
        return {
            kind.name: replace(self, study=kind.study, _plans=[kind.part(plan) for plan in self._plans])
            for kind in study_kinds(self.study)
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each grid. `plan` with its ``grid_seed`` gives that plan in full."""
        return table_of(self._plans)

    @cached_property
    def stations(self) -> gpd.GeoDataFrame:
        """Every plan's buses with new chargers: the year of the first, and the final chargers and DG."""
        return one_below_another({kind: own._stations for kind, own in self.kinds.items()})

    @cached_property
    def areas(self) -> gpd.GeoDataFrame:
        """Each hexagon's ``share`` of grids that give it new chargers, ``share_Y`` by year Y, and means."""
        by_kind = {kind: self._means(own._stations) for kind, own in self.kinds.items()}
        return self._hexagons.assign(**side_by_side(by_kind, self._means(self.stations)))

    @property
    def robust_areas(self) -> pd.DataFrame:
        """The areas in the top class, which get a station on over 80% of the grids, with their positions."""
        return one_below_another({kind: own._robust_areas() for kind, own in self.kinds.items()})

    def _means(self, stations: pd.DataFrame) -> dict[str, Floats]:
        totals = {"year": "min", "chargers": "sum", "dg_kw": "sum"}
        found = stations.groupby(["area_id", "grid_seed"]).agg(totals)
        columns = {"share": 1, "chargers": found["chargers"], "dg_kw": found["dg_kw"]}
        columns |= {f"share_{year}": found["year"] <= year for year in self.study.calendar_years}
        sums = pd.DataFrame(columns, index=found.index).astype(float).groupby(level="area_id").sum()
        means = sums.reindex(self._hexagons["area_id"], fill_value=0.0) / len(self._plans)
        return {name: means[name].to_numpy() for name in columns}

    # The rest is for a result of one kind.

    @cached_property
    def _stations(self) -> gpd.GeoDataFrame:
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

    def _robust_areas(self) -> pd.DataFrame:
        areas = self.areas[self.areas["share"] > BREAKS[-2]]
        places = areas.representative_point().to_crs(4326)
        table = pd.DataFrame(areas.drop(columns="geometry")).assign(longitude=places.x, latitude=places.y)
        return table.sort_values(["share", "chargers"], ascending=False, kind="stable")
