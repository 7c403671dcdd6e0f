"""The sites and the groups of people that the search works with."""

from concurrent.futures import Executor

import numpy as np
import pandas as pd
from scipy import sparse

from geo.arrays import Floats, Ints, along_a_curve
from geo.distances import nearest_by_road
from planning.allocation import least_chargers
from planning.evaluation.costs import opening_costs
from planning.evaluation.routes import find_routes
from planning.methods.optimized.arrays import Groups
from planning.methods.optimized.choices import Choices, fingerprints, list_choices, listed_by
from planning.methods.optimized.groups import compact_groups
from planning.methods.optimized.neighbours import Extent, Neighbours, nearest_sites
from planning.methods.optimized.thinning import thinned
from planning.scenario.model import Scenario
from planning.study.derived import access_targets

LEAST_NEIGHBOURS = 24
STATIONS_A_LIST = 6  # roughly, which tells how many stations a plan will have
GROUPS_A_STATION = 60
FEWEST_ENTRIES, MOST_ENTRIES = 200_000, 50_000_000  # in all the groups' lists
WORTH_MERGING = 0.75  # groups with equal lists are merged if at most this share of them is left


def choose_sites(
    scenario: Scenario, most: Ints, capacity: Floats, stretch: float, pool: Executor
) -> tuple[Ints, Neighbours]:
    """Return the buses that may have a station, less those that others stand for, and their neighbours."""
    study, routes = scenario.study, find_routes(scenario, most)
    order = along_a_curve(scenario.grid.xy[routes.buses])
    buses, requests = routes.buses[order], (scenario.requests @ routes.goes)[:, order]
    target, first_step = access_targets(study)[0], scenario.first_step[buses]
    extent = Extent(
        access_m=study.access_m,
        least_m=study.access_m if study.min_access or scenario.floors.any() else 0.0,
        sites=LEAST_NEIGHBOURS * stretch,
        radius_m=study.access_m * (1 + 10 * (1 - target)) * stretch**0.5 if target else np.inf,
        requests=2 * capacity[most[most > scenario.existing].max()] * stretch,
    )
    near = nearest_sites(scenario.roads, scenario.node[buses], first_step == 0, requests[0], extent, pool)
    best_first = np.lexsort(
        [-most[buses], -scenario.headroom_kw[buses], opening_costs(scenario)[buses], first_step]
    )
    is_fixed = least_chargers(scenario)[-1, buses] > 0
    kept, near = thinned(near, best_first, is_fixed, requests[-1], capacity[most[buses]])
    return buses[kept], near


def likely_stations(scenario: Scenario, near: Neighbours, growing: int) -> float:
    """Guess how many stations a plan will have. ``growing`` counts the sites that can take new chargers."""
    sites = len(near.within)
    for_access = scenario.study.min_access * sites / float(near.within.mean())
    return min(max(STATIONS_A_LIST * sites**2 / len(near.site), for_access), growing / 3)


def build_groups(
    scenario: Scenario, buses: Ints, opens: Ints, near: Neighbours, areas: Ints, stations: float, unit: float,
    pool: Executor,
) -> Groups:  # fmt: skip
    """Gather the homes, none across the border of an area. ``opens`` is each site's first possible year."""
    people, roads, nodes = scenario.people, scenario.roads, scenario.node[buses]
    weight = people.share * scenario.evs.sum(axis=0)[people.zone]
    weight = weight + 1e-9 * weight.mean()
    area = np.zeros(scenario.floors.shape[1] + 1, dtype=np.int64)
    area[areas] = np.arange(len(areas))
    area = area[people.district[people.zone] + 1]
    horizon_m = nearest_by_road(roads, nodes, near.radius_m)[1]

    def listed(label: Ints) -> tuple[Ints, Choices]:
        group = np.unique(label * len(areas) + area, return_inverse=True)[1]
        return group, list_choices(
            roads, people.homes, group, weight, nodes=nodes, tie_break=buses, horizon_m=horizon_m,
            access_m=scenario.study.access_m, pool=pool,
        )  # fmt: skip

    length = len(near.site) / len(buses)
    count = np.clip(GROUPS_A_STATION * stations, FEWEST_ENTRIES / length, MOST_ENTRIES / length)
    group, choices = listed(compact_groups(roads, people.homes, weight, int(count)))
    alike, kinds = pd.factorize(fingerprints(choices.start, choices.site))
    if len(kinds) <= WORTH_MERGING * len(alike):
        group, choices = listed(alike[group])

    shares = sparse.csr_array((people.share, (group, people.zone)), (group.max() + 1, len(people.district)))
    first_open = np.minimum.reduceat(np.append(opens, scenario.study.years)[choices.site], choices.start[:-1])
    has_a_way = first_open[:, None] <= np.arange(scenario.study.years)
    group_area = np.zeros(group.max() + 1, dtype=np.int64)
    group_area[group] = area
    return Groups(
        *choices,
        *listed_by(choices.start, choices.site, len(buses)),
        load=np.ascontiguousarray(np.ceil(shares @ scenario.requests.T * has_a_way / unit), dtype=np.int64),
        evs=np.ascontiguousarray(shares @ scenario.evs.T, dtype=float),
        area=group_area,
    )
