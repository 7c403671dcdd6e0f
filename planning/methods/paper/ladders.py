"""The MDP's search space: for each state of growth, what each count of stations costs and loses.

This is Algorithm 2, lines 2 to 15. One upward scan passes every pair, so a state needs only one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo.arrays import Floats, Ints
from geo.log import Log
from planning.evaluation.costs import discount_factors, spending_caps
from planning.evaluation.service import TOLERANCE, Service
from planning.methods.grid_rows import GridRows
from planning.methods.paper.futures import Futures, Growth
from planning.methods.paper.hosting import affordable, find_sites
from planning.methods.paper.mdp import Stage
from planning.methods.paper.scan import Scan, TargetPair
from planning.scenario.model import Scenario
from planning.study.settings import Study

DETAIL = 15  # coarser than the plan's own scan, since there are many states
STATION_LEVELS = 200
LOOSER = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0)  # shares of the way from the study's γ_r to 1
STRICTER = (0.7, 0.5, 0.3, 0.1, 1e-2, 1e-3, 1e-4, 1e-6)  # multiples of the study's γ_r


def action_pairs(study: Study) -> list[TargetPair]:
    """List the actions, starting with the study's own γ_r and no floor.

    Stricter pairs build ahead of need, which can pay only when a later year's spending is capped.
    """
    wanted = study.max_rejection
    rejections = [wanted, *(wanted + (1 - wanted) * share for share in LOOSER)]
    if study.yearly_budgets is not None:
        rejections += [wanted * factor for factor in STRICTER]
    return [
        TargetPair(rejection, floor)
        for floor in sorted({0.0, study.min_utilisation})
        for rejection in rejections
    ]


def losses(study: Study, service: Service) -> tuple[float, float]:
    """Return the requests beyond a cluster's γ_r or the access target, and the chargers idle beyond γ_d."""
    clusters = service.clusters
    gaps = np.append(clusters.rejection - study.max_rejection, service.areas.target[0] - service.access)
    shortfall = np.where(gaps > TOLERANCE, gaps, 0) @ np.append(clusters.requests, service.requests)
    idle = np.maximum(study.min_utilisation - clusters.utilisation, 0) @ clusters.chargers
    return float(shortfall), float(idle)


@dataclass(frozen=True, eq=False)
class Ladder:
    """One state's scan, with a row for each rung. ``utilisation`` is that of the clusters that just grew."""

    stations: Ints
    cost: Floats
    need: Floats
    utilisation: Floats
    losses: Floats

    @classmethod
    def of(cls, scan: Scan, strictest: TargetPair, money: float, useful: int) -> "Ladder":
        """Climb to the strictest pair, or until the targets hold with all the stations ``useful`` later."""
        study, rows, below = scan.scenario.study, [], None
        for rung in scan.rungs(strictest, money=money):
            clusters = rung.service.clusters
            grown = clusters.chargers > (clusters.chargers if below is None else below)
            busy, need = clusters.utilisation[grown].min(initial=1), rung.need.max(initial=-1)
            rows.append((rung.units.sum(), rung.cost, need, busy, losses(study, rung.service)))
            below = clusters.chargers
            if need <= TOLERANCE and rung.units.sum() >= useful:
                break
        return cls(*map(np.array, zip(*rows, strict=True)))

    @property
    def wanted(self) -> int:
        """The stations that meet the study's targets, or else all that the ladder has."""
        return int(self.stations[self.need <= TOLERANCE].min(initial=self.stations[-1]))

    def at(self, values: Floats, levels: Ints) -> Floats:
        """Read a column at other counts of stations."""
        return np.asarray(np.interp(levels, self.stations, values))

    def goals(self, study: Study, pairs: Sequence[TargetPair], levels: Ints) -> Ints:
        """Return, as (levels, pairs), the first level from each one upward at which an action stops."""
        rejection, floor = np.transpose(pairs)
        arrived = self.at(self.need, levels)[:, None] <= rejection - study.max_rejection + TOLERANCE
        next_idle = np.roll(self.at(self.utilisation, levels), -1)[:, None] < floor - TOLERANCE
        stops = arrived | next_idle | (levels >= self.stations[-1])[:, None]
        own = np.where(stops, np.arange(len(levels))[:, None], len(levels))
        return np.asarray(np.minimum.accumulate(own[::-1])[::-1])


def build_stages(
    scenario: Scenario, growth: Growth, pairs: Sequence[TargetPair], log: Log
) -> tuple[list[Stage], Ints]:
    """Return the MDP's years, and the count of stations that each level of ``built`` stands for."""
    study, caps = scenario.study, spending_caps(scenario.study)
    ladders = _climb_all(scenario, growth, min(pairs), log)
    most = max(ladder.stations[-1] for year in ladders for ladder in year)
    levels = np.unique(np.linspace(0, most, STATION_LEVELS + 1).round().astype(np.int64))
    return [
        Stage(
            cost=np.array([one.at(one.cost, levels) for one in year]),
            losses=np.array(
                [np.column_stack([one.at(loss, levels) for loss in one.losses.T]) for one in year]
            ),
            goal=np.array([one.goals(study, pairs, levels) for one in year]),
            transition=growth.transition(step) if step + 1 < study.years else np.ones((len(year), 1)),
            cap=caps[step],
            discount=discount_factors(study)[step],
        )
        for step, year in enumerate(ladders)
    ], levels


def _climb_all(scenario: Scenario, growth: Growth, strictest: TargetPair, log: Log) -> list[list[Ladder]]:
    log.progress("Growing the possible futures")
    futures = Futures(scenario, growth.buses.highest, growth.evs.highest)
    whole, caps = futures.largest, spending_caps(scenario.study)
    sites, money = affordable(whole, find_sites(whole, GridRows(whole)), caps), min(caps[-1], caps[:-1].sum())
    ladders: list[list[Ladder]] = [[] for _ in scenario.years]
    states = [(step, counts) for step in reversed(range(len(ladders))) for counts in growth.states(step)]
    for step, counts in log.track(states, "Scanning each state of growth"):
        state, standing = futures.at(*counts)
        useful = max((ladder.wanted for year in ladders[step + 1 :] for ladder in year), default=0)
        ladders[step].append(Ladder.of(Scan(state, sites, step, standing, DETAIL), strictest, money, useful))
    return ladders
