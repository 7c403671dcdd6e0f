"""A stress test in plain words: how far service falls, and from which year."""

from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Floats
from geo.words import NOISE, share
from planning.look import wording
from planning.whatif.by_kind import StudyKind, study_kinds
from planning.whatif.stress.chances import Chances

MEASURES = {"rejection": "Turned away", "access": "Near a station", "utilisation": "Chargers busy"}
FUTURES = "Half of the futures are worse than the typical one, and one in ten is worse than the bad one."
# A miss is slight up to a tenth of what the target itself lets go unserved, within these bounds.
SLIGHT = (0.002, 0.01)


@dataclass(frozen=True, eq=False)
class Outlook:
    """One target of one kind of charger.

    ``values`` holds each year's figure as planned, and in a typical and a bad future.
    """

    kind: StudyKind
    name: str
    measure: str
    years: tuple[int, ...]
    targets: Floats
    values: dict[str, Floats]

    @property
    def label(self) -> str:
        """The measure, as a column's heading."""
        return MEASURES[self.name]

    @property
    def is_ceiling(self) -> bool:
        """Whether more is worse."""
        return self.name == "rejection"

    @property
    def worst(self) -> int:
        """The step in which a bad future fares worst against the target; the last of equals."""
        return len(self.years) - 1 - int(self.gaps("bad")[::-1].argmax())

    def gaps(self, future: str) -> Floats:
        """Return how far each year is on the wrong side of its target."""
        return (self.values[future] - self.targets) * (1 if self.is_ceiling else -1)

    def falls_short(self, future: str) -> Bools:
        """Mark the years that miss the target by more than a slight amount."""
        allowed = self.targets if self.is_ceiling else 1 - self.targets
        return self.gaps(future) > np.clip(allowed / 10, *SLIGHT) + NOISE

    def first_short(self, future: str) -> int | None:
        """Return the first year that `falls_short`."""
        short = self.falls_short(future)
        return self.years[short.argmax()] if short.any() else None

    def written(self, future: str) -> list[str]:
        """Write each year's figure so that a miss does not read as the target."""
        return [
            share(value, most=target) if self.is_ceiling else share(value, least=target)
            for value, target in zip(self.values[future], self.targets, strict=True)
        ]

    @property
    def sentence(self) -> str:
        """What becomes of the target, with the figures of its worst year."""
        step, gap = self.worst, self.gaps("bad")[self.worst]
        typical, bad = self.first_short("typical"), self.first_short("bad")
        side = "above" if self.is_ceiling else "below"
        if typical:
            verdict = f"{side} the target from {typical}"
            verdict += f" in a typical future, and from {bad} in a bad one" if bad != typical else ""
        elif bad:
            verdict = (
                f"{side} the target from {bad} in a bad future, but close to it or better in a typical one"
            )
        elif gap > NOISE:
            verdict = f"close to the target or better in every year. A bad future misses by {_points(gap)}"
        else:
            verdict = "on target in every year, even in a bad future"
        usual, worse = (self.written(future)[step] for future in ("typical", "bad"))
        return (
            f"{self.measure[0].upper()}{self.measure[1:]}: {verdict}. "
            f"In {self.years[step]} it is {usual} in a typical future and {worse} in a bad one; the target "
            f"is at {'most' if self.is_ceiling else 'least'} {round(self.targets[step] * 100, 4):g}%."
        )


@dataclass(frozen=True)
class Findings:
    """The outlook of each target that the study sets."""

    outlooks: list[Outlook]

    def first_short(self, future: str) -> int | None:
        """Return the first year in which some target is missed by more than a slight amount."""
        return min(filter(None, (one.first_short(future) for one in self.outlooks)), default=None)

    @property
    def wants_margin(self) -> bool:
        """Whether sizing for other futures would help: it buys access and chargers, not busier ones."""
        return any(one.first_short("bad") for one in self.outlooks if one.name != "utilisation")

    @property
    def headline(self) -> str:
        """The answer, in one or two sentences."""
        if not self.outlooks:
            return "The study has no EVs, so there is no service to lose."
        worst = max(self.outlooks, key=lambda one: (one.falls_short("bad").any(), one.gaps("bad")[one.worst]))
        gap = worst.gaps("bad")[worst.worst]
        if year := self.first_short("planned"):
            start = (
                f"The plan falls short of its targets from {year}, even in the future that it was made for."
            )
        elif year := self.first_short("typical"):
            start = f"Service falls short from {year} in a typical future."
        elif year := self.first_short("bad"):
            start = f"Service holds in a typical future, and falls short from {year} in a bad one."
        elif gap > NOISE:
            return f"Service holds. Even a bad future stays within {_points(gap)} of the targets."
        else:
            return "Service holds. Even a bad future meets the targets in every year."
        return (
            f"{start} In a bad future the share of {worst.measure} "
            f"{'rises to' if worst.is_ceiling else 'is down to'} {worst.written('bad')[worst.worst]} "
            f"in {worst.years[worst.worst]}, {_points(gap)} from its target."
        )


def yearly_targets(result: Chances, name: str) -> Floats:
    """Return a target's value in each year, for a result of one kind."""
    study, years = result.study, result.plan.summary["years"]
    if name == "access":
        return np.array([wording.access_target(result.plan.summary, year) for year in years])
    return np.full(len(years), study.max_rejection if name == "rejection" else study.min_utilisation)


def findings(result: Chances) -> Findings:
    """Judge each target by the size of its misses, where a chance of holding counts the slightest."""
    return Findings(
        [one for kind in study_kinds(result.study) for one in _outlooks(result.kinds[kind.name], kind)]
    )


def _outlooks(result: Chances, kind: StudyKind) -> list[Outlook]:
    table, station = result.table, kind.words.one("station")
    measures = {
        "rejection": kind.adjective + wording.MISSES["rejection"],
        "access": f"EVs within {wording.distance(result.study.access_m)} of {station}",
        "utilisation": kind.adjective + wording.MISSES["utilisation"],
    }
    has_evs = table["evs_p90"].to_numpy() > 0
    outlooks = []
    for name in result.targets if has_evs.any() else []:
        columns = {"planned": "planned", "typical": "p50", "bad": "p90" if name == "rejection" else "p10"}
        values = {future: table[f"{name}_{column}"].to_numpy(float) for future, column in columns.items()}
        # Idle chargers in a year with no EVs miss no target.
        targets = yearly_targets(result, name) * (has_evs if name == "utilisation" else 1)
        outlooks.append(Outlook(kind, name, measures[name], result.plan.years, targets, values))
    return outlooks


def _points(gap: float) -> str:
    points = max(round(100 * float(gap), 1), 0.1)
    return f"{points:g} percentage point{'s' * (points != 1)}"
