"""How the kinds of charger in one plan are told apart. A kind that is alone goes unnamed."""

from collections.abc import Mapping
from typing import NamedTuple

from planning.record.record import Record, kinds_of
from planning.study.settings import Study


class Kind(NamedTuple):
    """``tag`` is AC or DC, or else empty. The kind that ``leads`` has the look of a kind that is alone."""

    tag: str = ""
    leads: bool = True

    def before(self, noun: str) -> str:
        """Write: AC station."""
        return f"{self.tag} {noun}" if self.tag else noun

    def one(self, noun: str) -> str:
        """Write: a station, an AC station, a DC station."""
        return f"{'an' if self.tag == 'AC' else 'a'} {self.before(noun)}"

    def after(self, title: str) -> str:
        """Write: Districts, AC."""
        return f"{title}, {self.tag}" if self.tag else title

    def says(self, sentence: str) -> str:
        """Write: AC: All is well."""
        return f"{self.tag}: {sentence}" if self.tag else sentence


ALONE = Kind()
Parts = Mapping[Kind, Record]


def kinds_in(study: Study) -> dict[str, Kind]:
    """Return a study's kinds, under the values of the layers' field ``kind``."""
    several = len(study.kinds) > 1
    return {key: Kind(key.upper() * several, leads=not index) for index, key in enumerate(study.kinds)}


def parts_of(plan: Record) -> dict[Kind, Record]:
    """Return each kind's part of a plan. Only a part's settings and service hold for its kind."""
    return dict(zip(kinds_in(plan.study).values(), kinds_of(plan).values(), strict=True))


def said_once(sentences: Mapping[Kind, str]) -> list[str]:
    """Return a sentence that holds for every kind, or else each kind's own. Empty ones are left out."""
    if len(agreed := set(sentences.values())) == 1:
        return list(filter(None, agreed))
    return [kind.says(sentence) for kind, sentence in sentences.items() if sentence]
