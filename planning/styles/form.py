"""The form that opens when a station is added or edited."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

from geo.reading.chargers import MAX_CHARGERS
from planning.styles.aliases import ALIASES
from planning.styles.markup import options, tag

NEW_CHARGERS = 2


def station_form(year: int, fields: Collection[str]) -> list[Element]:
    """Offer the two fields that are a person's to choose. The rest are results, on a tab of their own."""
    ranges = {"chargers": (1, MAX_CHARGERS), "year_opened": (1899, 2300)}
    defaults = {"chargers": NEW_CHARGERS, "year_opened": year}
    results = [name for name in ALIASES["stations"] if name in fields and name not in ranges]

    def spin_box(name: str) -> Element:
        config = options({"Min": ranges[name][0], "Max": ranges[name][1], "Step": 1, "AllowNull": False})
        return tag("field", tag("editWidget", tag("config", config), type="Range"), name=name)

    def tab(title: str, names: list[str]) -> Element:
        fields = (tag("attributeEditorField", name=name, showLabel=1) for name in names)
        return tag("attributeEditorContainer", *fields, name=title, groupBox=0, showLabel=1, columnCount=1)

    return [
        tag("fieldConfiguration", *map(spin_box, ranges)),
        tag("defaults", *(tag("default", field=name, expression=value) for name, value in defaults.items())),
        tag("editorlayout", "tablayout"),
        tag("attributeEditorForm", tab("Station", list(ranges)), tab("As planned", results)),
        tag("editable", *(tag("field", name=name, editable=0) for name in results)),
        tag("previewExpression", '"chargers" || \' chargers from \' || "year_opened"'),
    ]
