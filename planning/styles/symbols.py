"""Symbols, and the renderers that choose among them. Sizes are in millimetres."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

from planning.styles.markup import computed, options, quoted, tag

CLEAR, TRIANGLE = "#00000000", "equilateral_triangle"


def rgba(colour: str) -> str:
    """Return #rrggbb or #rrggbbaa as QGIS writes a colour."""
    return ",".join(str(channel) for channel in bytes.fromhex(colour[1:].ljust(8, "f")))


def blend(start: str, end: str, share: float) -> str:
    """Return the #rrggbb that lies a share of the way from one to another."""
    pairs = zip(bytes.fromhex(start[1:]), bytes.fromhex(end[1:]), strict=True)
    return "#" + bytes(round(one + share * (other - one)) for one, other in pairs).hex()


def marker(
    colour: str,
    size: float,
    *,
    edge: str = "#ffffff",
    shape: str = "circle",
    sized_by: str = "",
    aside: bool = False,
    flipped: bool = False,
    hangs_if: str = "",
) -> Element:
    """Return a point symbol. ``sized_by`` is an expression that takes the place of ``size`` on the map.

    One that is ``aside`` stands to the upper right of its point, and so leaves another there in view.
    So does one that hangs below its point, where the expression ``hangs_if`` holds.
    """
    look = {"name": shape, "color": rgba(colour), "size": size, "scale_method": "diameter"}
    look |= {"outline_color": rgba(edge), "outline_width": 0.2, "joinstyle": "miter"}
    varying = {"size": sized_by} if sized_by else {}
    if aside:  # but not in a legend, which has no feature, and would cut the marker off
        varying |= {"hAnchor": "if($id > 0, 'left', 'center')", "vAnchor": "if($id > 0, 'bottom', 'center')"}
    if hangs_if:  # the anchor turns with the marker
        varying["vAnchor"] = f"if($id > 0 AND {hangs_if}, '{'bottom' if flipped else 'top'}', 'center')"
    look |= {"angle": 180} if flipped else {}
    return _symbol("marker", "SimpleMarker", look, **varying)


def line(colour: str, width: float) -> Element:
    """Return a line symbol."""
    look = {"line_color": rgba(colour), "line_width": width, "capstyle": "round", "joinstyle": "round"}
    return _symbol("line", "SimpleLine", look)


def fill(colour: str, edge: str, width: float) -> Element:
    """Return a polygon symbol."""
    look = {"color": rgba(colour), "style": "no" if colour == CLEAR else "solid", "joinstyle": "round"}
    edges = {"outline_color": rgba(edge), "outline_width": width}
    return _symbol("fill", "SimpleFill", look | edges)


def single(symbol: Element) -> Element:
    """Return a renderer that draws every feature alike."""
    return tag("renderer-v2", _numbered([symbol]), type="singleSymbol")


def categorized(expression: str, classes: Sequence[tuple[str, str, Element]]) -> Element:
    """Return a renderer with a value of the expression, a label and a symbol for each class."""
    categories = (
        tag("category", value=value, label=label, symbol=number, render="true")
        for number, (value, label, _) in enumerate(classes)
    )
    symbols = _numbered([symbol for *_, symbol in classes])
    return tag(
        "renderer-v2", tag("categories", *categories), symbols, type="categorizedSymbol", attr=expression
    )


def graduated(expression: str, classes: Sequence[tuple[float, float, str, Element]]) -> Element:
    """Return a renderer with two bounds, a label and a symbol for each class. The first that fits is used."""
    ranges = (
        tag("range", lower=lower, upper=upper, label=label, symbol=number, render="true")
        for number, (lower, upper, label, _) in enumerate(classes)
    )
    symbols = _numbered([symbol for *_, symbol in classes])
    return tag(
        "renderer-v2", tag("ranges", *ranges), symbols,
        type="graduatedSymbol", attr=expression, graduatedMethod="GraduatedColor",
    )  # fmt: skip


def with_sizes(
    renderer: Element, field: str, title: str, sizes: Mapping[str, float], sample: Element
) -> Element:
    """Give a renderer of sized points a legend of sizes, and draw the small points over the large."""
    classes = tag("classes", *(tag("class", label=label, size=size) for label, size in sizes.items()))
    sample.set("name", "0")
    renderer.append(tag("source-symbol", sample))
    renderer.append(tag("data-defined-size-legend", classes, type="separated", title=title))
    renderer.append(tag("orderby", tag("orderByClause", quoted(field), asc=0, nullsFirst=0)))
    renderer.set("enableorderby", "1")
    return renderer


def _symbol(kind: str, drawn_as: str, look: Mapping[str, object], **varying: str) -> Element:
    layer = tag("layer", options({name: str(value) for name, value in look.items()}), enabled=1)
    layer.set("class", drawn_as)
    if varying:
        layer.append(tag("data_defined_properties", computed(**varying)))
    return tag("symbol", layer, type=kind, alpha=1, clip_to_extent=1)


def _numbered(symbols: Sequence[Element]) -> Element:
    for number, symbol in enumerate(symbols):
        symbol.set("name", str(number))
    return tag("symbols", *symbols)
