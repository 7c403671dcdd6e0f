"""What follows from a study's settings."""

from typing import Any

from geo.reading.options import ReadOptions
from planning.study.settings import Study, is_pooled


def resolved(study: Study) -> dict[str, Any]:
    """Return what each setting that may be ``auto`` comes to."""
    at_buses = study.demand_at == "buses" or (
        study.demand_at == "auto" and "paper" in (study.preset, study.method)
    )
    return {
        "driver_choice": "pooled" if is_pooled(study) else "nearest",
        "demand_at": "buses" if at_buses else "streets",
        "supply": list(supply_options(study)),
    }


def access_targets(study: Study) -> list[float]:
    """Return each year's least access for the whole city."""
    start = study.min_access if study.min_access_start is None else study.min_access_start
    rise = (study.min_access - start) / max(study.years - 1, 1)
    return [round(start + rise * step, 12) for step in range(study.years - 1)] + [study.min_access]


def supply_options(study: Study) -> tuple[str, ...]:
    """Return what may be built to feed the chargers. An upgrade needs a price."""
    named = {*study.supply, *(("generator", "upgrade") if "auto" in study.supply else ())}
    if study.upgrade_cost_per_kw is None:
        named.discard("upgrade")
    return tuple(option for option in ("generator", "upgrade", "battery", "solar") if option in named)


def read_options(study: Study) -> ReadOptions:
    """Return the settings that the file readers take."""
    return ReadOptions(crs=study.crs, encoding=study.encoding, x_field=study.x_field, y_field=study.y_field)
