"""What each field is called in QGIS's tables and forms."""

from planning.look.kinds import kinds_in
from planning.look.wording import currency
from planning.record.kinds import OWN_FIELDS
from planning.study.settings import Study

_BUS = {"bus_id": "Bus"}
_SERVICE = {"rejection": "Share of requests turned away", "utilisation": "Share of chargers busy"}
_NAME, _KIND = {"name": "Name"}, {"kind": "Kind of charger"}
_ACCESS = {"access": "Share of EVs near a station"}
_REQUESTS = {"requests": "Requests an hour at the peak"}

# fmt: off
ALIASES: dict[str, dict[str, str]] = {
    "boundary": {},
    "roads": _NAME | {"can_host": "Is a street"},
    "demand": _KIND | {"weight": "Weight"},
    "buses": _BUS | _NAME | {
        "year_added": "Year added", "is_source": "Is a source", "source_pu": "Source voltage (pu)",
        "kv": "Voltage (kV)", "capacity_kw": "Capacity (kW)", "load_kw": "Regular load (kW)",
        "load_kvar": "Regular load (kvar)", "can_host": "Can connect chargers or DG", "cluster": "Cluster",
        "has_region": "Has a service region", "candidate": "Is a candidate site",
        "existing": "Existing chargers", "is_site": "Is a real place", "site_cost": "Own site cost",
        "connection_cost": "Cost of connecting", "max_chargers": "Most chargers",
        "hosting_id": "Hosting area", "district": "District", "committed": "Already decided",
        "host_bus": "Bus that feeds it", "service_m": "Length of its service line (m)",
    },
    "lines": {
        "from_bus": "From bus", "to_bus": "To bus", "year_added": "Year added", "kind": "Kind of branch",
        "length_m": "Length (m)", "r_ohm": "Resistance (Ω)", "x_ohm": "Reactance (Ω)",
        "g_siemens": "Shunt conductance (S)", "b_siemens": "Shunt susceptance (S)", "max_a": "Rating (A)",
        "ratio": "Tap ratio",
    },
    "regions": _BUS | _REQUESTS | _ACCESS | {
        "cluster": "Cluster", "evs": "EVs", "impact_factor": "Impact factor",
        "station_bus": "Bus of the nearest station", "distance_m": "Distance to a station by road (m)",
    },
    "clusters": _SERVICE | _ACCESS | {
        "cluster": "Cluster", "evs": "EVs", "stations": "Stations", "chargers": "Chargers",
    },
    "stations": _NAME | _BUS | _KIND | _SERVICE | _REQUESTS | {
        "district": "District", "evs": "EVs nearest to it", "sessions": "Charging sessions a day",
        "committed": "Already decided", "total_cost": "Cost so far, with its supply",
        "year_opened": "Year opened", "units": "Stations on this bus", "chargers": "Chargers",
        "chargers_added": "Chargers added this year", "chargers_existing": "Chargers from before the plan",
        "upgrade_kw": "Transformer upgrade (kW)", "cutoff": "Chargers open to low priority",
        "max_requests": "Most requests an hour within the target",
        "arrivals_high": "High-priority arrivals an hour", "arrivals_low": "Low-priority arrivals an hour",
        "price": "Price per kWh at the peak", "wait_high": "Mean wait, high priority (h)",
        "wait_low": "Mean wait, low priority (h)", "cost": "Cost this year",
    },
    "dg": _BUS | {
        "kw": "Generation (kW)", "kw_added": "Added this year (kW)", "cost": "Cost this year",
        "solar_kw": "Solar (kW)", "battery_kw": "Battery (kW)", "battery_kwh": "Battery (kWh)",
    },
    "coverage": _KIND | {"year_served": "First year in reach of a station"},
    "districts": _KIND | _ACCESS | {
        "year": "Year", "district": "District", "evs": "EVs", "stations": "Stations", "chargers": "Chargers",
        "cost": "Cost this year", "access_target": "Least share wanted near a station",
        "min_access": "Its own target for the last year",
        "best_access": "Share with a station on every allowed site",
    },
    "supply": _BUS | _NAME | {
        "year": "Year", "feeder": "Source of its feeder",
        "peak_kw": "Chargers' peak (kW)", "headroom_kw": "Spare in the grid (kW)",
        "grid_kw": "Largest draw from the grid (kW)", "limit": "What limits it",
    },
    "hosting": {"hosting_id": "Hosting area", "spare_kw": "Spare capacity (kW)"},
}
# fmt: on

# What a field says of several kinds of charger, by how it is made from theirs.
_JOINT: dict[object, str] = {"sum": "both kinds", "min": "the worse kind", "max": "the worse kind"}


def aliases_of(kind: str, study: Study) -> dict[str, str]:
    """Return the aliases of a kind of layer. Those of costs name their currency."""
    unit = f" ({currency(study)})" if currency(study) else ""
    aliases = {field: alias + unit * ("cost" in field) for field, alias in ALIASES.get(kind, {}).items()}
    chargers = kinds_in(study)
    for field, combine in OWN_FIELDS.get(kind, {}).items() if len(chargers) > 1 else ():
        aliases |= {f"{field}_{key}": one.after(aliases[field]) for key, one in chargers.items()}
        aliases[field] += ", " + _JOINT.get(combine, "the larger fleet" if field == "evs" else "either kind")
    return aliases
