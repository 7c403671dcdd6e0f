"""An evaluation as the content of summary.json."""

from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from geo.log import Log
from planning.evaluation.evaluator import Evaluation, street_access
from planning.evaluation.limits import broken_limits
from planning.methods.causes import missed_targets
from planning.record.schedule import STORAGE_PARTS
from planning.study.settings import FILE_SETTINGS, SETTINGS, Study, resolved

FORMAT_VERSION = 2
# What its plans rest on, though they do not record it.
FORMAT_1_RULES = {
    "demand_at": "buses",
    "peak": "steady",
    "stays_by_arrival": None,
    "dg_unit_kw": None,
    "upgrade_unit_kw": None,
}
ASSUMED_SECTIONS = (
    "City and growth",
    "Drivers",
    "Stations",
    "Supply",
    "Money",
    "Running costs",
    "Targets",
    "Prices",
    "Grid",
)


def summarise(evaluation: Evaluation, method: str, required_budget: float | None, log: Log) -> dict[str, Any]:
    """Return the plan's figures, its unmet targets, what the run warned of, and what it assumed."""
    scenario = evaluation.scenario
    unmet = broken_limits(evaluation) + missed_targets(evaluation, method, required_budget)
    return {
        "format_version": FORMAT_VERSION,
        "chargegrid_version": version("chargegrid"),
        "title": scenario.study.title,
        "method": method,
        "grid": "synthetic" if scenario.grid.synthetic else "imported",
        "roads": "synthetic" if scenario.synthetic_roads else "imported",
        "area_km2": scenario.area.km2,
        "total_cost": evaluation.costs.total,
        "present_cost": evaluation.present_cost,
        "required_budget": required_budget,
        "shortfall": evaluation.shortfall,
        "targets_met": not unmet,
        "unmet": [asdict(miss) for miss in unmet],
        "warnings": list(log.warnings),
        "notes": list(log.notes),
        "years": [
            _year(evaluation, step) | {"street_access": share}
            for step, share in enumerate(street_access(evaluation))
        ],
        "assumptions": _assumptions(scenario.study),
    }


def recorded_settings(summary: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that a summary's figures rest on."""
    settings = {name: value for name, value in summary["assumptions"].items() if name in SETTINGS}
    settings |= FORMAT_1_RULES if summary["format_version"] == 1 else {}
    return settings | {"years": len(summary["years"]), "start_year": summary["years"][0]["year"]}


def _year(evaluation: Evaluation, step: int) -> dict[str, Any]:
    allocation, service, flow = evaluation.allocation, evaluation.service[step], evaluation.flows[step]
    return {
        "year": evaluation.scenario.years[step],
        "evs": round(service.evs),
        "requests": service.requests,
        "stations": len(service.routes.buses),
        "units": int(allocation.units[step].sum()),
        "chargers": int(allocation.chargers[step].sum()),
        "dg_kw": float(allocation.dg_kw[step].sum()),
        "upgrade_kw": float(allocation.upgrade_kw[step].sum()),
        **{name: float(getattr(allocation.supply, name)[step].sum()) for name in STORAGE_PARTS},
        "cost": float(evaluation.costs.yearly[step]),
        **{f"cost_{name}": float(part[step].sum()) for name, part in vars(evaluation.costs).items()},
        "rejection": service.rejection,
        "utilisation": service.utilisation,
        "access": service.access,
        "access_target": float(service.areas.target[0]),
        "shortfall": service.shortfall(evaluation.scenario.study),
        "min_voltage_pu": flow.min_voltage_pu,
        "max_loading": flow.max_loading,
    }


def _assumptions(study: Study) -> dict[str, Any]:
    names = [
        name
        for name, one in SETTINGS.items()
        if one.section in ASSUMED_SECTIONS and name not in FILE_SETTINGS
    ]
    return study.model_dump(
        mode="json", include={"preset", "method", "seed", "grid_seed", "confidence", *names}
    ) | {
        **resolved(study),
        "service_rate_high": 1 / study.stay_high_h,
        "service_rate_low": 1 / study.stay_low_h,
    }
