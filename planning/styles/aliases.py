"""What each field is called in QGIS's tables and forms."""

_BUS = {"bus_id": "Bus"}
_SERVICE = {"rejection": "Share of requests turned away", "utilisation": "Share of chargers busy"}
_REQUESTS = {"requests": "Requests an hour at the peak"}

# fmt: off
ALIASES: dict[str, dict[str, str]] = {
    "boundary": {},
    "roads": {"can_host": "Can take a bus"},
    "demand": {"weight": "Weight"},
    "buses": _BUS | {
        "year_added": "Year added", "is_source": "Is a source", "source_pu": "Source voltage (pu)",
        "kv": "Voltage (kV)", "capacity_kw": "Capacity (kW)", "load_kw": "Regular load (kW)",
        "load_kvar": "Regular load (kvar)", "can_host": "Can connect chargers or DG", "cluster": "Cluster",
        "has_region": "Has a service region", "candidate": "Is a candidate site",
        "existing": "Existing chargers",
    },
    "lines": {
        "from_bus": "From bus", "to_bus": "To bus", "year_added": "Year added", "kind": "Kind of branch",
        "length_m": "Length (m)", "r_ohm": "Resistance (Ω)", "x_ohm": "Reactance (Ω)",
        "g_siemens": "Shunt conductance (S)", "b_siemens": "Shunt susceptance (S)", "max_a": "Rating (A)",
        "ratio": "Tap ratio",
    },
    "regions": _BUS | _REQUESTS | {
        "cluster": "Cluster", "evs": "EVs", "impact_factor": "Impact factor",
        "station_bus": "Bus of the nearest station", "distance_m": "Distance to a station by road (m)",
    },
    "clusters": _SERVICE | {
        "cluster": "Cluster", "evs": "EVs", "stations": "Stations", "chargers": "Chargers",
        "access": "Share of EVs near a station",
    },
    "stations": _BUS | _SERVICE | _REQUESTS | {
        "year_opened": "Year opened", "units": "Stations on this bus", "chargers": "Chargers",
        "chargers_added": "Chargers added this year", "chargers_existing": "Chargers from before the plan",
        "upgrade_kw": "Transformer upgrade (kW)", "cutoff": "Chargers open to low priority",
        "max_requests": "Most requests an hour within the target",
        "arrivals_high": "High-priority arrivals an hour", "arrivals_low": "Low-priority arrivals an hour",
        "price": "Price per kWh at the peak", "wait_high": "Mean wait, high priority (h)",
        "wait_low": "Mean wait, low priority (h)", "cost": "Cost this year",
    },
    "dg": _BUS | {"kw": "Generation (kW)", "kw_added": "Added this year (kW)", "cost": "Cost this year"},
}
# fmt: on
