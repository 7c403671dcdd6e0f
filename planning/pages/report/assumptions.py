"""The settings that a plan rests on, each with where its value comes from."""

import re
from typing import Any, NamedTuple

from geo.words import currency_sign, money
from planning.look.kinds import parts_of
from planning.look.wording import at_buses, currency, file_name, is_own
from planning.record.record import Record
from planning.study.declaration import Setting
from planning.study.derived import resolved
from planning.study.settings import FILE_SETTINGS, SETTINGS, Study

OWN, ASSUMED, CHOICE = "Set for this study", "Default, an assumption", "Default"
NREL, DESL, PAPER = "Default, from NREL", "Default, from DESL-EPFL", "Default, from the paper"
LOGS = "Default, from Perth's and Boulder's logs"
HABITS = ("hourly_shares", "stay_high_h", "stay_low_h", "kwh_per_session")
PUBLISHED = "Default, from a published study"
PAPER_FOR_ALL = "dg_cost_per_kw max_rejection clusters price_slope divert_share"  # its Table 3
PAPER_FOR_ITS_PRESET = (
    "charger_kw charger_cost min_utilisation new_buses_per_year new_evs_per_year "
    "request_model stay_high_h stay_low_h high_priority_share load_kw"
)
FOR_ALL = {"hourly_shares": DESL} | dict.fromkeys(PAPER_FOR_ALL.split(), PAPER)
SOURCES = {
    "ac": FOR_ALL | {"charger_cost": NREL, "stays_by_arrival": LOGS} | dict.fromkeys(HABITS, LOGS),
    "mixed": FOR_ALL,
    "dc": FOR_ALL | {"charger_cost": NREL} | dict.fromkeys(HABITS, DESL),
    "paper": FOR_ALL | dict.fromkeys(PAPER_FOR_ITS_PRESET.split(), PAPER),
}
SHARES = (
    "discount_rate max_rejection min_access min_utilisation bus_growth ev_growth growth_uncertainty "
    "high_priority_share cutoff_share divert_share load_share confidence demand_uncertainty "
    "min_access_start min_district_access battery_efficiency max_unserved supply_upkeep_share"
)
MAIN = {
    "evs": "EVs",
    "evs_per_km2": "EVs in the first year",
    "ev_growth": "Yearly growth in EVs",
    "new_evs_per_year": "New EVs a year",
    "sessions_per_week": "How often an EV charges in public",
    "kwh_per_session": "The energy of one charge",
    "stay_high_h": "How long a driver with priority stays",
    "stay_low_h": "How long other drivers stay",
    "charger_kw": "The power of a charger",
    "site_cost": "The cost of opening a station",
    "charger_cost": "The cost of a charger",
    "dg_cost_per_kw": "The cost of a local generator",
    "battery_cost_per_kwh": "The cost of a battery",
    "solar_cost_per_kw": "The cost of solar",
}
MONEY = re.compile("cost|budget|price$|upkeep$")  # in the names of settings
SECTIONS = (
    "Money",
    "Targets",
    "City and growth",
    "Drivers",
    "Stations",
    "Supply",
    "Running costs",
    "Prices",
    "Grid",
    "Run",
)


class Assumption(NamedTuple):
    """One row of the table. ``kind`` is AC or DC if it holds for that kind of charger alone."""

    name: str
    help: str
    value: str
    origin: str
    own: bool
    kind: str = ""


def assumptions(plan: Record) -> dict[str, list[Assumption]]:
    """Return, by section, the settings that have a bearing on this plan.

    A value counts as the user's own if it differs from the preset's: study.toml cannot tell more.
    """
    parts = parts_of(plan)
    idle = {kind: _without_bearing(part) for kind, part in parts.items()}

    def rows(setting: Setting) -> list[Assumption]:
        bearing = {kind: part for kind, part in parts.items() if setting.name not in idle[kind]}
        if not bearing or (setting.name == "charger_class" and len(parts) > 1):
            return []
        if not setting.by_kind:
            return [_row(plan.study, setting)]
        own = {kind: _row(part.study, setting) for kind, part in bearing.items()}
        if len(own) == len(parts) and len(agreed := set(own.values())) == 1:
            return list(agreed)
        return [row._replace(kind=kind.tag) for kind, row in own.items()]

    return {
        section: [row for one in SETTINGS.values() if one.section == section for row in rows(one)]
        for section in SECTIONS
    }


def main_assumptions(plan: Record) -> dict[str, list[Assumption]]:
    """Return the few settings that weigh most, in plain words, under the kind of charger that they are of.

    Those that the kinds share come last. All of a plan of one kind are under one empty heading.
    """
    every = [row for section in assumptions(plan).values() for row in section]
    parts, main = parts_of(plan), dict[str, list[Assumption]]()
    for kind, part in parts.items():
        rows, labels = {row.name: row for row in every if row.kind in (kind.tag, "")}, dict(MAIN)
        if part.study.stay_high_h == part.study.stay_low_h:
            labels["stay_low_h"] = "How long a car stays, on average"
            del labels["stay_high_h"]
        for name in filter(rows.__contains__, labels):
            row = rows[name]._replace(help=labels[name], origin=rows[name].origin.replace(PAPER, PUBLISHED))
            if MONEY.search(name):
                price = money(getattr(part.study, name), currency(plan.study))
                row = row._replace(value=f"{price} {SETTINGS[name].unit}".strip())
            main.setdefault(kind.tag if SETTINGS[name].by_kind else "", []).append(row)
    shared = list(dict.fromkeys(main.pop("", [])))
    headed = {f"{tag} chargers": rows for tag, rows in main.items()}
    return headed | ({"Both kinds" if headed else "": shared} if shared else {})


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
    supply = resolved(study)["supply"]
    evs_listed = len(study.evs or ()) == study.years
    rules = [
        (True, "title years start_year"),  # the heading says them
        (summary["method"] == "given", "method"),
        (study.grid_seed is None, "grid_seed"),
        (summary["method"] != "optimized", "effort"),
        (study.confidence is None, "growth_uncertainty demand_uncertainty"),
        ("generator" not in supply, "dg_cost_per_kw dg_unit_kw max_dg_kw fuel_cost_per_kwh"),
        ("upgrade" not in supply, "upgrade_unit_kw"),
        ("battery" not in supply, "battery_unit_kw battery_unit_kwh battery_efficiency max_unserved"),
        ("battery" not in supply, "battery_cost_per_kw battery_cost_per_kwh"),
        ("solar" not in supply, "canopy_kw solar_cost_per_kw"),
        (summary["grid"] == "synthetic", "connection_cost_per_m"),
        (summary["grid"] != "synthetic", "site_headroom_kw"),
        (at_buses(summary), "demand_uncertainty"),
        ("districts" not in plan.layers, "min_district_access"),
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
    own = is_own(study, setting.name)
    usual = CHOICE if value is None or setting.section == "Run" else ASSUMED
    origin = OWN if own else SOURCES[study.preset].get(setting.name, usual)
    unit = setting.unit if value is not None else ""
    is_money = value is not None and MONEY.search(setting.name) is not None
    text = currency_sign(currency(study)) * is_money + _written(
        resolved(study).get(setting.name, value), setting.name
    )
    return Assumption(setting.name, setting.help, f"{text} {unit}".strip(), origin, own)


def _written(value: Any, name: str) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name == "stays_by_arrival":
        return f"{len(value[0])} stays for each {24 // len(value)} h of arrival, listed in study.toml"
    if isinstance(value, tuple | list):
        return "; ".join(_written(one, name) for one in value)
    if isinstance(value, str) or name in ("seed", "grid_seed"):
        return str(value)
    if name in SHARES.split():
        return f"{value * 100:g}%"
    return f"{value:,.6f}".rstrip("0").rstrip(".")
