import folium
import numpy as np
import pytest
import shapely
from PIL import ImageColor

from planning import Plan
from planning.look.colours import IN_REACH, NEAR_TO_FAR, NEW, NEWLY_IN_REACH, OUT_OF_REACH
from planning.look.wording import station_names


def html(plan):
    return plan.map().get_root().render()


def colour_at(picture, pixel):
    return picture[round(pixel[1]), round(pixel[0])]


def is_colour(found, wanted):
    return np.abs(found - ImageColor.getrgb(wanted)).max() <= 2


def show_only(tab, name):
    for box in tab.page.locator("[data-layer] input").all():
        box.uncheck()
    tab.page.get_by_label(name).check()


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
    assert headings[0] == station_names(station).iloc[0]
    assert rows["Chargers"] == str(row.chargers)
    assert rows["Opened"] == str(row.year_opened)
    assert rows["Arrivals that find it full"] == f"{row.rejection:.1%}"
    assert (rows["Longitude"], rows["Latitude"]) == (f"{place.x:.5f}", f"{place.y:.5f}")
    assert "Transformer upgrade" not in rows

    tab.page.get_by_label("Year").fill(str(row.year_opened - 2030))
    assert tab.popup()[1]["Chargers"] == str(
        city.stations(row.year_opened).set_index("bus_id").chargers[row.bus_id]
    )
    assert (tab.requests, tab.errors) == ([], [])


def test_every_region_has_its_own_colour_and_figures_in_every_year(city, visit):
    tab = visit(html(city))
    show_only(tab, "Areas by distance")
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
    assert headings == [f"Area around grid point {newest.bus_id}"]
    stations = city.stations(2032)
    assert rows["Nearest station"] == station_names(stations[stations.bus_id == newest.station_bus]).item()
    assert rows["From the grid point"] == f"{newest.distance_m:,.0f} m"


def test_each_street_has_the_colour_of_its_reach_in_every_year(ramped, visit):
    tab, seen = visit(html(ramped)), set()
    show_only(tab, "Streets within 800 m")
    streets = ramped.layers["coverage"]
    middles = streets.interpolate(0.5, normalized=True)
    clear = [(streets.distance(point) < 25).sum() == 1 for point in middles]
    served, middles = streets["year_served"].astype(float).fillna(9999)[clear], middles[clear]
    pixels = {index: tab.pixel(middles.loc[[index]]) for index in served.groupby(served).head(8).index}
    for step, year in enumerate(ramped.years):
        tab.page.get_by_label("Year").fill(str(step))
        picture = tab.picture()
        for index, (x, y) in pixels.items():
            is_new = served[index] == year and step > 0
            wanted = OUT_OF_REACH if served[index] > year else NEWLY_IN_REACH if is_new else IN_REACH
            around = picture[round(y) - 2 : round(y) + 3, round(x) - 2 : round(x) + 3].reshape(-1, 3)
            assert any(is_colour(found, wanted) for found in around)
            seen.add(wanted)
    assert len(seen) == 3


def test_a_plan_at_buses_states_its_access_along_the_streets_too(small, visit):
    plan = small(demand_at="buses")
    year, page = plan.summary["years"][0], visit(html(plan)).page
    assert f"{year['access']:.1%}" != f"{year['street_access']:.1%}"
    figures = " ".join(page.locator(".step:visible").inner_text().split())
    assert f"{year['access']:.1%} within 800 m {year['street_access']:.1%} along streets" in figures
    assert "Counted along the streets" in page.locator("header").inner_text()


def test_a_plan_of_format_1_shows_its_regions_in_place_of_streets(format_1, visit):
    tab = visit(html(format_1))
    assert tab.page.get_by_label("Areas by distance").is_checked()
    assert tab.page.get_by_label("Streets within").count() == 0
    station = format_1.stations(format_1.years[0]).head(1)
    tab.page.mouse.click(*tab.pixel(station.geometry))
    assert tab.popup()[0][0] == f"Station {station.bus_id.item()}"
    assert tab.errors == []


def test_new_stations_are_set_apart_and_a_switch_hides_them(small, visit):
    city = small(charger_kw=150)  # more than any bus has to spare, so there is DG to show
    tab = visit(html(city))
    tab.page.get_by_label("Local generation").uncheck()
    first = tab.pixel(city.stations(2030).geometry.head(1))
    assert is_colour(colour_at(tab.picture(), first), NEW)
    tab.page.get_by_label("Year").fill("1")
    assert not is_colour(colour_at(tab.picture(), first), NEW)
    tab.page.get_by_label("Year").fill("0")
    tab.page.get_by_label("Charging stations").uncheck()
    assert not is_colour(colour_at(tab.picture(), first), NEW)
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
    assert tab.popup()[1]["Id"] == city.stations(2030).bus_id[0]
    assert tab.errors == []


def test_users_text_stays_text(marked_up, visit):
    tab = visit(html(marked_up))
    assert tab.page.title() == tab.page.locator("h1").inner_text() == marked_up.study.title
    bus = marked_up.stations(2030).bus_id[0]
    tab.page.get_by_label("Name or id").fill(bus)
    tab.page.get_by_role("button", name="Find").click()
    assert tab.popup()[0][0] == station_names(marked_up.stations(2030))[0]
    assert tab.popup()[1]["Id"] == bus
    assert (tab.requests, tab.errors) == ([], [])


def test_find_goes_to_the_year_of_a_grid_point_and_escape_closes_its_popup(city, visit):
    tab, buses = visit(html(city)), city.buses
    late = buses[~buses.bus_id.isin([*city.stations(2032).bus_id, *city.dg(2032).bus_id])].iloc[-1]
    tab.find("nowhere")
    assert "Nothing on this map is called “nowhere”" in tab.page.locator(".message").inner_text()
    tab.find(late.bus_id.lower())
    assert tab.popup()[0] == [f"Grid point {late.bus_id}"]
    assert tab.page.locator("output").inner_text() == str(late.year_added) != "2030"
    tab.page.keyboard.press("Escape")
    tab.page.locator(".popup").wait_for(state="detached")
    assert tab.errors == []


def test_the_keyboard_alone_reaches_and_opens_every_station(city, visit):
    tab, stations = visit(html(city)), city.stations(2030)
    keys, names = tab.page.keyboard, set(station_names(stations))
    focused = []
    while len(focused) < 10 and not names.intersection(focused):
        keys.press("Tab")
        focused.append(tab.page.evaluate("document.activeElement.getAttribute('aria-label')"))
    keys.press("Enter")
    assert tab.popup()[0][0] == focused[-1]
    opened = []
    for _ in stations.index:
        opened.append(tab.popup()[1]["Id"])
        keys.press("ArrowRight")
    assert opened == list(stations.bus_id[stations.to_crs(4326).geometry.x.argsort()])
    keys.press("Escape")
    tab.page.locator(".popup").wait_for(state="detached")
    keys.press("Tab")
    assert tab.page.evaluate("document.activeElement.id") == "step"
    assert tab.errors == []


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
    assert (np.abs(tab.picture()[:, 400:] - ImageColor.getrgb(IN_REACH)).max(axis=2) <= 2).mean() > 0.01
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
    tab.page.get_by_label("Areas by distance").check()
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
