"""The print layout of a plan's project: the last year on a sheet of A4. Sizes are in millimetres."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

import geopandas as gpd

from planning.look.colours import WHITE
from planning.styles.markup import font, layer_id, tag
from planning.styles.symbols import CLEAR, fill

PAGE, MAP, LABEL, LEGEND, SCALE_BAR = 65638, 65639, 65641, 65642, 65646  # QGIS's own numbers
MAP_WIDTH, MAP_HEIGHT, MAP_ID = 208, 160, "{00000000-0000-0000-0000-000000000001}"
TOP, LEFT = 32, 1  # Qt's alignments


def print_layout(titles: Mapping[str, str], boundary: gpd.GeoDataFrame, crs: Element) -> Element:
    """Lay out the layers in ``titles``, from the top down. The words are the project's variables."""
    west, south, east, north = boundary.total_bounds
    per_mm = 1.08 * max((east - west) / MAP_WIDTH, (north - south) / MAP_HEIGHT)
    x, y, across, up = (west + east) / 2, (south + north) / 2, per_mm * MAP_WIDTH / 2, per_mm * MAP_HEIGHT / 2
    extent = tag("Extent", xmin=x - across, xmax=x + across, ymin=y - up, ymax=y + up)
    layers = tag("LayerSet", *(tag("Layer", layer_id(name)) for name in titles))
    items = [
        _item(MAP, "Map", (10, 30, MAP_WIDTH, MAP_HEIGHT), extent, tag("crs", crs), layers,
              uuid=MAP_ID, keepLayerSet="true", frame="true", outlineWidthM="0.1,mm"),
        _label("Title", "[% @project_title %]", (10, 9, 277, 10), 18, bold=True),
        _label("Figures", "[% @plan_figures %]", (10, 19, 277, 10), 9.5),
        _label("Cautions", "[% @plan_cautions %]", (10, 192, 277, 12), 8),
        _legend(titles, (222, 30, 66, MAP_HEIGHT)),
        _item(SCALE_BAR, "Scale", (13, 178, 50, 10), tag("text-style", **font(8)),
              mapUuid=MAP_ID, style="Line Ticks Up", unitType="km", unitLabel="km",
              numSegments=2, numSegmentsLeft=0, segmentSizeMode=1, minBarWidth=20, maxBarWidth=50,
              numMapUnitsPerScaleBarUnit=1, height=1.5, labelBarSpace=1),
    ]  # fmt: skip
    for level, item in enumerate(items, 1):
        item.set("zValue", str(level))
    page = tag("PageCollection", fill(WHITE, CLEAR, 0), _item(PAGE, "", (0, 0, 297, 210)))
    return tag("Layouts", tag("Layout", page, *items, name="Plan", units="mm", printResolution=300))


def _item(kind: int, name: str, box: tuple[int, ...], *parts: Element, **attributes: object) -> Element:
    left, top, width, height = box
    place = {
        "position": f"{left},{top},mm",
        "positionOnPage": f"{left},{top},mm",
        "size": f"{width},{height},mm",
    }
    return tag("LayoutItem", *parts, type=kind, id=name, background="false", **place, **attributes)


def _font(name: str, size: float, *, bold: bool = False) -> Element:
    return tag(
        name, description=f"Sans Serif,{size},-1,5,{75 if bold else 50},0,0,0,0,0", style="Bold" * bold
    )


def _label(name: str, text: str, box: tuple[int, ...], size: float, *, bold: bool = False) -> Element:
    letters = _font("LabelFont", size, bold=bold)
    return _item(LABEL, name, box, letters, labelText=text, halign=LEFT, valign=TOP, marginX=0, marginY=0)


def _legend(titles: Mapping[str, str], box: tuple[int, ...]) -> Element:
    styles = [
        tag("style", _font("styleFont", 9, bold=True), name="subgroup", marginTop=3),
        tag("style", _font("styleFont", 9), name="symbol", marginTop=1.2),
        tag("style", _font("styleFont", 9), name="symbolLabel", marginTop=1.2, marginLeft=2),
    ]
    entries = (
        tag("layer-tree-layer", id=layer_id(name), name=title, checked="Qt::Checked")
        for name, title in titles.items()
    )
    return _item(
        LEGEND, "Legend", box, tag("styles", *styles), tag("layer-tree-group", *entries),
        map_uuid=MAP_ID, title="", symbolWidth=6, symbolHeight=3, resizeToContents=1, boxSpace=0,
    )  # fmt: skip
