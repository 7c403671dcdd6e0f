"""Styles for the layers that have a row for each kind of charger."""

from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

from planning.look.kinds import Kind
from planning.styles.markup import tag
from planning.styles.symbols import categorized

Kinds = Mapping[str, Kind]
Class = tuple[str, str, Element]  # a value of the expression, its label and its symbol


def kind_of_row(kinds: Kinds) -> str:
    """Return an expression for a row's kind. One that states none is of the first."""
    first = f"'{next(iter(kinds))}'"
    return f'lower(coalesce("kind", {first}))' if len(kinds) > 1 else first  # format 1 has no such field


def is_of_first(kinds: Kinds) -> str:
    """Return an expression for whether a row is of the first kind."""
    return f"{kind_of_row(kinds)} = '{next(iter(kinds))}'"


def categorized_by_kind(kinds: Kinds, expression: str, classes: Mapping[str, Sequence[Class]]) -> Element:
    """Return a renderer that has its own classes of one expression for each kind."""
    every = [
        (f"{key} {value}", kinds[key].says(label), symbol)
        for key, own in classes.items()
        for value, label, symbol in own
    ]
    return categorized(f"{kind_of_row(kinds)} || ' ' || ({expression})", every)


def drawn_in_order(kinds: Kinds, renderer: Element, *, first_on_top: bool = True) -> Element:
    """Have a renderer draw kind after kind, and within each in the order that it has."""
    if len(kinds) > 1:
        if (order := renderer.find("orderby")) is None:
            renderer.append(order := tag("orderby"))
        order.insert(0, tag("orderByClause", is_of_first(kinds), asc=int(first_on_top), nullsFirst=0))
        renderer.set("enableorderby", "1")
    return renderer


def shares_its_bus(kinds: Kinds) -> str:
    """Return an expression for whether the first kind has a station on a row's bus."""
    return f'array_contains(aggregate(@layer, \'array_agg\', "bus_id", {is_of_first(kinds)}), "bus_id")'
