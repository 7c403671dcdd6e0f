"""How many EVs a plan assumes, and where that figure comes from."""

from typing import NamedTuple

from geo.words import counted
from planning.look.wording import is_own
from planning.record.record import Record


class Fleet(NamedTuple):
    """``is_guess`` marks a first year's figure that nobody gave for this study."""

    size: str
    origin: str
    is_guess: bool


def fleet(plan: Record) -> Fleet:
    """Describe the figure that sets most of the cost."""
    study, first, last = plan.study, plan.summary["years"][0], plan.summary["years"][-1]
    size = f"The plan assumes {counted(first['evs'], 'electric vehicle')} (EVs) in {first['year']}"
    size += f", growing to {last['evs']:,} in {last['year']}." if last["evs"] > first["evs"] else "."
    if study.evs is not None and len(study.evs) == study.years:
        given = "Each year's figure was" if study.years > 1 else "That figure was"
        return Fleet(size, f"{given} given for this study.", is_guess=False)
    is_guess = study.evs is None and not is_own(study, "evs_per_km2")
    density = f"{study.evs_per_km2:,g} EVs for each km²"
    if is_guess:
        origin = f"That is not a count: it comes from the program's default of {density}."
    elif study.evs is None:
        origin = f"That comes from {density}, a figure given for this study."
    else:
        origin = "The first figure was given for this study."
    if study.years > 1:
        name, pace = "ev_growth", f"{study.ev_growth * 100:g}%"
        if study.new_evs_per_year is not None:
            name, pace = "new_evs_per_year", f"{study.new_evs_per_year:,g} EVs"
        source = "was given for this study" if is_own(study, name) else "is a default, not a forecast"
        origin += f" The growth of {pace} a year {source}."
    if is_guess:
        origin += " The cost depends on it, so put in the real number (the setting evs) before deciding."
    return Fleet(size, origin, is_guess)
