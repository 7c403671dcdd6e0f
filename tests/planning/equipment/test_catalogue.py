from itertools import combinations, product

import numpy as np
import pytest

from geo.reading.weather import estimate_sun
from planning.equipment.catalogue import Catalogue, part_prices, peak_kw, sharing_warning
from planning.equipment.sessions import most_sessions
from planning.equipment.staging import cheapest_path
from planning.study.settings import Study

DISCOUNT = 1.2 ** -np.arange(3)
ANY_SIZE = {"dg_unit_kw": None, "upgrade_unit_kw": None}
SUN = estimate_sun(25)


def equip(catalogue, chargers, headroom, most=np.inf):
    chargers = np.array(chargers).reshape(len(chargers), -1)
    sessions = np.vectorize(lambda size: most_sessions(catalogue.study, size))(chargers)
    most = np.broadcast_to(most, chargers.shape)
    return catalogue.equip(chargers, sessions, np.atleast_1d(headroom), most, DISCOUNT[: len(chargers)])


def present_cost(study, kit):
    worth = sum(price * getattr(kit, part) for part, price in part_prices(study).items())
    return DISCOUNT[: len(worth)] @ np.diff(worth, axis=0, prepend=0)


def stations(count, seed, kw):
    random = np.random.default_rng(seed)
    chargers = np.cumsum(random.integers(0, 3, (3, count)), axis=0)
    most = np.where(random.random(chargers.shape) < 0.5, np.inf, random.uniform(0, 3 * kw, chargers.shape))
    return chargers, random.uniform(0, 2 * kw, count), most


def test_whole_units_are_mixed_where_that_is_cheapest():
    study = Study(preset="dc", dg_cost_per_kw=500)
    costs = Catalogue(study).costs(np.array([150.0, 90, 0, -40]), 2)
    generator, upgrade = 100 * 500, 250 * 300
    assert costs.tolist() == [
        [0, 0, upgrade],
        [0, generator, upgrade],
        [0, upgrade, upgrade + generator],
        [0, upgrade, upgrade + generator],
    ]


@pytest.mark.parametrize(
    ("settings", "generator", "upgrade"),
    [
        ({}, 0, 250.07),
        ({"upgrade_cost_per_kw": None}, 250.07, 0),
        ({"dg_cost_per_kw": 300}, 0, 250.07),
        ({"dg_cost_per_kw": 200}, 250.07, 0),
        ({"dg_cost_per_kw": 200, "max_dg_kw": 100}, 100, 150.07),
    ],
)
def test_parts_of_any_size_cover_just_what_is_lacking(settings, generator, upgrade):
    study = Study(preset="dc", **ANY_SIZE, **settings)
    kit, fed = equip(Catalogue(study), [2], 49.93)
    assert fed.all()
    assert [kit.generator_kw.item(), kit.upgrade_kw.item()] == pytest.approx([generator, upgrade])
    assert kit.grid_kw.item() == pytest.approx(300 - generator)
    assert Catalogue(study).costs(np.array([49.93]), 2)[0, 2] == pytest.approx(present_cost(study, kit))


@pytest.mark.parametrize("settings", [{}, {"dg_cost_per_kw": 350}, {"dg_cost_per_kw": 200, "max_dg_kw": 650}])
def test_the_years_match_exhaustive_search(settings):
    study = Study(preset="dc", **settings)
    chargers, headroom, most = stations(40, 0, 150)
    most = np.maximum(most, 150 * chargers - 600)
    kit, fed = equip(Catalogue(study), chargers, headroom, most)
    assert fed.all()
    sizes = [range(0, int(study.max_dg_kw or 900) + 1, 100), range(0, 1001, 250)]
    rising = [[path for path in product(some, repeat=3) if list(path) == sorted(path)] for some in sizes]
    generator, upgrade = np.array(list(product(*rising))).transpose(1, 0, 2)
    cost = np.diff(study.dg_cost_per_kw * generator + 300 * upgrade, prepend=0) @ DISCOUNT
    for at, ours in enumerate(present_cost(study, kit)):
        enough = generator + np.minimum(headroom[at] + upgrade, most[:, at]) >= 150 * chargers[:, at]
        assert ours == pytest.approx(cost[enough.all(axis=1)].min())


def test_a_generator_that_will_be_needed_is_bought_early_in_place_of_an_upgrade():
    kit, _ = equip(Catalogue(Study(preset="dc", **ANY_SIZE)), [1, 1], 30, np.array([[np.inf], [30]]))
    assert kit.generator_kw.ravel().tolist() == [120, 120]
    assert not kit.upgrade_kw.any()


def test_the_cheapest_path_is_that_of_exhaustive_search():
    random = np.random.default_rng(0)
    for _ in range(50):
        kits, prices = [random.integers(0, 9, (6, 4)) * 1.0 for _ in range(3)], random.random(4)
        paths = np.maximum.accumulate(np.array(list(product(*kits))), axis=1)
        best = (np.diff(paths @ prices, prepend=0) @ DISCOUNT).min()
        ours = np.diff(cheapest_path(kits, prices, DISCOUNT) @ prices, prepend=0) @ DISCOUNT
        assert ours == pytest.approx(best)


def test_every_option_keeps_the_rules_and_one_more_never_costs_more():
    base = Study(upgrade_cost_per_kw=300, battery_cost_per_kw=300, battery_cost_per_kwh=100, max_dg_kw=45)
    base = base.replace(solar_cost_per_kw=400, canopy_kw=2)
    chargers, headroom, most = stations(12, 1, 5)
    names, results = ("generator", "upgrade", "battery", "solar"), {}
    for options in (some for count in range(1, 5) for some in combinations(names, count)):
        if "solar" in options and "battery" not in options:
            continue
        catalogue = Catalogue(base.replace(supply=options), SUN)
        kit, fed = equip(catalogue, chargers, headroom, most)
        parts = np.array([getattr(kit, part) for part in part_prices(base)])
        assert (np.diff(parts, axis=1) >= 0).all()
        assert not parts[[0, 1, 4, 2]][[name not in options for name in names]].any()
        assert not (parts[[0, 1, 3, 4]].T % [10, 25, 5, 10]).any()
        assert kit.generator_kw.max() <= 40
        assert (kit.solar_kw <= 2 * chargers).all()
        assert (kit.battery_kwh >= 0.5 * (kit.battery_kw - 5)).all()
        assert ((kit.grid_kw >= 0) & (kit.grid_kw <= np.minimum(headroom + kit.upgrade_kw, most))).all()
        assert (kit.grid_kw + kit.generator_kw + kit.battery_kw >= 11 * chargers - 1e-6)[fed].all()
        cost = np.where(fed.all(axis=0), present_cost(base, kit), np.inf)
        results[frozenset(options)] = np.append(cost, catalogue.costs(headroom, 3))
    for fewer, more in product(results, repeat=2):
        if fewer < more:
            assert (results[more] <= results[fewer] + 1e-3).all(), (fewer, more)
    assert (results[frozenset(names[2:])] < results[frozenset(["battery"])]).any()


def test_the_search_is_never_promised_less_than_the_equipment_costs():
    study = Study(supply="battery,solar")
    catalogue, headroom = Catalogue(study, SUN), np.linspace(0, 40, 41)
    kit, fed = equip(catalogue, [[3] * 41], headroom)
    promised, paid = catalogue.costs(headroom, 3)[:, 3], np.where(fed[0], present_cost(study, kit), np.inf)
    assert (paid <= promised).all()
    assert promised[3:].sum() < 1.03 * paid[3:].sum()


def test_what_cannot_be_fed_is_said_and_not_bought():
    catalogue = Catalogue(Study(max_dg_kw=15))
    kit, fed = equip(catalogue, [1, 2], 1)
    assert fed.ravel().tolist() == [True, False]
    assert kit.generator_kw.ravel().tolist() == [10, 10]
    assert catalogue.costs(np.ones(1), 2).tolist() == [[0, pytest.approx(11040.32), np.inf]]


@pytest.mark.parametrize("supply", ["generator", "upgrade", "battery", "battery,solar,generator"])
def test_the_relief_that_is_offered_can_be_had(supply):
    catalogue, chargers = Catalogue(Study(supply=supply, max_dg_kw=15), SUN), np.array([[0, 1, 2, 6]])
    relief = catalogue.most_relief_kw(chargers)
    assert relief.any() == (catalogue.relief_price > 0) == (supply != "upgrade")
    kit, fed = equip(catalogue, chargers, np.full(4, 99.0), 11 * chargers - relief)
    assert fed.all()
    assert (kit.grid_kw <= 11 * chargers - relief).all()


def test_load_sharing_lowers_the_peak_and_warns_when_sessions_fall_short():
    study = Study(preset="dc", kwh_per_session=33)
    assert (peak_kw(study), peak_kw(study.replace(shared_kw=60))) == (150, 60)
    assert Catalogue(study.replace(shared_kw=60)).costs(np.array([120.0]), 3).tolist() == [[0, 0, 0, 75_000]]
    assert sharing_warning(study) is sharing_warning(study.replace(shared_kw=60)) is None
    assert "delivers 22 kWh of a session's 33" in sharing_warning(study.replace(shared_kw=40))
