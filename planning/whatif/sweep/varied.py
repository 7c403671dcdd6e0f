"""The setting that a sweep varies, for all kinds of charger or for one."""

import re
from dataclasses import dataclass
from typing import Any

from geo.errors import InputError
from planning.study.declaration import KINDS
from planning.study.settings import SETTINGS, Study

VARIED = {
    "budget": "budget",
    "evs": "fleet",
    "max_rejection": "rejection target",
    "min_access": "access target",
    "min_utilisation": "utilisation floor",
}
WITH_KIND = re.compile(rf"(?:({'|'.join(KINDS)})[._])?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Varied:
    """A setting, and the ``kind`` of charger whose it is. None is every kind."""

    name: str
    kind: str | None = None

    @classmethod
    def of(cls, text: str, study: Study) -> "Varied":
        """Read a name such as ``min_access``, ``dc.min_access`` or ``dc-min-access``."""
        kind, name = WITH_KIND.findall(str(text).strip().lower().replace("-", "_"))[0]
        if name not in VARIED:
            own = " For one kind of charger, write it as dc.min_access." * (len(study.kinds) > 1)
            raise InputError(f"'{text}' cannot be swept. Vary one of: {', '.join(VARIED)}.{own}")
        if kind and not SETTINGS[name].by_kind:
            raise InputError(f"Both kinds of charger share the {name}. Vary {name}, not '{text}'.")
        if kind and kind not in study.kinds:
            raise InputError(
                f"'{text}' is for {kind.upper()} chargers, and the study plans none. "
                f"Set preset to mixed, or vary {name}."
            )
        return cls(name, kind or None)

    def __str__(self) -> str:
        return f"{self.kind}.{self.name}" if self.kind else self.name

    @property
    def words(self) -> str:
        """What people call it."""
        return f"{self.kind.upper()} {VARIED[self.name]}" if self.kind else VARIED[self.name]

    def sets(self, name: str, kind: str) -> bool:
        """Return whether it is a setting of a kind."""
        return name == self.name and self.kind in (None, kind)

    def checked(self, study: Study, value: Any) -> float:
        """Return a value as the study reads it, or refuse it."""
        is_count = self.name == "evs"
        if is_count and isinstance(value, float) and value.is_integer():
            value = int(value)
        kinds = self._kinds(study)
        changed = self._with(study, dict.fromkeys(kinds, [value] if is_count else value))
        if (read := getattr(changed.kinds[kinds[0]], self.name)) is None:
            raise InputError(f"The values of {self} must be numbers, not {value!r}.")
        number: float = read[0] if is_count else read
        self.applied(study, number)
        return number

    def applied(self, study: Study, value: float) -> Study:
        """Set the value. A kind with one count of EVs for each year keeps their proportions."""
        return self._with(
            study, {kind: self._scaled(study.kinds[kind], value) for kind in self._kinds(study)}
        )

    def _kinds(self, study: Study) -> list[str]:
        return [kind for kind in study.kinds if self.sets(self.name, kind)]

    def _with(self, study: Study, values: dict[str, Any]) -> Study:
        if not SETTINGS[self.name].by_kind:
            return study.replace(**{self.name: next(iter(values.values()))})
        # With its preset named, a study of one kind takes in its table, and does not turn mixed.
        return study.replace(preset=study.preset, **{kind: {self.name: one} for kind, one in values.items()})

    def _scaled(self, study: Study, value: float) -> float | list[int]:
        if self.name != "evs" or study.evs is None or len(study.evs) == 1:
            return value
        if not study.evs[0]:
            raise InputError(
                "evs begins with 0, so its yearly counts cannot be scaled. Give one count as evs."
            )
        return [round(count * value / study.evs[0]) for count in study.evs]
