import io
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image

from planning import Plan, Study, plan, read_plan

SMALL = {"radius_km": 1.5, "years": 3, "start_year": 2030, "evs": [600, 1500, 3000], "effort": 0.02}
# Markup of HTML, JavaScript, Jinja and Matplotlib, as a title or an id might hold it.
MARKUP = "A&B </script><!-- <img src=x onerror=alert(1)> {{ 7*7 }} {% if %} `${7*7}` $\\x$ \"é' 充"


@pytest.fixture(scope="session")
def small():
    """Plan a small city, with some settings changed."""
    return lambda **changes: plan(Study(**SMALL | changes))


@pytest.fixture(scope="session")
def city(small):
    return small()


@pytest.fixture(scope="session")
def written(city, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    city.write(folder)
    return folder


@pytest.fixture(scope="session")
def ramped(small):
    return small(min_access_start=0.4)


@pytest.fixture(scope="session")
def poor(small):
    return small(budget=150_000)


@pytest.fixture(scope="session")
def island(small):
    """A city across the 180th meridian, with a lake, and an island 100 km to the north."""
    mainland = shapely.box(179.985, -17.0, 180.015, -16.975) - shapely.box(179.99, -16.995, 179.996, -16.989)
    shapes = [mainland, shapely.box(179.99, -16.08, 179.999, -16.07)]
    return small(
        boundary=gpd.GeoSeries(shapes, crs=4326).to_crs(32760).to_frame("geometry"), years=1, evs=500
    )


@pytest.fixture(scope="session")
def format_1(tmp_path_factory):
    """A plan that the first release wrote."""
    folder = tmp_path_factory.mktemp("format_1")
    shutil.unpack_archive(Path(__file__).parents[1] / "output" / "format_1.zip", folder)
    return read_plan(next(folder.rglob("summary.json")).parent)


@pytest.fixture(scope="session")
def marked_up(city):
    """The city with markup in its title, ids, notes and warnings."""
    layers = {
        name: frame.assign(
            **{one: MARKUP + frame[one] for one in ("bus_id", "station_bus", "name") if one in frame}
        )
        for name, frame in city.layers.items()
    }
    summary = city.summary | {"notes": [f"note {MARKUP}"], "warnings": [f"warning {MARKUP}"]}
    return Plan(city.study.replace(title=MARKUP), summary, layers)


@dataclass
class Tab:
    """A page in Chromium, with what it asked the network for and what went wrong in it."""

    page: object
    requests: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    def pixel(self, point):
        """Return where Leaflet puts a one-row GeoSeries, in the page's pixels."""
        place = point.to_crs(4326).iloc[0]
        return self.page.evaluate(
            """([lat, lng]) => {
                const map = map_chargegrid, box = map.getContainer().getBoundingClientRect();
                lng += 360 * Math.round((map.getCenter().lng - lng) / 360);
                const { x, y } = map.latLngToContainerPoint([lat, lng]);
                return [x + box.left, y + box.top];
            }""",
            [place.y, place.x],
        )

    def picture(self):
        """Return the screen as an array of RGB."""
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")).astype(int)

    def find(self, words):
        """Search the map."""
        self.page.get_by_label("Name or id").fill(words)
        self.page.keyboard.press("Enter")

    def popup(self):
        """Return the popup's headings, and its first table's rows by label."""
        popup = self.page.locator(".popup").last
        table = popup.locator("table").first
        labels, values = table.locator("th").all_inner_texts(), table.locator("td").all_inner_texts()
        return popup.locator("h2").all_text_contents(), dict(zip(labels, values, strict=True))


@pytest.fixture(scope="module")
def browser(need):
    program = shutil.which("chromium")
    need(program, "Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, tmp_path):
    """Open HTML from a file, with every request blocked but those to the ``server`` given."""
    contexts = []

    def open_tab(html, *, phone=False, server=None):
        size = {"width": 360, "height": 740} if phone else {"width": 1280, "height": 800}
        contexts.append(
            browser.new_context(viewport=size, has_touch=phone, is_mobile=phone, offline=not server)
        )
        tab = Tab(contexts[-1].new_page())

        def answer(route):
            tab.requests.append(route.request.url)
            route.continue_() if server and route.request.url.startswith(server) else route.abort()

        path = tmp_path / f"page{len(contexts)}.html"
        path.write_text(html, encoding="utf-8")
        tab.page.set_default_timeout(20_000)
        tab.page.route(lambda address: address != path.as_uri(), answer)
        tab.page.on("console", lambda message: tab.errors.append(message.text))
        tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
        tab.page.on("dialog", lambda dialog: (tab.errors.append("a dialog opened"), dialog.dismiss()))
        tab.page.goto(path.as_uri())
        return tab

    yield open_tab
    for context in contexts:
        context.close()
