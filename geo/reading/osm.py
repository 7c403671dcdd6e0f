"""OpenStreetMap extracts: PBF, and the XML or JSON that Overpass, JOSM and the website save."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias
from xml.etree import ElementTree

import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.reading.cells import records_in
from geo.reading.files import read_bytes
from geo.reading.gdal import gdal_read, plain_path
from geo.reading.request import Request
from geo.reading.text import decode_xml
from geo.reading.vectors import check_signature

OSM = (".pbf", ".osm")
MAX_TIDIED_BYTES = 60_000_000  # larger XML comes from a tool that sorts it, and goes to GDAL as it is
_TYPES = ("node", "way", "relation")  # in the order that GDAL needs

Element: TypeAlias = dict[str, Any]  # as in Overpass's JSON


def wants_osm(request: Request) -> bool:
    """Tell whether a read is after something that is picked from an extract by its tags."""
    return request.wanted.amenity is not None or request.kinds == (1,)


def read_osm(path: Path, request: Request, log: Log) -> pd.DataFrame:
    """Return an extract's roads, or its features of the wanted amenity."""
    label = request.label
    if not wants_osm(request):
        raise InputError(
            f"{label} is an OpenStreetMap extract, which gives only roads, sites or chargers. Give a layer."
        )
    if path.suffix.lower() == ".pbf" or path.stat().st_size > MAX_TIDIED_BYTES:
        check_signature(path, label)
        return _features(plain_path(path, request.scratch), request, log)
    try:
        root = ElementTree.fromstring(decode_xml(read_bytes(path, label), label, request.options.encoding))
    except ElementTree.ParseError as error:
        raise InputError(f"{label} is damaged: {error}. Download or export it again.") from error
    if root.tag != "osm":
        raise InputError(f"{label} is not an OpenStreetMap file. Give its data as a GeoPackage.")
    return read_elements((_element(child) for child in root), root.findtext("remark"), request, log)


def read_elements(elements: Iterable[Element], remark: object, request: Request, log: Log) -> pd.DataFrame:
    """Read elements in any order, with or without Overpass's own geometry. ``remark`` is the server's."""
    if re.search("error", str(remark)):
        raise InputError(f"{request.label} is cut short: Overpass gave up part way. Download it again.")
    extract = _Extract()
    try:
        for element in elements:
            if (
                element.get("type") in _TYPES
                and element.get("action") != "delete"
                and element.get("visible") != "false"
            ):
                extract.add(element)
    except (KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{request.label} has a damaged element. Download or export it again.") from error
    if broken := extract.ways_without_nodes():
        log.warn(
            f"{request.label}: {broken:,} ways lack nodes, and are cut short or left out. "
            "Download the nodes too: in Overpass, end the query with 'out geom;'."
        )
    (path := request.scratch / "tidied.osm").write_bytes(extract.xml())
    return _features(path, request, log)


def _features(path: Path, request: Request, log: Log) -> pd.DataFrame:
    queries = ["SELECT osm_id, name, highway, other_tags FROM lines WHERE highway IS NOT NULL"]
    if amenity := request.wanted.amenity:
        tag = f'%"amenity"=>"{amenity}"%'
        queries = [
            f"SELECT name, other_tags FROM points WHERE other_tags LIKE '{tag}'",
            f"SELECT name, amenity, other_tags FROM multipolygons WHERE amenity = '{amenity}'",
        ]
    # GDAL's own index takes only rising, positive ids.
    frames = [gdal_read(path, request.label, log, sql=sql, USE_CUSTOM_INDEXING="NO") for sql in queries]
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def _element(xml: ElementTree.Element) -> Element:
    """Turn an element of the XML into its form in JSON."""
    element: Element = {"type": xml.tag, **xml.attrib}
    if len(xml):
        points = xml.findall("nd")
        element |= {
            "tags": {tag.get("k"): tag.get("v") for tag in xml.iterfind("tag")},
            "nodes": [point.get("ref") for point in points if "ref" in point.attrib],
            "geometry": [point.attrib for point in points if "lat" in point.attrib],
            "members": [_element(member) for member in xml.iterfind("member")],
            "center": next((centre.attrib for centre in xml.iterfind("center")), None),
        }
    return element


class _Extract:
    """Elements gathered into the one form that GDAL reads whole: each once, nodes first, ids rising."""

    def __init__(self) -> None:
        self.elements: dict[str, dict[int, Element]] = {kind: {} for kind in _TYPES}
        self.spare_ids: dict[object, int] = {}

    def add(self, element: Element) -> None:
        kind, number = element["type"], int(element["id"])
        tags = {str(tag): str(value) for tag, value in (element.get("tags") or {}).items()}
        if kind == "node" and "lat" in element:
            self._put("node", number, tags, at=_position(element))
        elif element.get("center"):
            self._put("node", self._spare_id((kind, number)), tags, at=_position(element["center"]))
        elif kind == "way":
            self._add_way(number, tags, element)
        elif kind == "relation":
            ways = [member for member in records_in(element.get("members")) if member.get("type") == "way"]
            for way in (way for way in ways if way.get("geometry")):
                self._add_way(int(way["ref"]), {}, way)
            self._put(kind, number, tags, members=[(int(way["ref"]), str(way.get("role"))) for way in ways])

    def ways_without_nodes(self) -> int:
        nodes = self.elements["node"].keys()
        return sum(
            not way["nodes"] or not nodes >= set(way["nodes"]) for way in self.elements["way"].values()
        )

    def xml(self) -> bytes:
        root = ElementTree.Element("osm", version="0.6")
        for kind, elements in self.elements.items():
            for number, element in sorted(elements.items()):
                xml = ElementTree.SubElement(root, kind, id=str(number))
                xml.attrib |= dict(zip(("lon", "lat"), map(str, element.get("at", ())), strict=False))
                for node in element.get("nodes", ()):
                    ElementTree.SubElement(xml, "nd", ref=str(node))
                for way, role in element.get("members", ()):
                    ElementTree.SubElement(xml, "member", type="way", ref=str(way), role=role)
                for tag, value in element["tags"].items():
                    ElementTree.SubElement(xml, "tag", k=tag, v=re.sub("[\0-\x1f]", " ", value))
        return bytes(ElementTree.tostring(root, encoding="utf-8"))

    def _add_way(self, number: int, tags: dict[str, str], way: Element) -> None:
        nodes = [int(node) for node in way.get("nodes") or ()]
        if positions := [_position(point) for point in records_in(way.get("geometry"))]:
            nodes = [self._spare_id(position) for position in positions]
            for node, position in zip(nodes, positions, strict=True):
                self._put("node", node, {}, at=position)
        self._put("way", number, tags, nodes=nodes)

    def _put(self, kind: str, number: int, tags: dict[str, str], **parts: object) -> None:
        """Overpass repeats an element without its tags when it is also part of another."""
        before = self.elements[kind].get(number, {"tags": {}})
        self.elements[kind][number] = parts | {"tags": before["tags"] | tags}

    def _spare_id(self, owner: object) -> int:
        return self.spare_ids.setdefault(owner, 10**13 + len(self.spare_ids))  # far above any real id


def _position(point: Element) -> tuple[float, float]:
    return float(point["lon"]), float(point["lat"])
