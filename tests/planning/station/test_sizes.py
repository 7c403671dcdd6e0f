import re

import numpy as np
import pytest
from street import erlang_b

from geo import InputError
from planning import Study
from planning.station import queue
from planning.station.sizes import rounded_down, usable_sizes


@pytest.mark.parametrize("requests", [0, 0.7, 3, 11])
def test_the_largest_is_the_first_that_takes_the_whole_city(requests):
    study = Study(cutoff_share=1, stay_high_h=1, stay_low_h=3, max_chargers=1000)
    needed = next(size for size in range(1, 99) if erlang_b(size, 2 * requests) <= study.max_rejection)
    assert usable_sizes(study, requests).tolist() == list(range(1, needed + 1))


@pytest.mark.parametrize("preset", ["ac", "dc"])
def test_a_presets_every_size_is_usable_in_a_large_city(preset):
    study = Study(preset=preset, budget=1e6)
    assert usable_sizes(study, 1e4).tolist() == list(range(1, study.max_chargers + 1))


def test_very_large_sizes_are_a_step_apart(monkeypatch):
    monkeypatch.setattr(queue, "_capacity", lambda rules, size, target: size)
    sizes = usable_sizes(Study(max_chargers=None, stay_high_h=1, stay_low_h=3), 1e4)
    assert (sizes[:60].tolist(), sizes[-1]) == (list(range(1, 61)), 200)
    assert len(sizes) < 110
    every = np.arange(201)
    assert (rounded_down(every, sizes) >= every / 1.05).all()


def test_a_size_between_two_is_rounded_down():
    assert rounded_down(np.array([0, 1, 3, 4, 5, 9]), np.array([1, 2, 5])).tolist() == [0, 1, 2, 2, 5, 9]


def test_slow_queues_are_refused_before_any_is_solved_and_the_remedy_works(monkeypatch):
    solved = []
    monkeypatch.setattr(queue, "_capacity", lambda rules, size, target: solved.append(size) or 0.0)
    study = Study(max_chargers=1000, waiting_high=200, waiting_low=200, stay_high_h=1, stay_low_h=3)
    with pytest.raises(InputError, match="lower the waiting places") as refusal:
        usable_sizes(study, 500)
    assert not solved
    most = int(re.search(r"Set max_chargers to (\d+)", str(refusal.value))[1])
    assert usable_sizes(study.replace(max_chargers=most), 500)[-1] == most
