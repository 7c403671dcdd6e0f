"""Eq. 1 and the capacities of step 4."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from grid.synthetic import ieee123
from grid.synthetic.capacities import added_capacities_kw, feeder_capacities_kw, feeder_total_kw
from grid.synthetic.degrees import DegreeLaw, ieee123_degree_law

LAW = DegreeLaw((0.5, 0.2, 0.3), 0.8)
IEEE123_DEGREES = np.repeat(np.arange(5), ieee123.DEGREE_COUNTS)


def test_the_chance_of_a_degree_is_the_integral_of_eq_1():
    def density(d):
        return sum(eta / 0.8 * np.exp(-(d - k) / 0.8) for k, eta in enumerate(LAW.weights, 1) if d >= k)

    assert LAW.pmf(np.arange(8)) == pytest.approx([integrate.quad(density, d, d + 1)[0] for d in range(8)])
    assert LAW.pmf(np.arange(100)).sum() == pytest.approx(1)


def test_draws_follow_the_law_and_the_fit_recovers_it():
    counts = np.bincount(LAW.sample(400_000, np.random.default_rng(0)))
    assert counts / counts.sum() == pytest.approx(LAW.pmf(np.arange(len(counts))), abs=0.003)
    fitted = DegreeLaw.fit(counts)
    assert (*fitted.weights, fitted.scale) == pytest.approx((*LAW.weights, LAW.scale), abs=0.01)


def test_the_fit_to_ieee_123_is_the_most_likely():
    def surprise(x):
        law = DegreeLaw((x[0], x[1], 1 - x[0] - x[1]), x[2])
        return -np.log(law.pmf(IEEE123_DEGREES)).sum()

    best = optimize.minimize(surprise, [0.35, 0.35, 0.7], method="Nelder-Mead").x
    law = ieee123_degree_law()
    assert (*law.weights[:2], law.scale) == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("counts", [[0, 2, 50], [0, 2, 1], [0, 0, 9], [0, 3000, *[0] * 2998, 1]])
def test_a_path_a_ring_and_a_star_can_be_fitted(counts):
    assert DegreeLaw.fit(np.array(counts)).pmf(np.arange(5000)).sum() == pytest.approx(1)


def test_the_total_of_120_buses():
    assert feeder_total_kw(120) == pytest.approx(6795, abs=0.5)


@pytest.fixture(scope="module")
def capacities():
    rng = np.random.default_rng(0)
    return np.array([feeder_capacities_kw(IEEE123_DEGREES, rng) for _ in range(1000)])


def test_capacities_stay_within_the_total_and_are_scaled_only_down(capacities):
    share = capacities.sum(axis=1) / feeder_total_kw(130)
    assert share.max() == pytest.approx(1)
    assert 0.05 < (share < 0.99).mean() < 0.5
    assert capacities.min() > 0


def test_capacities_are_exponential_with_one_percent_of_outliers(capacities):
    times_mean = capacities / np.median(capacities, axis=1, keepdims=True) * np.log(2)
    assert np.quantile(times_mean, [0.1, 0.25, 0.75, 0.9]) == pytest.approx(
        stats.expon.ppf(np.array([0.1, 0.25, 0.75, 0.9]) / 0.99), rel=0.06
    )
    assert (times_mean > 8).mean() == pytest.approx(0.01, abs=0.002)


def test_capacities_rank_by_degree_as_in_ieee_123(capacities):
    counts = ieee123.DEGREE_LOAD_COUNTS
    load_class = np.concatenate([np.repeat(np.arange(5), row) for row in counts])
    real = pd.Series(stats.rankdata(load_class)).groupby(IEEE123_DEGREES).mean()
    made = pd.Series(stats.rankdata(capacities, axis=1).mean(axis=0)).groupby(IEEE123_DEGREES).mean()
    assert made.to_numpy() == pytest.approx(real.to_numpy(), abs=1.5)
    assert real[1] - real[3] > 30


def test_added_buses_are_like_the_end_buses_of_a_feeder(capacities):
    added = added_capacities_kw(50_000, 130, np.random.default_rng(1))
    ends = capacities[:, IEEE123_DEGREES == 1]
    assert added.mean() == pytest.approx(ends.mean(), rel=0.06)
    assert np.median(added) == pytest.approx(np.median(ends), rel=0.06)


def test_the_joint_counts_are_those_of_the_published_feeder(shared):
    folder = shared / "data" / "feeders" / "ieee123_csv"
    lines = pd.read_csv(folder / "edges.csv", dtype=str).query("normal_state == 'closed'")
    kw = pd.read_csv(folder / "buses.csv", dtype={"id": str}).set_index("id")["kW"]
    degree = pd.concat([lines["from"], lines["to"]]).value_counts()
    joint = pd.crosstab(degree, pd.cut(kw / kw.max(), [-1, *ieee123.LOAD_CLASS_TOPS]))
    assert (joint.to_numpy() == ieee123.DEGREE_LOAD_COUNTS).all()
