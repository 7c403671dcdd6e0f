"""What a user may say about logs that do not say it themselves."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

from geo.errors import InputError

BOTH = "both"
CLASSES = ("ac", "dc", BOTH)
DATE_ORDERS = ("dmy", "mdy", "ymd", "ydm")
HOURS_IN = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0}
FIELDS = {
    "start": "the plug-in date, with or without its time",
    "start_time": "the plug-in time of day",
    "end": "the plug-out date, time or both",
    "end_time": "the plug-out time of day",
    "duration": "the time plugged in, used in place of an end",
    "energy": "the energy, in kWh or Wh",
    "site": "the site's name",
    "class": "the kind of charger",
}


@dataclass(frozen=True)
class Hints:
    """``fields`` names the column for each role of `FIELDS` that is not left to be recognised."""

    fields: dict[str, str]
    charger_class: str | None = None
    class_values: tuple[str, ...] = ()
    timezone: str | None = None
    utc: bool = False
    date_order: str | None = None
    duration_unit: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        choices = {"charger_class": CLASSES, "date_order": DATE_ORDERS, "duration_unit": tuple(HOURS_IN)}
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(f"{name} is {value!r}, but should be one of: {', '.join(allowed)}.")
        if self.timezone is not None and not is_zone(self.timezone):
            raise InputError(f"The time zone '{self.timezone}' is unknown. Use a name such as Europe/Paris.")


def flag(role: str) -> str:
    """Return the flag that names a role's column."""
    return f"--{role.replace('_', '-')}-field"


def is_zone(name: str) -> bool:
    """Return whether the time zone database has a name."""
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        return False
    return True
