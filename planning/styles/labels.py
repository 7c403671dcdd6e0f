"""What is written on the map. QGIS draws labels over every layer."""

from collections.abc import Sequence
from copy import deepcopy
from xml.etree.ElementTree import Element

from planning.look.colours import INK, WHITE
from planning.styles.markup import computed, font, quoted, tag
from planning.styles.symbols import TRIANGLE, rgba

COUNT_SCALE = 20_000
OVER_POINT, FREE_IN_POLYGON, BESIDE_POINT, MARKER_SHAPE = 1, 4, 6, 5  # QGIS's own numbers


def labelling(rules: Sequence[Element]) -> Element:
    """Return a layer's labels."""
    for number, rule in enumerate(rules):
        rule.set("key", f"{{00000000-0000-0000-0000-{number + 1:012}}}")
    return tag("labeling", tag("rules", *rules), type="rule-based")


def charger_counts(condition: str, words: str, places: str) -> Element:
    """Write the expression ``words`` beside each station, once the map is zoomed in.

    ``places`` lists the sides to try, as QGIS names them.
    """
    where = tag(
        "placement", placement=BESIDE_POINT, predefinedPositionOrder=places,
        offsetType=1, dist=0.3, distUnits="MM",
    )  # fmt: skip
    when = tag("rendering", drawLabels=1, scaleVisibility=1, scaleMin=1, scaleMax=COUNT_SCALE, zIndex=9)
    return _rule("Chargers", condition, _text(words, 9), where, when)


def polygon_names(field: str, condition: str) -> Element:
    """Write each polygon's name, where it fits."""
    where = tag("placement", placement=FREE_IN_POLYGON, fitInPolygonOnly=1)
    return _rule(
        "Names", condition, _text(quoted(field), 8), where, tag("rendering", drawLabels=1, obstacle=0)
    )


def raised_markers(renderer: Element, condition: str, level: int) -> list[Element]:
    """Draw a renderer's sized markers again as labels, for when other layers lie over them."""
    values = [category.get("value") for category in renderer.iterfind("categories/category")]
    rules = []
    for number, symbol in enumerate(map(deepcopy, renderer.iterfind("symbols/symbol"))):
        symbol.set("name", "markerSymbol")
        # A label sizes its marker itself, and would take the marker's own size for pixels.
        size = _taken(symbol, "size")
        varying, height = {"ShapeSizeX": size}, float(level)
        if symbol.find(f".//Option[@value='{TRIANGLE}']") is not None:
            # It lies over a circle. A label's marker cannot look at other rows, so the label itself hangs.
            varying["OffsetXY"] = f"'0,' || if({_taken(symbol, 'vAnchor')} = 'center', 0, {size} / 2)"
            height += 0.5
        shape = tag(
            "background", symbol, shapeDraw=1, shapeType=MARKER_SHAPE, shapeSizeType=1,
            shapeSizeX=3, shapeSizeY=3, shapeSizeUnit="MM", shapeOpacity=1,
        )  # fmt: skip
        text = tag("text-style", shape, fieldName="'.'", isExpression=1, fontSize=4, textOpacity=0)
        where = tag("placement", placement=OVER_POINT, quadOffset=4, offsetUnits="MM")
        when = tag("rendering", drawLabels=1, displayAll=1, obstacle=0, zIndex=height)
        own = f"({renderer.get('attr')}) = '{values[number]}' AND " if values else ""
        rules.append(
            _rule(
                "Marker, over other layers",
                own + condition,
                text,
                where,
                when,
                tag("dd_properties", computed(**varying)),
            )
        )
    return rules


def _taken(symbol: Element, name: str) -> str:
    """Remove a computed property from a symbol, and return its expression."""
    properties = symbol.findall(".//Option[@name='properties']")[0]
    properties.remove(found := properties.findall(f"Option[@name='{name}']")[0])
    return found.findall("Option[@name='expression']")[0].attrib["value"]


def _text(expression: str, size: int) -> Element:
    halo = tag("text-buffer", bufferDraw=1, bufferSize=0.7, bufferSizeUnits="MM", bufferColor=rgba(WHITE))
    return tag(
        "text-style", halo, fieldName=expression, isExpression=1, textColor=rgba(INK), **font(size, bold=True)
    )


def _rule(description: str, condition: str, *settings: Element) -> Element:
    return tag("rule", tag("settings", *settings), description=description, filter=condition)
