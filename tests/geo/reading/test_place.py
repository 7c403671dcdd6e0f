import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import requests
import shapely

from geo.errors import InputError
from geo.reading.place import BUSY_RETRIES, fetch_car_parks, fetch_place
from geo.reading.places import read_places

OUTLINE = shapely.box(9.0, 48.75, 9.02, 48.77)
PLACE = {
    "display_name": "Musterstadt", "importance": 1, "lat": "48.76", "lon": "9.01",
    "boundingbox": ["48.75", "48.77", "9.0", "9.02"], "geojson": OUTLINE.__geo_interface__,
}  # fmt: skip
ELEMENTS = [
    *({"type": "node", "id": n, "lat": 48.755 + n // 2 / 100, "lon": 9.005 + n % 2 / 100} for n in range(4)),
    {"type": "way", "id": 1, "nodes": [0, 1], "tags": {"highway": "residential", "name": "Mill Lane"}},
    {"type": "way", "id": 2, "nodes": [2, 3], "tags": {"highway": "motorway", "oneway": "yes"}},
]


class StandIn(BaseHTTPRequestHandler):
    """Answers as Nominatim and Overpass do."""

    def do_GET(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        endpoint = self.path.split("?")[0].strip("/")
        self.server.asked.append(endpoint)
        self.server.agents.add(self.headers["User-Agent"])
        status, body = self.server.replies[endpoint]
        self.send_response(status)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        """Keep the test's output quiet."""


@pytest.fixture
def server(monkeypatch, tmp_path):
    pytest.importorskip("osmnx")
    with HTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.asked, server.agents = [], set()
        server.replies = {
            "search": (200, [PLACE]),
            "status": (200, "\n\n\n\n2 slots available now.\n"),
            "interpreter": (200, {"elements": ELEMENTS}),
        }
        for name in ("CHARGEGRID_NOMINATIM_URL", "CHARGEGRID_OVERPASS_URL"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        monkeypatch.setattr("time.sleep", lambda _: None)
        monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)  # OSMnx replaces it
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_place_is_fetched_once(server, log, tmp_path):
    boundary, roads = fetch_place("Musterstadt", log=log)
    assert boundary.geometry[0].equals(OUTLINE)
    latitudes = roads.to_crs(4326).bounds["miny"].round(3)
    assert set(zip(latitudes, roads["can_host"], strict=True)) == {(48.755, True), (48.765, False)}
    assert set(roads["name"]) == {"Mill Lane", None}
    assert [agent.split()[0] for agent in server.agents] == ["chargegrid"]
    assert "was taken as Musterstadt" in log.notes[0]
    assert fetch_place("Musterstadt")[1].equals(roads)
    assert server.asked == ["search", "status", "interpreter"]
    assert len(list((tmp_path / "chargegrid" / "osm").iterdir())) == 2


@pytest.mark.parametrize(
    ("endpoint", "reply", "cause"),
    [
        ("search", (200, []), "knows no such place"),
        ("search", (500, "Oops"), "answered 500"),
        ("search", (200, "<html>Sign in</html>"), "nothing usable"),
        ("interpreter", (200, {"elements": []}), "nothing usable"),
        ("interpreter", (200, {"elements": ELEMENTS, "remark": "runtime error: timed out"}), "gave up"),
        ("interpreter", (504, "Busy"), "answered 504"),
    ],
)
def test_a_bad_reply_is_explained_and_not_cached(server, endpoint, reply, cause):
    good, server.replies[endpoint] = server.replies[endpoint], reply
    with pytest.raises(InputError, match=f"--place 'Musterstadt'.*{cause}.*--boundary"):
        fetch_place("Musterstadt")
    assert server.asked.count(endpoint) == (1 + BUSY_RETRIES if reply[0] == 504 else 1)
    server.replies[endpoint] = good
    assert len(fetch_place("Musterstadt")[1]) == 3


def test_a_place_that_is_only_a_point(server):
    server.replies["search"] = (200, [PLACE | {"geojson": {"type": "Point", "coordinates": [9, 48]}}])
    with pytest.raises(InputError, match="Name a town or a district"):
        fetch_place("A fountain")


def test_a_server_that_hangs_up(server, monkeypatch):
    monkeypatch.setattr(StandIn, "do_GET", lambda _: None)
    with pytest.raises(InputError, match="cannot be reached"):
        fetch_place("Musterstadt")


def test_car_parks_are_fetched_as_sites(server, town, placed, osm_elements):
    layer = placed(
        shapely.box(100, 100, 150, 150), "POINT (300 300)", amenity=["parking"] * 2, name=["Market", None],
        capacity=["40", None], access=[None, "private"],
    )  # fmt: skip
    server.replies["interpreter"] = (200, {"elements": osm_elements(layer)})
    places = read_places(fetch_car_parks(OUTLINE), town, role="sites")
    assert places[["name", "max_chargers"]].to_numpy().tolist() == [["Market", 40]]


def test_a_place_without_car_parks(server):
    server.replies["interpreter"] = (200, {"elements": []})
    with pytest.raises(InputError, match=r"No car parks were fetched.*--sites"):
        fetch_car_parks(OUTLINE)


def test_no_public_resolver_is_asked_for_a_server(server, monkeypatch):
    def no_such_host(_):
        raise socket.gaierror

    def only_the_stand_in(session, request, **options):
        assert request.url.startswith(f"http://127.0.0.1:{server.server_port}/")
        return send(session, request, **options)

    send = requests.Session.send
    monkeypatch.setattr(socket, "gethostbyname", no_such_host)
    monkeypatch.setattr(requests.Session, "send", only_the_stand_in)
    assert len(fetch_place("Musterstadt")[1]) == 3
