"""How a setting is declared: once, with its section, unit, default, range and help."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, get_args, get_origin

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic.fields import FieldInfo

from geo.reading.options import Source

PRESETS = ("ac", "dc", "paper")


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


if TYPE_CHECKING:
    Layer: TypeAlias = Source | None
else:
    Layer = Annotated[Any, AfterValidator(_source)]
Listed = BeforeValidator(_listed)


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

    @property
    def flag(self) -> str:
        """The setting's name on the command line."""
        return "--" + self.name.replace("_", "-")


def section(title: str) -> Callable[..., Any]:
    """Return a function that declares the settings of one section.

    It takes the default, the help, the unit, other defaults as ``dc=`` and ``paper=``, and pydantic's bounds.
    """

    def declare(default: Any, text: str, unit: str = "", **more: Any) -> Any:
        defaults = {preset: more.pop(preset, default) for preset in PRESETS}

        def for_preset(given: dict[str, Any]) -> Any:
            value = defaults[given.get("preset", "ac")]
            return value() if callable(value) else value

        extra: dict[str, Any] = {"section": title, "unit": unit, "defaults": defaults}
        extra["shapes"] = more.pop("shapes", ())  # that a layer may hold; none means any vector layer
        return Field(default_factory=for_preset, description=text, json_schema_extra=extra, **more)

    return declare


def describe(name: str, field: FieldInfo) -> Setting:
    """Read a declaration back."""
    extra: Any = field.json_schema_extra
    signs = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
    bounds = [
        f"{words} {getattr(bound, sign):g}"
        for sign, words in signs.items()
        for bound in field.metadata
        if hasattr(bound, sign)
    ]
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    is_layer = field.annotation is Any
    return Setting(
        name=name,
        section=extra["section"],
        help=field.description or "",
        unit=extra["unit"],
        defaults=extra["defaults"],
        allowed=", ".join(choices or bounds),
        optional=is_layer or type(None) in get_args(field.annotation),
        is_layer=is_layer,
    )
