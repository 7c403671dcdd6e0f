"""Styles that stay readable in any order of the layers.

QGIS stacks the layers of a dropped file by name: stations at the bottom, the first year over the last.
So a style looks at the ids of the map's layers, which hold their names and run from the top down.
"""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from planning.styles.markup import computed

_IDS = "array_to_string(@map_layer_ids)"
_OWN = f"strpos({_IDS}, @layer_id)"


def on_map(names: Iterable[str]) -> str:
    """Return an expression for whether the map shows one of the named layers."""
    return _holds(_IDS, names)


def lies_below(names: Iterable[str]) -> str:
    """Like `on_map`, for the layers under this one."""
    return _holds(f"substr({_IDS}, {_OWN})", names)


def lies_above(names: Iterable[str]) -> str:
    """Like `on_map`, for the layers over this one."""
    return _holds(f"left({_IDS}, {_OWN})", names)


def hide_when(renderer: Element, condition: str) -> None:
    """Have a renderer draw nothing where an expression holds. Its legend stays."""
    shown = computed(enabled=f"NOT coalesce({condition}, false)")
    for layer in renderer.iterfind("symbols/symbol/layer"):
        if (others := layer.find("data_defined_properties/Option/Option[@name='properties']")) is None:
            layer.append(Element("data_defined_properties"))
            layer[-1].append(shown)
        else:
            others.extend(shown.iterfind("Option[@name='properties']/Option"))


def _holds(ids: str, names: Iterable[str]) -> str:
    pattern = "|".join(names)
    return f"coalesce(regexp_match({ids}, '(?i){pattern}'), 0) > 0" if pattern else "false"
