"""How results tell the kinds of charger apart. A lone kind needs no telling, so its names stay plain.

With several, a column of one kind ends in ``_ac`` or ``_dc``, and one with no such ending is for all of them.
A table of stations has a row for each kind instead, and a column ``kind``.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from planning.look.kinds import Kind, kinds_in
from planning.record.kinds import Table, stacked_by_kind
from planning.study.declaration import KINDS
from planning.study.settings import Study


@dataclass(frozen=True, eq=False)
class StudyKind:
    """One kind of charger, with its own settings, and the words that tell it apart."""

    name: str
    study: Study
    words: Kind

    @property
    def is_alone(self) -> bool:
        """Whether the study has no other kind."""
        return not self.words.tag

    @property
    def adjective(self) -> str:
        """What stands before a noun, as in "DC stations"."""
        return self.words.before("")

    def titled(self, text: str) -> str:
        """Begin a heading or a sentence with the kind."""
        return self.words.says(text)

    def column(self, name: str) -> str:
        """Return the name of the kind's own figure."""
        return name if self.is_alone else f"{name}_{self.name}"

    def part(self, figures: Mapping[str, Any]) -> dict[str, Any]:
        """Undo `side_by_side`: return the kind's figures, and the joint ones of which it has no own."""
        joint = {name: one for name, one in figures.items() if name.rpartition("_")[2] not in KINDS}
        end = f"_{self.name}"
        return joint | {name.removesuffix(end): one for name, one in figures.items() if name.endswith(end)}


def study_kinds(study: Study) -> list[StudyKind]:
    """Return the kinds that a study plans."""
    return [StudyKind(name, study.kinds[name], words) for name, words in kinds_in(study).items()]


def side_by_side(
    by_kind: Mapping[str, Mapping[str, Any]], joint: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return the ``joint`` figures and then each kind's. A lone kind's own say it all."""
    first, *others = by_kind.values()
    if not others:
        return dict(first)
    named = {f"{name}_{kind}": one for kind, own in by_kind.items() for name, one in own.items()}
    return {**(joint or {}), **named}


def one_below_another(by_kind: Mapping[str, Table]) -> Table:
    """Return the rows of all kinds."""
    first, *others = by_kind.values()
    return stacked_by_kind(by_kind) if others else first
