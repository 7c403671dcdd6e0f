"""Sites, districts and currency on the map and in the report, under names that hold markup."""

import geopandas as gpd
import pytest
import shapely

from geo.words import money
from planning.pages.map.plan_map import plan_sheet
from planning.pages.map.static import static_maps
from planning.pages.report.report_page import report_page

WEST, EAST, CURRENCY = "West <b>{{ 7*7 }}</b> {0}", "East $\\x$ & co", "{<i>€"
SITES = ["Zürich Road <img src=x onerror=alert(1)>", "Märkte car park", "Häfen car park"]


@pytest.fixture(scope="module")
def wards(small):
    """A city whose sites all lie in its western half."""
    halves = [shapely.box(51.4, 25.2, 51.48, 25.3), shapely.box(51.48, 25.2, 51.6, 25.3)]
    places = gpd.points_from_xy([51.472, 51.474, 51.474], [25.27, 25.276, 25.264])
    return small(
        districts=gpd.GeoDataFrame({"name": [WEST, EAST]}, geometry=halves, crs=4326),
        sites=gpd.GeoDataFrame({"name": SITES}, geometry=places, crs=4326),
        evs=[100, 150, 200], min_access=0.3, min_district_access=0.4, access_m=900, currency=CURRENCY,
    )  # fmt: skip


def test_the_report_says_which_district_needs_sites_and_whom_each_station_serves(wards, visit):
    tab = visit(report_page(wards, list(static_maps(plan_sheet(wards)))))
    text, districts = tab.page.locator("body").inner_text(), wards.layers["districts"]
    assert f"More sites are needed in 1 district: {EAST}." in text
    assert f"It costs {money(wards.total_cost, CURRENCY)}." in text
    assert "cannot be built" not in text
    assert "exact sites" not in text  # they are real
    east, west = (
        row.locator("td").all_inner_texts() for row in tab.page.locator(".districts tbody tr").all()
    )
    last = districts[districts["year"] == 2032].set_index("district")
    assert east[:4] == [EAST, f"✗ {last.access[EAST]:.1%}", "40.0%", f"{last.best_access[EAST]:.1%}"]
    assert west[:4] == [WEST, f"{last.access[WEST]:.1%}", "40.0%", "–"]
    assert float(west[4].replace(",", "")) == pytest.approx(wards.total_cost, rel=0.005)
    for station in wards.stations(2032).itertuples():
        cells = tab.page.locator(".stations tr", has_text=station.name).locator("td").all_inner_texts()
        assert float(cells[1].replace(",", "")) == pytest.approx(station.total_cost, rel=0.005)
        assert cells[4] == f"{station.evs:,.0f}"
    assert set(tab.page.locator(".works td:first-child").all_text_contents()) <= set(SITES)
    assert (tab.requests, tab.errors) == ([], [])


def test_the_map_finds_stations_and_districts_by_a_part_of_their_names(wards, visit):
    tab, stations = visit(wards.map().get_root().render()), wards.stations(2032).set_index("name")
    tab.page.get_by_label("Year").fill("2")
    name = stations.index[0]
    tab.find(" ".join(name.lower().replace("ü", "u").replace("ä", "a").split()[1::-1]))
    (heading, *_), rows = tab.popup()
    assert (heading, rows["District"]) == (name, WEST)
    assert rows["Nearest station for"] == f"{stations.evs[heading]:,.0f} EVs"
    assert rows["Cost so far, in all"] == money(stations.total_cost[heading], CURRENCY)
    found = set()
    for _ in range(2):
        tab.find("car park")
        headings, rows = tab.popup()
        found.add(rows.get("Site", headings[0]))
    assert found == set(SITES[1:])
    assert "Match 2 of 2" in tab.page.locator(".message").inner_text()
    tab.find("east")
    headings, rows = tab.popup()
    assert (headings, rows["Stations"], rows["Its target"]) == ([EAST], "0", "40.0%")
    assert tab.page.get_by_text("Needs more sites").is_visible()
    assert (tab.requests, tab.errors) == ([], [])
