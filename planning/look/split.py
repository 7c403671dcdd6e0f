"""How a plan's money is split between the kinds of charger, and why."""

from typing import NamedTuple

from geo.words import money, share
from planning.look import wording
from planning.look.kinds import Parts
from planning.record.record import Record

BUDGETS = ("budget", "yearly_budgets")


class Split(NamedTuple):
    """What each kind gets, and why, in sentences."""

    shares: str
    reason: str


def money_split(plan: Record, parts: Parts) -> Split | None:
    """Describe the split. A plan of one kind has none."""
    if len(parts) == 1:
        return None
    unit, total = wording.currency(plan.study), plan.total_cost
    amounts = [
        f"{money(part.total_cost, unit)} ({share(part.total_cost / total)}) goes to {kind.before('charging')}"
        for kind, part in parts.items()
        if total
    ]
    shares = f"Of the money, {' and '.join(amounts)}." if amounts else "Nothing is spent on either kind."
    is_rationed = any(
        miss["cause"] in BUDGETS and miss["target"] in wording.MISSES for miss in plan.summary["unmet"]
    )
    if plan.summary["method"] == "given":
        reason = "That follows from the stations as they were given."
    elif is_rationed and not total:
        reason = "The budget is too small for anything that would help."
    elif is_rationed:
        reason = (
            "The budget cannot pay for all targets, so the money went where it removes the most "
            "shortfall: of the splits that were tried, this one leaves the least. Shortfall is counted in "
            "peak-hour requests that are turned away or out of reach beyond the targets, and a request of "
            "either kind counts the same."
        )
    else:
        reason = "No share was set beforehand: each kind gets what its own targets call for."
        if any(miss["kind"] for miss in plan.summary["unmet"]):
            reason += " What is still missed is not for lack of money."
    return Split(shares, reason)
