"""One plan among many, as a row of figures."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geo.log import Log
from planning.evaluation.evaluator import Evaluation
from planning.methods.turns import plan_kinds
from planning.record.record import Record, kinds_of
from planning.record.summary import summarise
from planning.scenario.build import populate
from planning.scenario.city import City
from planning.station.queue import ratio
from planning.study.settings import Study
from planning.whatif.by_kind import side_by_side
from planning.whatif.runs.job import Result

SHOWN_WARNINGS = 5
SHARES = ("rejection", "access", "utilisation")  # which mean something only beside one kind's targets


def plan_in(city: City, study: Study) -> tuple[list[Evaluation], Result]:
    """Plan as `plan` does, on one core. Counts are the last year's, and shares are over all years.

    With several kinds of charger, each has its own figures beside the totals.
    """
    log = Log()
    evaluations, required_budget = plan_kinds(populate(study, city, log), log, threads=1)
    summary = summarise(study, evaluations, study.method, required_budget, log)
    whole = Record(study, summary, {})
    joint = {name: value for name, value in _figures(summary).items() if name not in SHARES}
    by_kind = {kind: _figures(own.summary) for kind, own in kinds_of(whole).items()}
    row = side_by_side(by_kind, joint)
    for kind in by_kind:  # there is one budget
        row.pop(f"required_budget_{kind}", None)
    return evaluations, row | {"warnings": np.array(log.warnings, dtype=str)}


def _figures(summary: dict[str, Any]) -> Result:
    years, required_budget = pd.DataFrame(summary["years"]), summary["required_budget"]

    def over_the_years(share: str, weight: str, empty: float = 0.0) -> float:
        return float(ratio((years[share] * years[weight]).sum(), years[weight].sum(), empty=empty))

    return {
        "total_cost": summary["total_cost"],
        **{name: summary["years"][-1][name] for name in ("stations", "chargers", "dg_kw")},
        "rejection": over_the_years("rejection", "requests"),
        "access": over_the_years("access", "evs", empty=1.0),
        "utilisation": over_the_years("utilisation", "chargers"),
        **{name: summary[name] for name in ("shortfall", "targets_met", "present_cost")},
        "units": summary["years"][-1]["units"],
        "required_budget": np.nan if required_budget is None else required_budget,
        "missed": ", ".join(sorted({miss["target"] for miss in summary["unmet"]})),
    }


def table_of(results: Sequence[Result]) -> pd.DataFrame:
    """Return a row of single figures for each plan."""
    return pd.DataFrame([{k: v.item() for k, v in result.items() if v.ndim == 0} for result in results])


def pass_on_warnings(results: Sequence[Result], log: Log) -> None:
    """Repeat the commonest warnings of some plans."""
    counts = Counter(warning for result in results for warning in result["warnings"].tolist())
    for warning, count in counts.most_common(SHOWN_WARNINGS):
        log.warn(f"In {count:,} of {len(results):,} plans: {warning}")
    if len(counts) > SHOWN_WARNINGS:
        log.warn(
            f"The plans gave {len(counts) - SHOWN_WARNINGS:,} more warnings. 'chargegrid plan' shows all."
        )
