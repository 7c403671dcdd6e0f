"""The pieces of XML that QGIS's styles and projects are made of."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element, tostring

VERSION = "3.22.0"  # the oldest QGIS that is supported; later ones read its files
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def tag(name: str, /, *content: Element | str, **attributes: object) -> Element:
    """Return an element with children or text."""
    element = Element(name, {key: str(value) for key, value in attributes.items()})
    for part in content:
        if isinstance(part, str):
            element.text = part
        else:
            element.append(part)
    return element


def options(values: Mapping[str, object], **attributes: object) -> Element:
    """Return a dictionary as QGIS stores one."""
    element = tag("Option", type="Map", **attributes)
    for name, value in values.items():
        if isinstance(value, Mapping):
            element.append(options(value, name=name))
        elif isinstance(value, bool):
            element.append(tag("Option", name=name, type="bool", value=str(value).lower()))
        else:
            kind = "int" if isinstance(value, int) else "QString"
            element.append(tag("Option", name=name, type=kind, value=value))
    return element


def document(root: Element) -> str:
    """Return the text of a file, less the characters that XML cannot hold."""
    return "<!DOCTYPE qgis>\n" + _NOT_XML.sub(" ", tostring(root, encoding="unicode"))


def quoted(field: str) -> str:
    """Return a field's name as it stands in an expression."""
    return '"' + field.replace('"', '""') + '"'


def computed(**expressions: str) -> Element:
    """Return the properties of a symbol or a label that expressions decide."""
    properties = {name: {"active": True, "type": 3, "expression": text} for name, text in expressions.items()}
    return options({"type": "collection", "properties": properties})


def font(size: float, *, bold: bool = False) -> dict[str, object]:
    """Return the attributes of a text style. Qt 6 counts weights differently, so they go by name too."""
    weight = {"fontWeight": 75, "namedStyle": "Bold"} if bold else {"fontWeight": 50, "namedStyle": "Regular"}
    return {"fontSize": size, "fontSizeUnit": "Point", "forcedBold": int(bold), **weight}


def layer_id(layer: str) -> str:
    """Return a layer's id in the stored project. QGIS would replace one of ten characters or fewer."""
    return f"chargegrid_{layer}"
