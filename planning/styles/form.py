"""How QGIS's tables and forms show a layer's fields, and the form for adding or editing a station."""

from xml.etree.ElementTree import Element

import pandas as pd

from geo.reading.registers.counts import MAX_CHARGERS
from planning.study.declaration import KINDS
from planning.styles.aliases import ALIASES
from planning.styles.by_kind import Kinds
from planning.styles.markup import options, tag

NEW_CHARGERS = 2
STATION_RANGES = {"chargers": (1, MAX_CHARGERS), "year_opened": (1899, 2300)}
# The decimals of a field whose name ends so. Others have three.
DECIMALS = {
    "cost": 0,
    "evs": 0,
    "_m": 0,
    "kw": 1,
    "kw_added": 1,
    "kwh": 1,
    "sessions": 1,
    "_ohm": 5,
    "siemens": 9,
}
DIGITS = 13  # of the largest value. A box in a form is as wide as that.


def form(kind: str, year: int | None, frame: pd.DataFrame, chargers: Kinds) -> list[Element]:
    """Show fractions with a few decimals. A form would save them so, and therefore cannot change them."""
    fractions = {str(name): _decimals(str(name)) for name in frame.select_dtypes("float")}
    widgets = [
        _number(
            name, Min=f"-1e{DIGITS - places}", Max=f"1e{DIGITS - places}", AllowNull=True, Precision=places
        )
        for name, places in fractions.items()
    ]
    # Beside its label, a number's box is wider than the form, and the number is out of sight.
    above = tag("labelOnTop", *(tag("field", name=name, labelOnTop=1) for name in frame))
    if kind != "stations" or year is None:
        return [tag("fieldConfiguration", *widgets), above, _read_only(list(fractions))]
    widgets += [
        _number(name, Min=least, Max=most, AllowNull=False) for name, (least, most) in STATION_RANGES.items()
    ]
    chosen = {"kind": f"'{next(iter(chargers))}'"} if len(chargers) > 1 else {}
    widgets += [_choice(name, {one.tag: key for key, one in chargers.items()}) for name in chosen]
    return [tag("fieldConfiguration", *widgets), above, *_station_form(year, frame, chosen)]


def _station_form(year: int, frame: pd.DataFrame, chosen: dict[str, str]) -> list[Element]:
    """Offer the fields that are a person's to choose. The rest are results, on a tab of their own.

    ``chosen`` holds more such fields, each with an expression for its default.
    """
    defaults = {"chargers": NEW_CHARGERS, "year_opened": year, **chosen}
    own = [name for name in ("name", *chosen, *STATION_RANGES) if name in frame]
    results = [name for name in ALIASES["stations"] if name in frame and name not in own]
    preview = '"chargers" || \' chargers from \' || "year_opened"'

    def tab(title: str, names: list[str]) -> Element:
        fields = (tag("attributeEditorField", name=name, showLabel=1) for name in names)
        return tag("attributeEditorContainer", *fields, name=title, groupBox=0, showLabel=1, columnCount=1)

    return [
        tag("defaults", *(tag("default", field=name, expression=value) for name, value in defaults.items())),
        tag("editorlayout", "tablayout"),
        tag("attributeEditorForm", tab("Station", own), tab("As planned", results)),
        _read_only(results),
        tag("previewExpression", f'coalesce("name", {preview})' if "name" in frame else preview),
    ]


def _decimals(name: str) -> int:
    stem, _, suffix = name.rpartition("_")
    name = stem if suffix in KINDS else name
    return next((decimals for ending, decimals in DECIMALS.items() if name.endswith(ending)), 3)


def _choice(name: str, values: dict[str, str]) -> Element:
    return tag(
        "field", tag("editWidget", tag("config", options({"map": values})), type="ValueMap"), name=name
    )


def _number(name: str, **config: object) -> Element:
    widget = tag("editWidget", tag("config", options({"Step": 1, "Style": "SpinBox"} | config)), type="Range")
    return tag("field", widget, name=name)


def _read_only(names: list[str]) -> Element:
    return tag("editable", *(tag("field", name=name, editable=0) for name in names))
