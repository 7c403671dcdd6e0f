"""The marks of stations and generators, whose areas mean the same in every year."""

import math
from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd

from planning.look import colours
from planning.look.colours import GREY, INK, YELLOW
from planning.look.wording import supply_kw
from planning.styles.by_kind import Class, Kinds, categorized_by_kind, drawn_in_order, shares_its_bus
from planning.styles.symbols import CLEAR, TRIANGLE, marker, single, with_sizes

LEGEND_MM = 4.7  # the Layers panel cuts off a larger mark
WIDEST_MM = 7.0
PROMINENCE = 1.6  # where marks are small, the few of a second kind are this much larger
TRIANGLE_WIDTH = 1.45  # over that of a circle that looks as large


class Markers:
    """Makes the renderers of one plan's marks. Each kind of charger has its own shape and scale."""

    def __init__(self, layers: Mapping[str, pd.DataFrame], kinds: Kinds) -> None:
        stations = [frame for name, frame in layers.items() if name.startswith("stations_")]
        self._kinds = kinds
        self._chargers = {
            key: _largest(
                frame["chargers"][frame["kind"] == key] if kind.tag else frame["chargers"]
                for frame in stations
            )
            for key, kind in kinds.items()
        }
        self._kw = _largest(supply_kw(frame) for name, frame in layers.items() if name.startswith("dg_"))
        # The more stations share the screen, the smaller each is drawn.
        count = max(map(len, stations), default=0)
        self._widest = min(max(WIDEST_MM * (40 / max(count, 1)) ** 0.25, 2.5), WIDEST_MM)

    def stations(self, year: int) -> Element:
        """Class a year's stations by what happens to them. The legend's sizes are the first kind's."""
        state = (
            f"CASE WHEN coalesce(\"year_opened\", {year}) >= {year} THEN 'new' "
            "WHEN \"chargers_added\" > 0 THEN 'enlarged' "
            "WHEN \"chargers\" = \"chargers_existing\" THEN 'existing' ELSE 'earlier' END"
        )
        classes = {key: self._classes(key, year) for key in self._kinds}
        first, kind = next(iter(self._kinds.items()))
        _, sizes = self._scale('"chargers"', self._chargers[first])
        renderer = categorized_by_kind(self._kinds, state, classes)
        with_sizes(renderer, "chargers", kind.after("Chargers"), sizes, marker(CLEAR, 3, edge=GREY))
        return drawn_in_order(self._kinds, renderer, first_on_top=False)

    def generation(self, frame: pd.DataFrame) -> Element:
        """Size generators and batteries by their firm power."""
        size, sizes = self._scale('"kw" + "battery_kw"' if "battery_kw" in frame else '"kw"', self._kw)
        symbol = marker(YELLOW, 3, edge=INK, shape="diamond", sized_by=size, aside=True)
        return with_sizes(
            single(symbol), "kw", "Power (kW)", sizes, marker(YELLOW, 3, edge=INK, shape="diamond")
        )

    def _classes(self, key: str, year: int) -> list[Class]:
        size, _ = self._scale('"chargers"', self._chargers[key])
        wider = round(TRIANGLE_WIDTH * min(PROMINENCE, WIDEST_MM / self._widest), 4)
        built: dict[str, Any] = {"size": 3, "sized_by": size}
        stood: dict[str, Any] = built | {"shape": "square"}
        if not self._kinds[key].leads:
            built = {"size": 3 * TRIANGLE_WIDTH, "sized_by": f"{wider} * {size}", "shape": TRIANGLE}
            built["hangs_if"] = shares_its_bus(self._kinds)
            stood = built | {"flipped": True}
        return [
            ("new", f"New in {year}", marker(colours.NEW, edge=INK, **built)),
            ("enlarged", f"Enlarged in {year}", marker(colours.ENLARGED, edge=INK, **built)),
            ("earlier", "Built earlier", marker(colours.EARLIER, **built)),
            ("existing", "Stood before the plan", marker(GREY, **stood)),
        ]

    def _scale(self, value: str, largest: float) -> tuple[str, dict[str, float]]:
        """Return an expression for a marker whose area follows a value, and round sizes for its legend."""
        factor, least = round(self._widest / math.sqrt(largest), 4), 1.8
        rounds = [
            step * 10**power for power in range(10) for step in (1, 2, 5) if step * 10**power <= largest
        ]
        rounds = [size for size in rounds if factor * math.sqrt(size) <= LEGEND_MM] or [1]
        sizes = {f"{size:,}": max(factor * math.sqrt(size), least) for size in rounds[-3:]}
        return f"max({factor} * sqrt(coalesce({value}, 1)), {least})", sizes


def _largest(columns: Iterable[pd.Series]) -> float:
    return max([1.0, *(float(column.max()) for column in columns if len(column))])
