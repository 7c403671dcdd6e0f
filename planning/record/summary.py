"""The kinds' evaluations as the content of summary.json."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from geo.log import Log
from planning.evaluation.evaluator import Evaluation, street_access
from planning.evaluation.limits import broken_budgets, broken_limits
from planning.methods.causes import missed_targets
from planning.record.schedule import STORAGE_PARTS
from planning.station.queue import ratio
from planning.study.derived import resolved
from planning.study.settings import FILE_SETTINGS, SETTINGS, Study
from planning.study.tables import split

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


def summarise(
    study: Study, evaluations: Sequence[Evaluation], method: str, required_budget: float | None, log: Log
) -> dict[str, Any]:
    """Return the plan's figures, its unmet targets, what the run warned of, and what it assumed.

    With several kinds, ``by_kind`` has the totals of each, ``kinds`` the assumptions in which they differ,
    and each year's ``kinds`` that year's figures of each.
    """
    scenario, by_kind = evaluations[0].scenario, {one.scenario.kind: one for one in evaluations}
    totals = {
        kind: {"total_cost": one.costs.total, "present_cost": one.present_cost, "shortfall": one.shortfall}
        for kind, one in by_kind.items()
    }
    total = {name: sum(own[name] for own in totals.values()) for name in totals[scenario.kind]}
    years = [
        [_year(one, step) | {"street_access": share} for step, share in enumerate(street_access(one))]
        for one in evaluations
    ]
    assumed, differing = split({kind: _assumptions(own) for kind, own in study.kinds.items()})
    unmet = _unmet(study, by_kind, method, required_budget)
    summary = {
        "format_version": FORMAT_VERSION,
        "chargegrid_version": version("chargegrid"),
        "title": study.title,
        "method": method,
        "grid": "synthetic" if scenario.grid.synthetic else "imported",
        "roads": "synthetic" if scenario.synthetic_roads else "imported",
        "area_km2": scenario.area.km2,
        "total_cost": total["total_cost"],
        "present_cost": total["present_cost"],
        "required_budget": required_budget,
        "shortfall": total["shortfall"],
        "targets_met": not unmet,
        "unmet": unmet,
        "warnings": list(log.warnings),
        "notes": list(log.notes),
        "years": [_joint_year(dict(zip(by_kind, rows, strict=True))) for rows in zip(*years, strict=True)],
        "assumptions": assumed | {"preset": study.preset},
    }
    return summary | ({"kinds": differing, "by_kind": totals} if len(by_kind) > 1 else {})


def recorded_settings(summary: dict[str, Any]) -> dict[str, Any]:
    """Return the settings that a summary's figures rest on."""
    settings = {name: value for name, value in summary["assumptions"].items() if name in SETTINGS}
    settings |= FORMAT_1_RULES if summary["format_version"] == 1 else {}
    for kind, own in summary.get("kinds", {}).items():
        settings[kind] = {name: own[name] for name in own if name in SETTINGS and SETTINGS[name].by_kind}
    return settings | {"years": len(summary["years"]), "start_year": summary["years"][0]["year"]}


def _unmet(
    study: Study, by_kind: Mapping[str, Evaluation], method: str, required_budget: float | None
) -> list[dict[str, Any]]:
    """List the broken limits, then the missed targets. ``kind`` is None where it is not one kind's doing."""
    limits = {kind: broken_limits(one) for kind, one in by_kind.items()}
    first = next(iter(limits.values()))
    shared = [miss for miss in first if all(miss in own for own in limits.values())]
    budgets = broken_budgets(study, np.sum([one.costs.yearly for one in by_kind.values()], axis=0))
    found = [asdict(miss) | {"kind": None} for miss in budgets + shared]
    for kind, evaluation in by_kind.items():
        own = [miss for miss in limits[kind] if miss not in shared]
        for miss in own + missed_targets(evaluation, method, required_budget):
            message = miss.message.replace(":", f", {kind.upper()}:", len(by_kind) > 1)
            found.append(asdict(miss) | {"message": message, "kind": kind})
    return found


def _joint_year(rows: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Return one year's figures for all kinds. Access is that of the kind furthest below its target."""
    first, *others = years = list(rows.values())
    if not others:
        return first

    def mean(share: str, weight: str) -> float:
        return float(ratio(sum(row[share] * row[weight] for row in years), sum(row[weight] for row in years)))

    worst = min(years, key=lambda row: row["access"] - row["access_target"])
    return {name: sum(row[name] for row in years) for name in first} | {
        **{name: first[name] for name in ("year", "min_voltage_pu", "max_loading")},
        **{name: worst[name] for name in ("access", "access_target", "street_access")},
        "evs": max(row["evs"] for row in years),  # the same EVs use both
        "rejection": mean("rejection", "requests"),
        "utilisation": mean("utilisation", "chargers"),
        "kinds": rows,
    }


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
