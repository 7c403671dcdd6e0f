import numpy as np
import pytest

from planning import Study
from planning.methods.paper.futures import Counts, Futures, Growth
from planning.scenario.build import build_scenario


@pytest.fixture(scope="module")
def scenario():
    return build_scenario(Study(preset="paper", method="paper", seed=2))


def test_transitions_are_those_of_simulated_poisson_growth(scenario):
    growth, rng, draws = Growth.of(scenario), np.random.default_rng(0), 4000
    for step in (0, 2):
        chances = growth.transition(step)
        assert chances.shape[1] > 5
        for (buses, evs), row in list(zip(growth.states(step), chances, strict=True))[::4]:
            added = zip(rng.poisson(6, draws), rng.poisson(30, draws), strict=True)
            reached = [growth.nearest(step + 1, buses + more, evs + others) for more, others in added]
            assert np.bincount(reached, minlength=len(row)) / draws == pytest.approx(row, abs=0.025)


def test_the_levels_keep_the_mean_of_the_count():
    counts = Counts.growing(75, np.full(4, 30.0), 5)
    chances = np.linalg.multi_dot([counts.transition(step) for step in range(4)])[0]
    assert chances.sum() == pytest.approx(1)
    assert chances @ counts.levels[-1] == pytest.approx(195, abs=1.5)


@pytest.mark.parametrize(("first", "mean"), [(0, 0), (50, 0), (1_000_000, 300_000)])
def test_a_count_that_hardly_varies_has_one_level(first, mean):
    counts = Counts.growing(first, np.full(2, float(mean)), 5)
    assert np.concatenate(counts.levels).tolist() == [first, first + mean, first + 2 * mean]
    assert counts.transition(1).tolist() == [[1]]


def test_the_scenario_is_one_path_through_the_futures(scenario):
    futures, size = Futures(scenario, [120, 150, 170, 190, 200], 400), len(scenario.existing)
    for step, year in enumerate(scenario.years):
        state, standing = futures.at(scenario.grid.bus_count(year), scenario.evs[step].sum())
        assert (standing[:size] == (scenario.first_step <= step)).all()
        assert state.requests[0, :size] == pytest.approx(scenario.requests[step])
        assert state.impact_factor(0)[:size] == pytest.approx(scenario.impact_factor(step))
