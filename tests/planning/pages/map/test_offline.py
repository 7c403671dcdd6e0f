import io

import folium
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

from planning import Plan
from planning.look.colours import NEAR_TO_FAR, VERMILION


def html(plan):
    return plan.map().get_root().render()


def colour_at(picture, pixel):
    return picture[round(pixel[1]), round(pixel[0])]


def is_colour(found, wanted):
    return np.abs(found - ImageColor.getrgb(wanted)).max() <= 2


def test_the_slider_and_a_popup_work_with_no_network(city, written, visit):
    tab = visit((written / "map.html").read_text(encoding="utf-8"))
    before = tab.picture()
    tab.page.get_by_label("Year").fill("2")
    assert (tab.picture() != before)[:, 400:].any()
    year, shown = city.summary["years"][2], tab.page.locator(".step:visible").inner_text().split()
    assert shown[:4] == [str(year["stations"]), "stations", str(year["chargers"]), "chargers"]
    assert f"{year['access']:.1%}" in shown
    assert tab.page.locator("output").inner_text() == "2032"
    assert tab.page.locator(".leaflet-control-scale").is_visible()

    station = city.stations(2032).nlargest(1, "chargers")
    row, place = station.iloc[0], station.to_crs(4326).geometry.iloc[0]
    tab.page.mouse.click(*tab.pixel(station.geometry))
    headings, rows = tab.popup()
    assert headings[0] == f"Station at bus {row.bus_id}"
    assert rows["Chargers"] == str(row.chargers)
    assert rows["Opened"] == str(row.year_opened)
    assert rows["Arrivals turned away"] == f"{row.rejection:.1%}"
    assert (rows["Longitude"], rows["Latitude"]) == (f"{place.x:.5f}", f"{place.y:.5f}")
    assert "Transformer upgrade" not in rows

    tab.page.get_by_label("Year").fill(str(row.year_opened - 2030))
    assert tab.popup()[1]["Chargers"] == str(
        city.stations(row.year_opened).set_index("bus_id").chargers[row.bus_id]
    )
    assert (tab.requests, tab.errors) == ([], [])


def test_every_region_has_its_own_colour_and_figures_in_every_year(city, visit):
    tab = visit(html(city))
    for name in ("Roads", "Charging stations", "Local generation"):
        tab.page.get_by_label(name).uncheck()
    for step, year in enumerate(city.years):
        tab.page.get_by_label("Year").fill(str(step))
        regions, picture = city.regions(year), tab.picture()
        inner = regions.geometry.buffer(-25)
        points = inner[~inner.is_empty].representative_point()
        assert len(points) > 50
        for index in points.index:
            band = sum(regions.distance_m[index] > limit for limit in (400, 800, 1200))
            assert is_colour(colour_at(picture, tab.pixel(points.loc[[index]])), NEAR_TO_FAR[band])
    newest = regions.loc[points.index[-1]]
    tab.page.mouse.click(*tab.pixel(points.tail(1)))
    headings, rows = tab.popup()
    assert headings == [f"Area around bus {newest.bus_id}"]
    assert rows["Nearest station"] == f"at bus {newest.station_bus}"
    assert rows["Distance by road"] == f"{newest.distance_m:,.0f} m"


def test_new_stations_are_set_apart_and_a_switch_hides_them(small, visit):
    city = small(charger_kw=150)  # more than any bus has to spare, so there is DG to show
    tab = visit(html(city))
    tab.page.get_by_label("Local generation").uncheck()
    first = tab.pixel(city.stations(2030).geometry.head(1))
    assert is_colour(colour_at(tab.picture(), first), VERMILION)
    tab.page.get_by_label("Year").fill("1")
    assert not is_colour(colour_at(tab.picture(), first), VERMILION)
    tab.page.get_by_label("Year").fill("0")
    tab.page.get_by_label("Charging stations").uncheck()
    assert not is_colour(colour_at(tab.picture(), first), VERMILION)
    for box in tab.page.locator("[data-layer] input:not(:checked)").all()[::-1]:
        before = tab.picture()
        box.check()
        assert (tab.picture() != before)[:, 400:].any()
    assert tab.errors == []


def test_a_phone_shows_the_map_and_the_slider_at_once(city, visit):
    tab = visit(html(city), phone=True)
    area, slider = (
        tab.page.locator(".folium-map").bounding_box(),
        tab.page.get_by_label("Year").bounding_box(),
    )
    assert area["width"] == tab.page.evaluate("document.documentElement.scrollWidth") == 360
    assert area["height"] > 340
    assert area["y"] + area["height"] <= slider["y"] < 700
    tab.page.touchscreen.tap(*tab.pixel(city.stations(2030).geometry.head(1)))
    assert tab.popup()[0][0].startswith("Station at bus")
    assert tab.errors == []


def test_users_text_stays_text(marked_up, visit):
    tab = visit(html(marked_up))
    assert tab.page.title() == tab.page.locator("h1").inner_text() == marked_up.study.title
    bus = marked_up.stations(2030).bus_id[0]
    tab.page.get_by_label("Bus id").fill(bus)
    tab.page.get_by_role("button", name="Find").click()
    assert tab.popup()[0][0] == f"Station at bus {bus}"
    assert (tab.requests, tab.errors) == ([], [])


def test_find_reaches_a_bus_with_no_station_and_says_when_there_is_none(city, visit):
    tab, buses = visit(html(city)), city.buses
    plain = buses[~buses.bus_id.isin([*city.stations(2032).bus_id, *city.dg(2032).bus_id])]
    for bus, words in [("nowhere", "No bus on this map"), (plain.bus_id.iloc[-1], "comes in a later year")]:
        tab.page.get_by_label("Bus id").fill(bus)
        tab.page.keyboard.press("Enter")
        assert words in tab.page.locator(".message").inner_text()
    tab.page.get_by_label("Bus id").fill(plain.bus_id.iloc[0])
    tab.page.keyboard.press("Enter")
    assert tab.popup()[0] == [f"Bus {plain.bus_id.iloc[0]}"]


def test_the_street_map_loads_only_when_chosen(city, visit):
    tile = io.BytesIO()
    Image.new("RGB", (256, 256), "#123456").save(tile, "png")
    tab = visit(html(city), tile=tile.getvalue())
    assert tab.requests == []
    tab.page.get_by_label("Street map").check()
    tab.page.wait_for_function(
        "[...document.querySelectorAll('.leaflet-tile')].every(tile => tile.style.opacity === '1')"
    )
    assert is_colour(colour_at(tab.picture(), (360, 400)), "#123456")
    assert "OpenStreetMap contributors" in tab.page.locator(".leaflet-control-attribution").inner_text()


def test_a_street_map_that_cannot_load_says_so_and_goes(city, visit):
    tab = visit(html(city))
    before = tab.picture()
    tab.page.get_by_label("Street map").click()
    tab.page.get_by_text("The street map did not load").wait_for()
    assert not tab.page.get_by_label("Street map").is_checked()
    assert (tab.picture() == before)[:650, 400:].mean() > 0.999
    assert all("Failed to load resource" in error for error in tab.errors)


def test_the_map_works_in_a_notebook_and_takes_folium_layers(city, visit):
    drawn, centre = city.map(), city.boundary.centroid.to_crs(4326).iloc[0]
    folium.Marker([centre.y, centre.x], popup="Town hall").add_to(drawn)
    folium.GeoJson(city.dg(2032)).add_to(drawn)
    tab = visit(drawn._repr_html_())
    frame = tab.page.frame_locator("iframe")
    marker = frame.locator("img.leaflet-marker-icon").first
    marker.dispatch_event("click")
    assert frame.locator(".leaflet-popup").inner_text().startswith("Town hall")
    assert marker.evaluate("image => image.naturalWidth") > 0
    assert (tab.requests, tab.errors) == ([], [])


def test_a_map_that_loads_out_of_sight_fits_once_it_is_shown(city, visit):
    tab = visit(f'<div id="output" hidden>{city.map()._repr_html_()}</div>')
    tab.page.evaluate("output.hidden = false")
    tab.page.frames[1].wait_for_function("map_chargegrid.getZoom() > 14 && map_chargegrid.getZoom() < 17")
    assert (np.abs(tab.picture()[:, 400:] - ImageColor.getrgb(NEAR_TO_FAR[1])).max(axis=2) <= 2).mean() > 0.1
    assert tab.errors == []


def test_a_far_island_does_not_shrink_the_city(island, visit):
    tab = visit(html(island))
    parts = island.boundary.geometry.explode(ignore_index=True)
    mainland, far = (parts.loc[[index]] for index in parts.area.sort_values(ascending=False).index)
    corners = mainland.extract_unique_points().explode()
    xs, ys = np.transpose([tab.pixel(corners.iloc[[row]]) for row in range(len(corners))])
    assert 340 < xs.min() < xs.max() < 1280
    assert 0 < ys.min() < ys.min() + 650 < ys.max() < 800
    lake = mainland.map(lambda shape: shapely.Polygon(shape.interiors[0])).centroid.set_crs(parts.crs)
    assert is_colour(colour_at(tab.picture(), tab.pixel(lake)), "#e9edf1")
    assert tab.pixel(far.centroid)[1] < 0
    tab.page.get_by_role("button", name="With outlying parts").click()
    assert 0 < tab.pixel(far.centroid)[1] < 100
    assert tab.page.get_by_label("Year").count() == 0
    assert tab.errors == []


def test_missed_targets_are_shown_in_their_year(poor, visit):
    tab = visit(html(poor))
    assert "not all targets are met" in tab.page.locator("header").inner_text()
    tab.page.get_by_label("Year").fill("2")
    tab.page.get_by_text("Targets not met in 2032").click()
    wanted = [miss["message"] for miss in poor.summary["unmet"] if miss["year"] == 2032]
    assert tab.page.locator(".verdict p:visible").all_inner_texts() == wanted


def test_a_plan_with_no_evs_has_a_map(small, visit):
    tab = visit(html(small(evs=0)))
    tab.page.get_by_label("Year").fill("1")
    tab.page.get_by_label("Distance to a station").check()
    tab.page.mouse.click(810, 400)
    assert list(tab.popup()[1]) == ["Electric vehicles", "Cluster"]
    assert "No EVs to serve in 2031" in tab.page.locator(".step:visible").inner_text()
    assert tab.errors == []


@pytest.mark.parametrize("source", ["synthetic", "imported"])
def test_the_map_says_what_is_synthetic_and_credits_openstreetmap(city, visit, source):
    notes = ["Roads are © OpenStreetMap contributors."] * (source == "imported")
    summary = city.summary | {"grid": source, "roads": source, "notes": notes}
    text = visit(html(Plan(city.study, summary, city.layers))).page.locator("body").inner_text()
    assert ("The power grid and the roads are synthetic" in text) == ("synthetic" in text) == (not notes)
    assert ("© OpenStreetMap contributors" in text) == bool(notes)
