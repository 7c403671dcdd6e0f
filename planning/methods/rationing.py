"""How much each station may draw where they share a limit: a linear programme, then whole generators."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from geo.arrays import Bools, Floats
from planning.equipment.catalogue import Catalogue
from planning.station.queue import ratio
from planning.study.derived import supply_options

NOISE_KW = 1e-5
UNFED, UNFED_COMMITTED = 1e4, 1e6  # the prices of load that is left out, as multiples of the dearest supply


class Shares(NamedTuple):
    """Some stations, as (years, stations), and their limits: ``weights`` × the draws ≤ ``room_kw``."""

    peak_kw: Floats
    headroom_kw: Floats  # of each station
    most_relief_kw: Floats  # that its own equipment can take off its draw
    is_committed: Bools
    weights: sparse.csr_array  # (rows, stations)
    room_kw: Floats  # (years, rows)


def ration(catalogue: Catalogue, shares: Shares, discount: Floats) -> tuple[Floats, Floats]:
    """Return the most that each station may draw, and the load that cannot be fed at all."""
    relief, cut = _programme(catalogue, shares, discount)
    relief = np.where(relief < NOISE_KW, 0, relief)
    if cut.max() < NOISE_KW and relief_unit_kw(catalogue):
        relief = _in_whole_units(shares, relief, relief_unit_kw(catalogue))
    allowed = shares.peak_kw - relief
    return np.where(allowed < NOISE_KW, 0, allowed), cut


def relief_unit_kw(catalogue: Catalogue) -> float:
    """Return the steps in which a station can lower its draw. With a battery, that is any amount: 0."""
    return 0.0 if catalogue.has_battery else catalogue.study.dg_unit_kw or 0.0


def _programme(catalogue: Catalogue, shares: Shares, discount: Floats) -> tuple[Floats, Floats]:
    """Return each station's relief and its unfed load, at the least present cost of relief and upgrades."""
    peak, (years, count) = shares.peak_kw.ravel(), shares.peak_kw.shape
    same = sparse.eye_array(len(peak))
    earlier_less_later = sparse.kron(
        sparse.eye_array(years - 1, years) - sparse.eye_array(years - 1, years, k=1), sparse.eye_array(count)
    )
    finite = np.isfinite(shares.room_kw.ravel())
    rows = sparse.csr_array(sparse.kron(sparse.eye_array(years), shares.weights))[finite]
    nothing = np.zeros(len(peak) - count)
    # The last generator of a station that draws nothing is partly idle, which makes each kW of it dearer.
    unit_kw = relief_unit_kw(catalogue)
    rest_kw = np.where(peak % unit_kw > NOISE_KW, peak % unit_kw, unit_kw) if unit_kw else np.zeros(len(peak))
    idle_share = ratio(unit_kw - rest_kw, rest_kw)
    constraints = [  # on the relief, the upgrade, the unfed load, and the relief by that last generator
        ([-same, -same, -same, None], np.tile(shares.headroom_kw, years) - peak),
        ([same, None, same, None], peak),
        ([same, None, None, -same], (peak - rest_kw).clip(0)),
        ([-rows, None, -rows, None], shares.room_kw.ravel()[finite] - rows @ peak),
        ([earlier_less_later, None, None, None], nothing),
        ([None, earlier_less_later, None, None], nothing),
    ]
    may_upgrade = "upgrade" in supply_options(catalogue.study)
    prices = np.array([catalogue.relief_price, (catalogue.study.upgrade_cost_per_kw or 0) * may_upgrade])
    held = np.repeat(-np.diff(discount, append=0) + 1e-6, count)  # of a kW standing in each year
    relief_cost, upgrade_cost = np.outer(prices / max(prices.max(), 1e-9) + 1e-4, held)
    unfed_cost = np.where(shares.is_committed, UNFED_COMMITTED, UNFED).ravel()
    cost = np.concatenate([relief_cost, upgrade_cost, unfed_cost, relief_cost * np.minimum(idle_share, 100)])
    # Without upgrades, a bus's own need was found possible already, whatever the estimate of the most says.
    own_need = (shares.peak_kw - shares.headroom_kw) * (not may_upgrade)
    most_relief = np.maximum(shares.most_relief_kw, own_need).ravel()
    most = np.concatenate(
        [most_relief, np.full(len(peak), np.inf if may_upgrade else 0), peak - most_relief, peak]
    )
    solution = linprog(
        cost,
        sparse.block_array([blocks for blocks, _ in constraints]),
        np.concatenate([bound for _, bound in constraints]),
        bounds=np.column_stack([np.zeros(len(most)), most.clip(0)]),
        method="highs-ds",
    )
    relief, _, cut, _ = np.asarray(solution.x).reshape(4, years, count)
    return relief, cut


def _in_whole_units(shares: Shares, relief: Floats, unit_kw: float) -> Floats:
    """Round up to whole generators, then take away those that the rounding of others has made needless."""
    kw = np.ceil((relief - NOISE_KW) / unit_kw).clip(0) * unit_kw
    by_station, own_need = (
        sparse.csc_array(shares.weights),
        np.minimum(shares.peak_kw - shares.headroom_kw, relief),
    )
    for year, peak in enumerate(shares.peak_kw):
        least = np.maximum(own_need[year], kw[year - 1] if year else 0)
        slack = shares.room_kw[year] - shares.weights @ (peak - kw[year]).clip(0)
        spare = np.flatnonzero(kw[year] - unit_kw >= least - NOISE_KW)
        for station in spare[np.argsort((peak - kw[year])[spare], kind="stable")]:  # the most idle first
            weights = by_station[:, [station]].toarray().ravel()
            while kw[year, station] - unit_kw >= least[station] - NOISE_KW:
                more = weights * np.clip(peak[station] - kw[year, station] + unit_kw, 0, unit_kw)
                if (more > slack + NOISE_KW / 100)[more > 0].any():
                    break
                kw[year, station], slack = kw[year, station] - unit_kw, slack - more
    return np.asarray(np.minimum(kw, shares.peak_kw))
