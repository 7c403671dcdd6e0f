"""A scenario: all that a method plans for, and that no method changes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray

from geo.area import Area
from geo.arrays import Bools, Floats, Ints, Shapes
from geo.road_graph import RoadGraph
from geo.spread import Spread
from grid.model import Grid
from planning.scenario.city import City
from planning.scenario.footprint import Footprint
from planning.scenario.people import People, ev_spread
from planning.scenario.pools import Pools, host_pools, hosting_pools
from planning.scenario.requests import peak_requests
from planning.study.derived import access_targets
from planning.study.settings import Study

HEADROOM_WEIGHT, EV_WEIGHT = 0.4, 0.6  # of the impact factor, Eq. 15


@dataclass(frozen=True, eq=False)
class Scenario:
    """Roads, grid and EVs over a study's years, for one kind of charger.

    ``evs`` and ``requests`` are (years, zones of ``people``). Other arrays follow the rows of ``grid.buses``,
    which have the `PLACE_COLUMNS`, and ``committed`` for whether a station there was decided beforehand.
    In code, ``step`` is a year's position and ``year`` its calendar number.

    Attributes
    ----------
    has_region
        Whether a bus has a service region. In an imported grid, those that cannot host and all but
        one of those that coincide have none.
    candidate
        Whether anything may be built at a bus, once it stands.
    existing
        The chargers that stand before the plan.
    demand
        The weighted layer that placed the EVs, or None if they lie along the roads.
    requests
        Each zone's requests an hour at the peak.
    committed
        The new chargers that every plan has, as (years, buses).
    hosting, sun
        A utility's spare capacity, and a year's hourly kW for each kW of solar.
    street_names
        Of each row of the roads.
    districts
        Polygons with a name, ``district``, and their own floor of access, ``min_access``.
    barred
        The buses that each setting keeps from being candidates.
    city
        The inputs that it grew from, or None if it was restored from a plan's files.
    shared_with
        What each other kind of charger takes of the same sites and the same grid.
    """

    study: Study
    area: Area
    roads: RoadGraph
    grid: Grid
    cluster: Ints
    has_region: Bools
    candidate: Bools
    existing: Ints
    demand: gpd.GeoDataFrame | None
    people: People
    evs: Ints | Floats
    requests: Floats
    synthetic_roads: bool
    committed: Ints | int = 0
    districts: gpd.GeoDataFrame | None = None
    excluded: shapely.Geometry | None = None
    street_names: Shapes | None = None
    hosting: gpd.GeoDataFrame | None = None
    sun: Floats | None = None
    barred: tuple[tuple[str, Bools], ...] = ()
    city: City | None = None
    shared_with: tuple[Footprint, ...] = ()

    @property
    def kind(self) -> str:
        """The kind of charger: ac or dc."""
        return self.study.charger_class

    @cached_property
    def beside(self) -> Footprint:
        """What the other kinds take together."""
        return Footprint.of_all(self.shared_with, self.shape)

    @cached_property
    def spare_kw(self) -> Floats:
        """What the other kinds leave of each bus's headroom and of their upgrades, as (years, buses)."""
        return np.asarray(self.grid.headroom_kw + self.beside.upgrade_kw - self.beside.grid_kw)

    @cached_property
    def headroom_kw(self) -> Floats:
        """The power that this kind may count on at each bus, in every year."""
        return np.asarray(self.spare_kw.min(axis=0).clip(0))

    @property
    def years(self) -> tuple[int, ...]:
        """The calendar years."""
        return self.study.calendar_years

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of years and of buses."""
        return self.study.years, len(self.existing)

    @property
    def floors(self) -> Floats:
        """The least access in each district, as (years, districts). 0 is no floor."""
        study = self.study
        own = np.zeros(0) if self.districts is None else self.districts["min_access"].to_numpy(float)
        ramp = (
            np.array(access_targets(study)) / study.min_access if study.min_access else np.ones(study.years)
        )
        return np.outer(ramp, np.where(np.isnan(own), study.min_district_access, own))

    @cached_property
    def pools(self) -> list[Pools]:
        """The limits on what buses draw together."""
        return host_pools(self.grid) + hosting_pools(self.grid, self.hosting)

    @cached_property
    def node(self) -> Ints:
        """Each bus's node in the road graph."""
        return self.roads.node_at(self.grid.xy)

    @cached_property
    def first_step(self) -> Ints:
        """The step from which each bus stands."""
        return np.asarray(self.grid.buses["year_added"] - self.study.start_year, dtype=np.int64).clip(0)

    @cached_property
    def chargers_fed(self) -> Ints:
        """How many chargers each bus's headroom can feed."""
        return np.floor(
            self.grid.headroom_kw / (self.study.shared_kw or self.study.charger_kw) + 1e-12
        ).astype(np.int64)

    @cached_property
    def ev_spread(self) -> Spread:
        """The distribution that EVs are drawn from."""
        return ev_spread(self.demand, self.roads, self.area)

    @property
    def ev_cluster(self) -> Ints:
        """The cluster of each entry of ``evs``."""
        return self.cluster[self.people.region]

    @property
    def cluster_count(self) -> int:
        """How many clusters there are."""
        return int(self.cluster.max()) + 1

    def region_buses(self, step: int) -> Ints:
        """Return the buses that have a region in a year."""
        return np.flatnonzero(self.has_region & (self.first_step <= step))

    def impact_factor(self, step: int) -> Floats:
        """Return Eq. 15 for each bus: the chargers that it can feed, weighed with the EVs in its region."""
        return np.asarray(
            HEADROOM_WEIGHT * self.chargers_fed + EV_WEIGHT * self.by_region(step, self.evs[step])
        )

    def by_region(self, step: int, values: NDArray[Any]) -> NDArray[Any]:
        """Add up a value for each zone in each bus's region."""
        return np.bincount(self.people.region[step], values, len(self.existing)).astype(values.dtype)

    def with_evs(self, evs: Ints | Floats) -> "Scenario":
        """Return the scenario with other EVs, and their requests."""
        return replace(self, evs=evs, requests=peak_requests(self.study, evs, self.ev_cluster))


def cluster_ids(labels: Ints) -> list[str]:
    """Return the text ids of clusters, which count from 1."""
    return [str(label + 1) for label in labels.tolist()]
