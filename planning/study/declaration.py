"""How a setting is declared: once, with its section, unit, default, range and help."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, get_args, get_origin

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic.fields import FieldInfo

from geo.reading.options import Source

SIGNS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
LARGEST_SHARE = 10  # a number with no unit and no higher bound than this is a share, or a rate of growth
KINDS = ("ac", "dc")  # of charger
PRESETS = (*KINDS, "mixed", "paper")


def _source(value: Any) -> Any:
    if isinstance(value, str | Path) and str(value).strip():
        return str(value)
    if value is None or hasattr(value, "to_crs"):
        return value
    raise ValueError("should be the path of a file, or a GeoDataFrame")


def _listed(value: Any) -> Any:
    """Accept one value, a sequence, or text with commas."""
    if isinstance(value, str):
        return [part.strip() for part in value.strip("[]() ").split(",")]
    return [value] if isinstance(value, int | float) or getattr(value, "ndim", 1) == 0 else value


def _in_rows(value: Any) -> Any:
    """Accept rows, or text with semicolons or brackets between them."""
    return re.split(r";|[])]\s*,\s*[\[(]", value.strip("; ")) if isinstance(value, str) else value


if TYPE_CHECKING:
    Layer: TypeAlias = Source | None
else:
    Layer = Annotated[Any, AfterValidator(_source)]
Listed, InRows = BeforeValidator(_listed), BeforeValidator(_in_rows)


@dataclass(frozen=True)
class Setting:
    """What the flags, the study file and the reference page say of one setting."""

    name: str
    section: str
    help: str
    unit: str
    defaults: Mapping[str, Any]  # for each preset
    allowed: str
    optional: bool
    is_layer: bool
    number: type[int] | type[float] | None  # of the value, or of each in a list
    bounds: Mapping[str, float]  # the same, by pydantic's names
    choices: tuple[str, ...]
    is_list: bool
    length: int | None  # of a list that has a fixed one
    by_kind: bool  # whether AC and DC chargers may differ in it

    @property
    def flag(self) -> str:
        """The setting's name on the command line."""
        return "--" + self.name.replace("_", "-")

    @property
    def is_share(self) -> bool:
        """Whether a percentage makes sense."""
        most = self.bounds.get("le", self.bounds.get("lt"))
        return self.number is float and not self.unit and most is not None and most <= LARGEST_SHARE

    def admits(self, value: float) -> bool:
        """Return whether a number is of the right kind and within the bounds."""
        within = all(getattr(operator, sign)(value, bound) for sign, bound in self.bounds.items())
        return within and (self.number is not int or value % 1 == 0)


def section(title: str, *, by_kind: bool = False) -> Callable[..., Any]:
    """Return a function that declares the settings of one section.

    It takes the default, the help, the unit, other defaults as ``dc=`` and ``paper=``, and pydantic's bounds.
    ``unless`` is a test of the settings declared earlier, and the default where it holds.
    ``by_kind``, for the section or for one setting, lets the tables of a mixed study hold it.
    """

    def declare(default: Any, text: str, unit: str = "", **more: Any) -> Any:
        defaults = {preset: more.pop(preset, default) for preset in PRESETS}
        applies, instead = more.pop("unless", (lambda given: False, None))

        def for_preset(given: dict[str, Any]) -> Any:
            value = instead if applies(given) else defaults[given.get("preset", "ac")]
            return value() if callable(value) else value

        extra: dict[str, Any] = {"section": title, "unit": unit, "defaults": defaults}
        extra["by_kind"] = more.pop("by_kind", by_kind)
        extra["shapes"] = more.pop("shapes", ())  # that a layer may hold; none means any vector layer
        return Field(default_factory=for_preset, description=text, json_schema_extra=extra, **more)

    return declare


def describe(name: str, field: FieldInfo) -> Setting:
    """Read a declaration back."""
    extra: Any = field.json_schema_extra
    parts = [*field.metadata, *_parts(field.annotation)]
    own = [f"{SIGNS[sign]} {bound:g}" for sign, bound in _bounds(field.metadata).items()]
    literals = [part for part in parts if get_origin(part) is Literal]
    choices = tuple(word for literal in literals for word in get_args(literal) if isinstance(word, str))
    lists = [get_args(part) for part in parts if get_origin(part) is tuple]
    members = lists[0] if lists else ()
    has_own_syntax = str in parts or len(lists) > 1
    usual = extra["defaults"]["ac"]
    fixed = members if ... not in members else usual if isinstance(usual, tuple) and not choices else ()
    is_layer = field.annotation is Any
    return Setting(
        name=name,
        section=extra["section"],
        help=field.description or "",
        unit=extra["unit"],
        defaults=extra["defaults"],
        allowed=", ".join(choices or own),
        optional=is_layer or type(None) in get_args(field.annotation),
        is_layer=is_layer,
        number=None if has_own_syntax else next((kind for kind in (float, int) if kind in parts), None),
        bounds=_bounds(parts),
        choices=choices,
        is_list=bool(members),
        length=len(fixed) if len(fixed) > 1 else None,
        by_kind=extra["by_kind"],
    )


def instead_of(name: str, settings: Mapping[str, Setting]) -> str:
    """Say what to write in place of a name that is no setting's."""
    close = get_close_matches(name.lower().replace("-", "_"), settings, n=1)
    return f"Did you mean '{close[0]}'?" if close else "'chargegrid init --all' lists them."


def _parts(annotation: Any) -> Iterator[Any]:
    """Yield a type, and every type and constraint inside it."""
    yield annotation
    for inner in annotation.metadata if isinstance(annotation, FieldInfo) else get_args(annotation):
        yield from _parts(inner)


def _bounds(parts: list[Any]) -> dict[str, float]:
    """Return the widest of the bounds among ``parts``."""
    found = {sign: [getattr(part, sign) for part in parts if hasattr(part, sign)] for sign in SIGNS}
    return {sign: (min if sign[0] == "g" else max)(bounds) for sign, bounds in found.items() if bounds}
