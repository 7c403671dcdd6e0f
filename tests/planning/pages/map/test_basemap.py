"""The street map, against a stand-in for OpenStreetMap's tile server on loopback."""

import io
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from PIL import Image

TILE_SERVER, COLOUR = "https://tile.openstreetmap.org", (18, 52, 86)


@pytest.fixture
def street_map(city, visit):
    """Open the map with a server that sends a picture with any status, and switch the street map on."""
    tile, reply = io.BytesIO(), {}
    Image.new("RGB", (256, 256), COLOUR).save(tile, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(reply["status"])
            self.send_header("Content-Type", "image/png")
            if reply["readable"]:
                self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(tile.getvalue())

        def log_message(self, *_):
            pass

    def switch_on(status, readable=True):
        reply.update(status=status, readable=readable)
        address, page = f"http://127.0.0.1:{server.server_port}", city.map().get_root().render()
        assert TILE_SERVER in page
        tab = visit(page.replace(TILE_SERVER, address), server=address if status else None)
        assert tab.requests == []
        tab.page.get_by_label("Street map").click()
        return tab

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield switch_on
        server.shutdown()


def test_the_street_map_loads_only_when_chosen(street_map):
    tab = street_map(200)
    tab.page.wait_for_function(
        "[...document.querySelectorAll('.leaflet-tile')].every(tile => tile.style.opacity === '1')"
    )
    assert tuple(tab.picture()[400, 360]) == COLOUR
    assert "OpenStreetMap contributors" in tab.page.locator(".leaflet-control-attribution").inner_text()
    assert tab.errors == []


@pytest.mark.parametrize(
    ("status", "readable", "words"),
    [
        (403, True, "OpenStreetMap refused"),
        (403, False, "did not load"),
        (None, True, "did not load"),  # no network
    ],
)
def test_a_street_map_that_is_refused_or_cannot_load_says_so_and_goes(street_map, status, readable, words):
    tab = street_map(status, readable)
    tab.page.get_by_text(words).wait_for()
    assert not tab.page.get_by_label("Street map").is_checked()
    assert (tab.picture() == COLOUR).all(axis=2).mean() < 0.001
    assert all("Failed to load resource" in error or "CORS" in error for error in tab.errors)
