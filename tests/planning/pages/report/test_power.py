from pathlib import Path

import geopandas as gpd
import pytest
import shapely

from planning.look import wording
from planning.look.kinds import ALONE
from planning.pages.page import render
from planning.pages.report import power

NAME = "Mill <b>&</b> {{ 7*7 }}"
TEMPLATES = Path(power.__file__).parent / "templates"


@pytest.fixture(scope="module")
def stored(small):
    """A town with batteries, whose one substation has little to spare."""
    substation = gpd.GeoDataFrame(
        {"name": [NAME], "spare_kw": [250]}, geometry=[shapely.Point(51.48, 25.27)], crs=4326
    )
    return small(preset="dc", supply="battery", hosting=substation, max_chargers=6)


def section(plan, name, **context):
    context = {"summary": plan.summary, "kind": ALONE} | context
    return render(TEMPLATES / name, study=plan.study, words=wording, **context)


def rows(page, table):
    return (
        page.locator("table")
        .nth(table)
        .locator("tr")
        .evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))")
    )


def test_the_utility_sees_each_draw_its_limit_and_the_substations_load(stored, visit):
    page = visit(section(stored, "power.html", power=power.power_section(stored))).page
    supply = stored.layers["supply"]
    heads, *stations, total = rows(page, 0)
    last = supply[supply["year"] == 2032]
    assert sorted(row[3] for row in stations) == sorted(f"{kw:,.0f}" for kw in last["grid_kw"])
    assert total[heads.index("Battery, kWh")] == f"{stored.layers['dg_2032']['battery_kwh'].sum():,.0f}"
    assert sorted(row[-1] for row in stations) == sorted(power.LIMITS[limit] for limit in last["limit"])
    yearly = [f"{kw:,.0f}" for kw in supply.groupby("year")["grid_kw"].sum()]
    assert rows(page, 1)[1] == [NAME, str(len(last)), *yearly, "250"]
    assert page.locator("figure img").evaluate("image => image.naturalWidth") > 0


def test_the_busy_days_station_keeps_its_promise_in_another_year(stored):
    assert power.power_section(stored)["busy_day"]["unserved"] <= 1.5 * stored.study.max_unserved


def test_a_plan_with_no_battery_or_no_new_charger_has_less_to_show(city, small):
    assert power.power_section(city)["busy_day"] is None
    assert "made up" in section(city, "power.html", power=power.power_section(city))
    assert power.power_section(small(budget=0)) is None


def test_the_treasurer_sees_each_years_balance(stored, visit):
    books = stored.summary["accounts"]
    page = visit(section(stored, "accounts.html")).page
    heads, first, *_ = rows(page, 0)
    assert "Fuel" not in heads
    shown = float(first[heads.index("Balance")].replace("−", "-").replace(",", ""))
    assert shown == pytest.approx(books["years"][0]["balance"], rel=0.005)
    assert f"{books['payback_price']:.2f} for each kWh" in page.locator("b").inner_text()
    assert not section(stored, "accounts.html", summary={}).strip()
