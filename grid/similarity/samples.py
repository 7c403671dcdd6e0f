"""Generated feeders to score, and simple trees that show what a score is worth."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

import networkx as nx
from scipy.sparse import csgraph

from geo.area import Area
from geo.poisson import poisson_road_graph
from geo.road_graph import RoadGraph
from grid.model import Grid
from grid.synthetic.design import GridDesign
from grid.synthetic.generate import generate_grid
from grid.synthetic.routes import BusRoads, possible_links

BUSES_PER_KM2 = 12  # as in the built-in city
BUSES_AT_USUAL_KV = 150


@dataclass(frozen=True, eq=False)
class Sample:
    """One generated feeder, with the minimum spanning tree by road of the same buses."""

    seed: int
    grid: Grid
    roads: RoadGraph
    shortest: nx.Graph

    @property
    def length_ratio(self) -> float:
        """The length of the lines over that of the minimum spanning tree."""
        return float(self.grid.lines["length_m"].sum() / self.shortest.size(weight="weight"))

    def baselines(self) -> dict[str, nx.Graph]:
        """Return trees of the same size that were not fitted to any feeder."""
        buses = len(self.grid.buses)
        return {
            "Uniform random tree": nx.random_labeled_tree(buses, seed=self.seed),
            "Minimum spanning tree by road": self.shortest,
            "Preferential attachment": nx.barabasi_albert_graph(buses, 1, seed=self.seed),
            "Path": nx.path_graph(buses),
        }


def topology(grid: Grid) -> nx.Graph:
    """Return a grid's closed branches as a graph on the rows of its buses."""
    return nx.Graph(grid.ends.tolist())


def sample_feeders(sizes: Iterable[int], first_seed: int, *, road_km_per_km2: float) -> Iterator[Sample]:
    """Generate one feeder of each size, each in a Poisson city of its own, from consecutive seeds.

    A seed is passed over if its grid comes out as several feeders, as when its few roads do not meet.
    A large feeder gets a higher voltage to carry it, which does not alter its topology.
    """
    seeds, usual = count(first_seed), GridDesign()
    for buses in sizes:
        area = Area.disk(math.sqrt(buses / BUSES_PER_KM2 / math.pi))
        design = GridDesign(kv=usual.kv * math.ceil(buses / BUSES_AT_USUAL_KV), feeder_buses=buses)
        for seed in seeds:
            roads = poisson_road_graph(area, km_per_km2=road_km_per_km2, seed=seed)
            grid, roads = generate_grid(area, roads, {0: buses}, design=design, seed=seed)
            if len(grid.lines) == buses - 1:
                shortest = csgraph.minimum_spanning_tree(possible_links(roads, BusRoads.of(roads, grid.xy)))
                yield Sample(seed, grid, roads, nx.from_scipy_sparse_array(shortest))
                break
