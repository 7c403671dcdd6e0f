from dataclasses import replace

import numpy as np
import pytest

from planning import Study
from planning.evaluation.service import serve
from planning.methods.grid_rows import GridRows
from planning.methods.paper.hosting import find_sites
from planning.methods.paper.scan import Scan, TargetPair
from planning.scenario.build import build_scenario


def scan_of(step=0, **settings):
    scenario = build_scenario(Study(method="paper", **settings))
    return Scan.of_year(scenario, find_sites(scenario, GridRows(scenario)), step)


def every_count(scan, cluster, most):
    """Rejection and utilisation of a cluster with its best 1, 2, ... buses in use, worked out from Eq. 15."""
    scenario = scan.scenario
    size = (scenario.grid.headroom_kw // scenario.study.charger_kw).astype(int)
    impact = 0.4 * size + 0.6 * scenario.evs[scan.step]
    buses = np.flatnonzero(scan.standing & (size > 0) & (scenario.cluster == cluster))
    ranked, rows = buses[np.argsort(-impact[buses], kind="stable")], []
    for count in range(1, most + 1):
        served = serve(scenario, scan.step, size * np.isin(np.arange(len(size)), ranked[:count])).clusters
        rows.append((served.rejection[cluster], served.utilisation[cluster]))
    return np.array(rows).T


@pytest.mark.parametrize("seed", range(3))
def test_theorem_2s_bounds_are_the_first_counts_that_cross_the_targets(seed):
    scan = scan_of(4, preset="paper", pricing=False, seed=seed)  # with no diversion, clusters do not interact
    fewest, most = scan.fewest(0.1), scan.most(0.7)
    for cluster in range(3):
        rejection, utilisation = every_count(scan, cluster, max(fewest[cluster], most[cluster] + 1))
        assert fewest[cluster] == 1 + np.flatnonzero(rejection <= 0.1)[0]
        assert most[cluster] == np.flatnonzero(utilisation < 0.7)[0]


def test_looser_targets_move_both_bounds_outward():
    scan = scan_of(4, preset="paper", seed=3)
    assert scan.fewest(0.5).sum() < scan.fewest(0.1).sum() < scan.fewest(0.001).sum()
    assert scan.most(0.4).sum() > scan.most(0.7).sum()


def test_one_more_station_can_raise_rejection_and_the_scan_still_stops_at_the_first_that_serves():
    rungs = list(scan_of(radius_km=1.5, clusters=1, min_access=0, evs=500).rungs(TargetPair(0.1)))
    rejection = np.array([rung.service.rejection for rung in rungs])
    assert [rung.units.sum() for rung in rungs] == list(range(len(rungs)))
    assert (np.diff(rejection) > 0).any()
    assert rejection[-1] <= 0.1 < rejection[:-1].min()


def test_strides_end_where_single_steps_do():
    scan = scan_of(radius_km=2.5, driver_choice="pooled", min_access=0, evs=40_000, pricing=False)
    single, strides = (list(replace(scan, detail=detail).rungs(TargetPair(0.1))) for detail in (1000, 6))
    assert len(strides) < len(single) / 3
    assert (strides[-1].units == single[-1].units).all()


@pytest.mark.parametrize("detail", [1000, 4])
def test_money_stops_the_scan_within_one_station_of_its_end(detail):
    scan = replace(scan_of(radius_km=2), detail=detail)
    rung = scan.reach(TargetPair(0.1), money=900_000)
    dearest = 10_000 + 6000 * scan.sites.chargers[rung.units == 0].max()
    assert 900_000 - dearest < rung.cost <= 900_000


def test_a_cluster_with_no_site_is_served_from_the_others():
    scan = scan_of(radius_km=1.5, min_access=0)
    most = scan.sites.most_units * (scan.scenario.cluster != 0)
    rung = replace(scan, sites=replace(scan.sites, most_units=most)).reach(TargetPair(0.1))
    assert rung.service.clusters.stations[0] == 0
    assert rung.service.clusters.rejection.max() <= 0.1


def test_the_scan_ends_where_no_number_of_chargers_would_do():
    # With a cut-off of one charger, low-priority drivers are turned away however many there are.
    scan = scan_of(preset="paper", buses=6, evs=12, clusters=1, cutoff_share=0)
    service = scan.reach(TargetPair(0.1)).service
    assert service.rejection > 0.1
    assert service.utilisation < 0.1
