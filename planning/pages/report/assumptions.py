"""The settings that a plan rests on, each with where its value comes from."""

from typing import Any, NamedTuple

from planning.look.wording import file_name
from planning.record.record import Record
from planning.study.declaration import Setting
from planning.study.settings import FILE_SETTINGS, SETTINGS, Study

OWN, ASSUMED, CHOICE = "Set for this study", "Default, an assumption", "Default"
NREL, DESL, PAPER = "Default, from NREL", "Default, from DESL-EPFL", "Default, from the paper"
LOGS = "Default, from Perth's and Boulder's logs"
HABITS = ("hourly_shares", "stay_high_h", "stay_low_h", "kwh_per_session")
PAPER_FOR_ALL = "dg_cost_per_kw max_rejection clusters price_slope divert_share"  # its Table 3
PAPER_FOR_ITS_PRESET = (
    "charger_kw charger_cost min_utilisation new_buses_per_year new_evs_per_year "
    "request_model stay_high_h stay_low_h high_priority_share load_kw"
)
FOR_ALL = {"hourly_shares": DESL} | dict.fromkeys(PAPER_FOR_ALL.split(), PAPER)
SOURCES = {
    "ac": FOR_ALL | {"charger_cost": NREL, "stays_by_arrival": LOGS} | dict.fromkeys(HABITS, LOGS),
    "dc": FOR_ALL | {"charger_cost": NREL} | dict.fromkeys(HABITS, DESL),
    "paper": FOR_ALL | dict.fromkeys(PAPER_FOR_ITS_PRESET.split(), PAPER),
}
SHARES = (
    "discount_rate max_rejection min_access min_utilisation bus_growth ev_growth growth_uncertainty "
    "high_priority_share cutoff_share divert_share load_share confidence"
)
SECTIONS = ("Money", "Targets", "City and growth", "Drivers", "Stations", "Prices", "Grid", "Run")


class Assumption(NamedTuple):
    """One row of the table."""

    name: str
    help: str
    value: str
    origin: str
    own: bool


def assumptions(plan: Record) -> dict[str, list[Assumption]]:
    """Return, by section, the settings that have a bearing on this plan.

    A value counts as the user's own if it differs from the preset's: study.toml cannot tell more.
    """
    study, idle = plan.study, _without_bearing(plan)
    return {
        section: [
            _row(study, one) for one in SETTINGS.values() if one.section == section and one.name not in idle
        ]
        for section in SECTIONS
    }


def input_files(plan: Record) -> list[tuple[str, str]]:
    """Return the name of each input that was given."""
    sources = {name: getattr(plan.study, name) for name in FILE_SETTINGS}
    return [
        (name, file_name(source) if isinstance(source, str) else "a layer, saved in inputs.gpkg")
        for name, source in sources.items()
        if source is not None
    ]


def _without_bearing(plan: Record) -> set[str]:
    """Return the settings that other settings or the inputs take the place of."""
    study, summary = plan.study, plan.summary
    evs_listed = len(study.evs or ()) == study.years
    rules = [
        (True, "title years start_year"),  # the heading says them
        (summary["method"] == "given", "method"),
        (study.grid_seed is None, "grid_seed"),
        (summary["method"] != "optimized", "effort"),
        (study.confidence is None, "growth_uncertainty"),
        (study.boundary is not None or study.network is not None, "radius_km"),
        (summary["roads"] != "synthetic", "road_km_per_km2"),
        (summary["grid"] != "synthetic", "buses buses_per_km2 bus_growth new_buses_per_year"),
        (summary["grid"] != "synthetic", "kv feeder_buses load_share load_kw power_factor"),
        (evs_listed, "ev_growth new_evs_per_year"),
        (study.request_model == "paper", "sessions_per_week hourly_shares"),
        (study.peak == "steady" or study.stays_by_arrival is None, "stays_by_arrival"),
        (not study.pricing, "max_price price_slope divert_share"),
        (study.existing is None, "charger_class"),
    ]
    idle = {name for applies, names in rules if applies for name in names.split()}
    for name, replaced in {
        "buses": "buses_per_km2", "new_buses_per_year": "bus_growth", "evs": "evs_per_km2",
        "new_evs_per_year": "ev_growth", "load_kw": "load_share",
    }.items():  # fmt: skip
        idle.add(name if getattr(study, name) is None else replaced)
    return idle


def _row(study: Study, setting: Setting) -> Assumption:
    value = getattr(study, setting.name)
    own = value != setting.defaults["ac" if setting.name == "preset" else study.preset]
    usual = CHOICE if value is None or setting.section == "Run" else ASSUMED
    origin = OWN if own else SOURCES[study.preset].get(setting.name, usual)
    unit = setting.unit if value is not None else ""
    return Assumption(
        setting.name, setting.help, f"{_written(value, setting.name)} {unit}".strip(), origin, own
    )


def _written(value: Any, name: str) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "stays_by_arrival":
        return f"{len(value[0])} stays for each {24 // len(value)} h of arrival, listed in study.toml"
    if isinstance(value, tuple):
        return "; ".join(_written(one, name) for one in value)
    if isinstance(value, str) or name in ("seed", "grid_seed"):
        return str(value)
    if name in SHARES.split():
        return f"{value * 100:g}%"
    return f"{value:,.6f}".rstrip("0").rstrip(".")
