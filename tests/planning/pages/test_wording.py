import geopandas as gpd
import numpy as np
import pytest
import shapely

from geo.words import money, rounded, share
from planning import Plan, Study
from planning.look import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (999_499, "999,000"),
        (999_500, "1.00 M"),
        (9_996_000, "10.0 M"),
        (999_700_000, "1.00 bn"),
    ],
)
def test_amounts_round_into_the_next_unit(value, text):
    assert wording.short(value) == text


def test_a_near_miss_does_not_read_as_the_target():
    assert share(0.89996, least=0.9) == "89.996%"
    assert share(0.1004, most=0.1) == "10.04%"
    assert share(0.9001, least=0.9) == share(0.9 - 1e-15, least=0.9) == "90.0%"
    assert share(0.9 - 1e-9, least=0.9) == "just under 90%"


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [
        (0.4, "USD", "USD 0"),
        (-0.4, None, "0"),
        (950.4, None, "950"),
        (48_249, "€", "€48,200"),
        (999_600, "QAR", "QAR 1 million"),
        (-11_257_591, "$", "-$11.3 million"),
        (2.5e9, "USD", "USD 2.5 billion"),
    ],
)
def test_money_is_rounded_and_shows_its_currency(amount, currency, text):
    assert money(amount, currency) == text


def test_rounding_is_within_half_a_percent_and_a_needed_budget_is_never_too_small():
    for amount in 10 ** np.random.default_rng(0).uniform(2, 14, 500):
        assert rounded(amount) == float(f"{amount:.3g}")
        assert amount <= rounded(amount, up=True) < 1.01 * amount
    assert rounded(150_000.0, up=True) == 150_000


def test_the_city_is_named_by_its_inputs():
    outline = gpd.GeoDataFrame({"name": ["Piedmont"]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    assert "built-in" in wording.city(Study())
    assert wording.city(Study(place="Bern")) == "Bern"
    assert wording.city(Study(boundary=outline)) == "Piedmont"
    assert wording.city(Study(boundary=outline.geometry)) == "The area within the given boundary"
    assert wording.city(Study(boundary="/home/me/Leeds.gpkg")) == "The area in Leeds.gpkg"
    assert wording.city(Study(network="feeder.dss")) == "The area of the network feeder.dss"


@pytest.mark.parametrize("grid", ["synthetic", "imported"])
@pytest.mark.parametrize("roads", ["synthetic", "imported"])
def test_notices_name_only_what_is_synthetic(grid, roads):
    said = " ".join(wording.notices({"grid": grid, "roads": roads}))
    assert ("grid" in said, "roads" in said) == (grid == "synthetic", roads == "synthetic")


@pytest.mark.parametrize(
    ("roads", "credited"),
    [
        ("a.osm.pbf", True),
        ("a.graphml", True),
        ("gis_osm_roads_free_1.shp", True),
        ("/osm/cosmos.shp", False),
    ],
)
def test_openstreetmap_is_credited_for_its_files(city, roads, credited):
    assert bool(wording.credit(city.study.replace(roads=roads), city.summary["notes"])) == credited


def test_default_prices_under_another_currency_get_a_caution(city):
    def said(**changes):
        return wording.cautions(Plan(city.study.replace(**changes), city.summary, city.layers))[1:]

    assert said(currency="EUR", site_cost=9000, dg_cost_per_kw=900) == [
        "The prices of chargers are defaults in US dollars, not converted to EUR."
    ]
    assert said(currency="EUR", site_cost=9000, dg_cost_per_kw=900, charger_cost=5000) == []


def test_only_a_plan_at_buses_is_cautioned_about_its_access(city, small):
    assert wording.cautions(city) == wording.notices(city.summary)
    one_bus = small(buses=1, bus_growth=0, demand_at="buses")  # its region is the whole disk of 7.07 km²
    along, said = one_bus.summary["years"][-1]["street_access"], wording.cautions(one_bus)[-1]
    assert said.endswith(
        f"100.0% within 800 m of a station in 2032. Counted along the streets, it is {along:.1%}."
    )
    for year in one_bus.summary["years"]:
        del year["street_access"]  # as in format 1
    assert "typically 2.7 km wide" in wording.cautions(one_bus)[-1]
