"""When a layer's rows show under QGIS's temporal controller.

All stay clear of New Year, where a time would match two frames, in any time zone.
"""

from xml.etree.ElementTree import Element

from planning.styles.markup import quoted, tag

FIXED_RANGE, EXPRESSIONS, REDRAW_ONLY = 0, 4, 5  # QGIS's own numbers


def year_shown(last: int) -> str:
    """Return an expression for the controller's year, or else the plugin's ticked year or the last."""
    return f"coalesce(year(@map_start_time), @ticked_year, {last})"


def during(year: int) -> Element:
    """Show the whole layer in one year."""
    times = tag("start", f"{year}-01-03T00:00:00Z"), tag("end", f"{year}-12-29T00:00:00Z")
    return tag("temporal", tag("fixedRange", *times), enabled=1, mode=FIXED_RANGE)


def from_year(field: str, *, until: str = "9999") -> Element:
    """Show each row from the year in a field, to the year that an expression gives."""
    start, end = f"make_datetime({quoted(field)}, 1, 3, 0, 0, 0)", f"make_datetime({until}, 12, 29, 0, 0, 0)"
    return tag("temporal", enabled=1, mode=EXPRESSIONS, startExpression=start, endExpression=end)


def redrawn() -> Element:
    """Show every row, for a style that looks at the year itself."""
    return tag("temporal", enabled=1, mode=REDRAW_ONLY)
