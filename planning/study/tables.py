"""The ``ac`` and ``dc`` tables, which hold the settings that differ between the kinds of charger."""

from collections.abc import Mapping
from typing import Any

from geo.errors import InputError
from planning.study.declaration import KINDS, Setting, instead_of

# Settings that describe a layer, and so say nothing of another that a table gives in its place.
ABOUT_A_LAYER = {"demand": ("demand_field", "demand_table"), "existing": ("existing_field",)}


def overlaid(settings: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return settings with others laid over them. One that names no kind wins for both."""
    merged = {**settings, **overrides}
    for kind in KINDS:
        earlier, later = settings.get(kind), overrides.get(kind, {})
        if isinstance(earlier, Mapping) and isinstance(later, Mapping):
            merged[kind] = {name: earlier[name] for name in earlier if name not in overrides} | dict(later)
    return merged


def for_kind(settings: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """Return the settings of one kind: its table over those at the top."""
    table = settings.get(kind) or {}
    replaced = [layer for layer in ABOUT_A_LAYER if layer in table and settings.get(layer) is not None]
    dropped = {*KINDS, *(name for layer in replaced for name in ABOUT_A_LAYER[layer])}
    return {name: value for name, value in settings.items() if name not in dropped} | dict(table)


def with_tables_placed(
    settings: dict[str, Any], declared: Mapping[str, Setting]
) -> tuple[dict[str, Any], dict[str, tuple[str, ...]]]:
    """Tables make a study mixed. A preset of one kind takes in its own, and warns of the other."""
    tables = {kind: settings[kind] for kind in KINDS if settings.get(kind) is not None}
    for kind, table in tables.items():
        _check_table(kind, table, declared)
    preset = str(settings.get("preset", "mixed")).strip().lower()
    if not tables:
        return settings, {}
    if preset == "mixed":
        return {"preset": preset} | settings, {}
    own = str(settings.get("charger_class", "dc" if preset == "dc" else "ac")).strip().lower()
    return for_kind(settings, own), {
        kind: (f"The settings for {kind.upper()} chargers are not used: preset mixed plans both kinds.",)
        for kind, table in tables.items()
        if kind != own and table
    }


def _check_table(kind: str, table: Any, settings: Mapping[str, Setting]) -> None:
    """Refuse a table that holds anything but settings that may differ by kind."""
    if not isinstance(table, Mapping):
        raise InputError(
            f"{kind} holds the settings of the {kind.upper()} chargers: a table [{kind}] in a study file, "
            f'or in Python a dict such as {kind}={{"max_chargers": 8}}.'
        )
    for name in table:
        if name not in settings:
            raise InputError(f"There is no setting '{name}' in [{kind}]. {instead_of(str(name), settings)}")
        if not settings[name].by_kind:
            raise InputError(
                f"{name} is in [{kind}], but both kinds share it. Move it to the top, above the first table."
            )


def split(values: Mapping[str, Mapping[str, Any]]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """Part each kind's values into those on which all kinds agree, and each kind's others."""
    first, *others = values.values()
    agreed = {name: one for name, one in first.items() if all(is_same(one, other[name]) for other in others)}
    return agreed, {
        kind: {name: value for name, value in own.items() if name not in agreed}
        for kind, own in values.items()
    }


def is_same(one: Any, other: Any) -> bool:
    """Return whether two values of a setting are equal. A frame equals only itself."""
    return one is other if hasattr(one, "to_crs") or hasattr(other, "to_crs") else bool(one == other)
