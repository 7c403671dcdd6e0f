"""Setting up the engine with no way out but a proxy, or a page of links. All is on loopback."""

import base64
import hashlib
import io
import json
import platform
import shutil
import socket
import subprocess
import sys
import sysconfig
import tarfile
from functools import partial
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.metadata import version
from pathlib import Path
from threading import Thread
from urllib.parse import urlsplit

import pytest

from planning.cli.plugin_files import WHEEL, zipped

USER, PASSWORD = "CITY\\zoe", "p@ss/w:rd 1"
ENGINE = f"""
import os, sys, library
def main():
    print("chargegrid {version("chargegrid")}" if "--version" in sys.argv else "")
    if "plan" in sys.argv:
        with open(os.environ["NOTES"], "w") as file:
            print(sys.base_prefix, os.environ["HTTPS_PROXY"], os.environ["NO_PROXY"], sep="\\n", file=file)
"""


def wheel(name, number, files, metadata=""):
    about = f"Metadata-Version: 2.1\nName: {name}\nVersion: {number}\n{metadata}"
    info = {"METADATA": about.encode(), "WHEEL": WHEEL, "RECORD": b""}
    if name == "chargegrid":
        info["entry_points.txt"] = b"[console_scripts]\nchargegrid = engine:main\n"
    return zipped(files | {f"{name}-{number}.dist-info/{file}": content for file, content in info.items()})


def packed(members):
    def without_bulk(member):
        return None if {"__pycache__", "test"} & set(Path(member.name).parts) else member

    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz", compresslevel=1, dereference=True) as archive:
        for name, path in members.items():
            archive.add(path, name, filter=without_bulk)
    return buffer.getvalue()


class Proxy(BaseHTTPRequestHandler):
    """Wants a password, and answers for a server that refuses every direct connection."""

    def do_GET(self):
        login = "Basic " + base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        path = urlsplit(self.path).path
        content = next((one for end, one in self.server.files.items() if path.endswith(end)), None)
        status = 407 if self.headers["Proxy-Authorization"] != login else 404 if content is None else 200
        self.send_response(status)
        self.send_header("Proxy-Authenticate", 'Basic realm="city"')
        self.send_header("Content-Type", "text/html" if path.endswith("/") else "application/octet-stream")
        self.send_header("Content-Length", len(content) if status == 200 else 0)
        self.end_headers()
        if status == 200:
            self.server.served.append(path)
            self.wfile.write(content if self.command == "GET" else b"")

    do_HEAD = do_GET

    def log_message(self, *words):
        pass


@pytest.fixture
def outside(tmp_path, qgis, need):
    """Stand-ins for uv's releases, its Pythons and a package index. uv and the Python are real."""
    uv = shutil.which("uv", path=sysconfig.get_path("scripts"))
    need(uv, "uv")
    python = Path("/usr/bin/python3").resolve()
    numbers = subprocess.check_output([python, "--version"], text=True).split()[1].split(".")
    release = packed({"uv-stand-in/uv": uv})
    library = "library-1.0-py3-none-any.whl"
    with socket.socket() as closed, ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        closed.bind(("127.0.0.1", 0))
        proxy.origin, proxy.served = f"http://127.0.0.1:{closed.getsockname()[1]}", []
        proxy.files = {
            "-musl.tar.gz": release,
            "-musl.tar.gz.sha256": f"{hashlib.sha256(release).hexdigest()} *uv.tar.gz\n".encode(),
            "/python.tar.gz": packed(
                {f"python/bin/{python.name}": python, f"python/lib/{python.name}": f"/usr/lib/{python.name}"}
            ),
            "/simple/library/": f'<a href="/{library}">{library}</a>'.encode(),
            f"/{library}": wheel("library", "1.0", {"library.py": b""}),
        }
        listed = {
            "name": "cpython", "arch": {"family": platform.machine(), "variant": None}, "os": "linux",
            "libc": "gnu", **dict(zip(("major", "minor", "patch"), map(int, numbers), strict=True)),
            "prerelease": "", "url": f"{proxy.origin}/python.tar.gz", "sha256": None, "variant": None,
        }  # fmt: skip
        (tmp_path / "pythons.json").write_text(json.dumps({"stand-in": listed}))
        Thread(target=proxy.serve_forever, daemon=True).start()
        yield proxy
        proxy.shutdown()


def set_up_behind(port, user, password, variables):
    import os

    from inside_qgis import Listener, run
    from qgis.core import QgsNetworkAccessManager, QgsProcessingException, QgsSettings

    os.environ.update(variables)
    proxy = {"proxyEnabled": True, "proxyType": "HttpProxy", "proxyHost": "127.0.0.1", "proxyPort": port}
    proxy.update(proxyUser=user, proxyPassword=password, noProxyUrls=["http://localhost/maps"])
    for name, value in proxy.items():
        QgsSettings().setValue(f"proxy/{name}", value)
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()  # as the Options dialog does
    heard = Listener()
    try:
        return run("setup", heard)["ENGINE"], heard.textLog()
    except QgsProcessingException as error:
        return None, str(error)


def test_uv_a_python_and_the_libraries_all_come_through_qgiss_proxy(qgis, outside, tmp_path):
    (carried,) = (qgis.profile / "python" / "plugins" / "chargegrid" / "engine").glob("*.whl")
    needs = 'Provides-Extra: osm\nRequires-Dist: library; extra == "osm"\n'
    carried.write_bytes(wheel("chargegrid", version("chargegrid"), {"engine.py": ENGINE.encode()}, needs))
    variables = {
        "PATH": tmp_path / "nothing", "NOTES": tmp_path / "notes", "UV_NO_CONFIG": "1",
        "UV_INSTALLER_GITHUB_BASE_URL": outside.origin, "UV_DEFAULT_INDEX": f"{outside.origin}/simple",
        "UV_PYTHON_DOWNLOADS_JSON_URL": tmp_path / "pythons.json",
    }  # fmt: skip
    behind = {"port": outside.server_port, "user": USER, "password": PASSWORD, "variables": variables}
    engine, log = qgis.call(set_up_behind, **behind)

    home = qgis.profile / "chargegrid"
    assert engine, log
    assert engine == str(home / (home / "current").read_text() / "bin" / "chargegrid")
    assert len(set(outside.served)) == 5
    python, proxy, direct = (tmp_path / "notes").read_text().splitlines()
    assert Path(python).parent == home / "python"
    assert proxy == f"http://CITY%5Czoe:p%40ss%2Fw%3Ard%201@127.0.0.1:{outside.server_port}"
    assert direct == "localhost"
    assert "Downloading" in log
    assert "w%3Ard" not in log
    assert PASSWORD not in log

    outside.files["-musl.tar.gz"] += b"\0"
    failed, message = qgis.call(set_up_behind, **behind)
    assert failed is None
    assert "does not match its checksum" in message
    assert [str(one / "bin" / "chargegrid") for one in home.glob("env-*")] == [engine]


def set_up_with(variables):
    import os

    from inside_qgis import run

    os.environ.update(variables)
    return run("setup")["ENGINE"]


def test_pips_page_of_links_serves_in_place_of_an_index(qgis, need, tmp_path):
    need(uv := shutil.which("uv", path=sysconfig.get_path("scripts")), "uv")
    (carried,) = (qgis.profile / "python" / "plugins" / "chargegrid" / "engine").glob("*.whl")
    engine = ENGINE.partition('    if "plan"')[0].encode()
    carried.write_bytes(
        wheel("chargegrid", version("chargegrid"), {"engine.py": engine}, "Requires-Dist: library\n")
    )
    (links := tmp_path / "links").mkdir()
    (links / "library-1.0-py3-none-any.whl").write_bytes(wheel("library", "1.0", {"library.py": b""}))
    stand_in = {
        "real.py": f"import os, sys\ndef main(): os.execv({uv!r}, sys.argv)".encode(),
        "uv-0.13.99.dist-info/entry_points.txt": b"[console_scripts]\nuv = real:main\n",
    }
    (links / "uv-0.13.99-py3-none-any.whl").write_bytes(wheel("uv", "0.13.99", stand_in))
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=links)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        origin = f"http://127.0.0.1:{server.server_port}"
        variables = {
            "PATH": Path(sys.base_prefix, "bin"), "PIP_CONFIG_FILE": "/dev/null", "PIP_NO_INDEX": "yes",
            "PIP_FIND_LINKS": origin, "UV_INSTALLER_GITHUB_BASE_URL": origin, "UV_PYTHON_DOWNLOADS": "never",
        }  # fmt: skip
        try:
            engine = qgis.call(set_up_with, variables=variables)
        finally:
            server.shutdown()
    assert list(Path(engine).parents[1].glob("lib/*/site-packages/library.py"))
