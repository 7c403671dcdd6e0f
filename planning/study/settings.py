"""Every setting of a study."""

from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, ValidationError, model_validator

from geo.errors import InputError
from geo.log import Log
from planning.study import habits
from planning.study.declaration import KINDS, InRows, Layer, Listed, describe, instead_of, section
from planning.study.tables import for_kind, overlaid, with_tables_placed
from planning.study.typed import Doubts, as_meant

PATH_SETTINGS = ("network", "weather")  # files that are no layers
MAX_YEARS = 50
MAX_EVS = 50_000_000
MAX_SEED = 10**18
MAX_MONEY = 10**15

Counts = Annotated[tuple[Annotated[int, Field(ge=0, le=MAX_EVS)], ...], Listed]
Amounts = Annotated[tuple[Annotated[float, Field(ge=0)], ...], Listed]
Stay = Annotated[float, Field(ge=0.001, le=1000)]
StayRows = Annotated[tuple[Annotated[tuple[Stay, ...], Listed], ...], InRows]
Supplies = Annotated[tuple[Literal["auto", "generator", "upgrade", "battery", "solar"], ...], Listed]
Position = Annotated[
    tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]], Listed
]

run, inputs, reading = section("Run"), section("Inputs"), section("Reading the inputs")
growth, money, power = section("City and growth"), section("Money"), section("Grid")
supplies, running = section("Supply"), section("Running costs")
drivers, stations = section("Drivers", by_kind=True), section("Stations", by_kind=True)
targets, prices = section("Targets", by_kind=True), section("Prices", by_kind=True)


def next_year() -> int:
    """the next calendar year"""
    return date.today().year + 1


def _has_own_prices(given: dict[str, Any]) -> bool:
    fields = {name: Study.model_fields[name] for name in ("site_cost", "charger_cost")}
    return all(
        given.get(name) != field.get_default(call_default_factory=True, validated_data=given)
        or all(name in (given.get(kind) or {}) for kind in KINDS)
        for name, field in fields.items()
    )


def _by_the_paper(given: dict[str, Any]) -> bool:
    return given.get("method") == "paper"


class Study(BaseModel):
    """The settings of a run, as keywords. What is not given comes from the preset.

    Layers are paths or GeoDataFrames. A setting that cannot be used raises `geo.InputError`.
    In a mixed study, ``ac`` and ``dc`` are dicts of the settings that differ by kind of charger.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    # fmt: off
    preset: Literal["ac", "dc", "mixed", "paper"] = run(
        "ac", "The defaults: slow AC chargers, fast DC chargers, both in one plan, or the paper's case.",
        dc="dc", mixed="mixed", paper="paper")
    ac: Mapping[str, Any] | None = None
    dc: Mapping[str, Any] | None = None
    method: Literal["optimized", "paper"] = run("optimized", "The least-cost search, or the paper's method.")
    title: str = run("EV charging plan", "The heading of the map and the report.")
    years: int = run(5, "How many years to plan.", ge=1, le=MAX_YEARS)
    start_year: int = run(next_year, "The first calendar year.", ge=1900, le=2200)
    seed: int = run(0, "Fixes everything that is random.", ge=0, le=MAX_SEED)
    grid_seed: int | None = run(
        None, "Draws another synthetic grid for the same roads and EVs, in place of seed.", ge=0, le=MAX_SEED)
    effort: float = run(
        1.0, "The search's work, as a multiple of the usual. More finds cheaper plans.", gt=0, le=1000)
    confidence: float | None = run(
        None, "Size the plan so that each year's city-wide targets hold in this share of other futures.",
        ge=0.5, le=0.99)

    boundary: Layer = inputs(
        None, "The study area's polygons. Without it: the network's hull, or a disk.",
        shapes=("polygon", "line"))
    place: str | None = inputs(None, "A place name, to fetch its boundary and roads from OpenStreetMap.")
    roads: Layer = inputs(
        None, "Road lines, or an OpenStreetMap or GraphML file. Without it: random roads.", shapes=("line",))
    network: str | None = inputs(None, "A real grid: pandapower JSON, OpenDSS, or bus and line layers.")
    demand: Layer = inputs(
        None, "Points, lines, polygons or a raster that say where the EVs are. Without it: along the roads.",
        shapes=("point", "line", "polygon", "table", "raster"), by_kind=True)
    demand_table: Layer = inputs(
        None, "A table, such as a census table, joined to the demand layer on the ids that they share.",
        by_kind=True)
    demand_field: str | None = inputs(
        None, "The demand layer's weight, such as population or traffic.", by_kind=True)
    existing: Layer = inputs(None, "Charging stations that already stand.", by_kind=True)
    sites: Layer = inputs(
        None, "Real places, such as car parks, at which alone new stations open. Without it: any bus.")
    car_parks: bool = inputs(False, "With place, take OpenStreetMap's public car parks as the sites.")
    committed: Layer = inputs(None, "Stations that are already decided. They are built, and paid for.")
    districts: Layer = inputs(
        None, "Named polygons to report on. A column min_access sets a floor.", shapes=("polygon",))
    exclude: Layer = inputs(None, "Polygons in which nothing may be built.", shapes=("polygon",))
    candidates: Layer = inputs(
        None, "The only places to build: the buses in these polygons or nearest these points.")
    hosting: Layer = inputs(
        None, "A utility's spare capacity on lines, points or polygons, which the nearest stations share.")
    hosting_field: str | None = inputs(None, "The column of spare capacity, where it is not recognised.")
    weather: str | None = inputs(
        None, "A typical year for solar: PVGIS, EPW or PVWatts. Without it: an estimate from the latitude.")

    crs: str | None = reading(None, "The CRS of files that carry none, such as EPSG:3435.")
    encoding: str | None = reading(None, "The encoding of text files, where it is not recognised.")
    x_field: str | None = reading(None, "A table's longitude or x column, where it is not recognised.")
    y_field: str | None = reading(None, "A table's latitude or y column, where it is not recognised.")
    existing_field: str | None = reading(
        None, "The column that counts each existing station's chargers.", by_kind=True)
    district_field: str | None = reading(None, "The column that names each district.")
    existing_default_chargers: int = reading(
        2, "The chargers of an existing station with no count.", ge=1, le=100, by_kind=True)
    network_origin: Position | None = reading(
        None, "Where a network's local coordinates lie.", "longitude, latitude")
    network_unit: Literal["m", "ft", "km", "mi"] = reading("m", "The unit of a network's local coordinates.")
    variable_generation_share: float = reading(
        0.0, "The share of a network's own solar and wind that is counted on at the peak.", ge=0, le=1)

    radius_km: float = growth(3.0, "The radius of the built-in city.", "km", paper=1.8, ge=0.05, le=126)
    road_km_per_km2: float = growth(8.0, "The density of random roads.", "km per km²", paper=25 / 6, gt=0)
    buses: int | None = growth(
        None, "The first year's buses, in place of buses_per_km2.", paper=120, ge=1, le=1_000_000)
    buses_per_km2: float = growth(
        12.0, "The mean density of the first year's buses.", "per km²", gt=0, le=100_000)
    bus_growth: float = growth(0.05, "Mean new buses a year, as a share of the first year's.", ge=0, le=10)
    new_buses_per_year: float | None = growth(
        None, "Mean new buses a year, in place of bus_growth.", paper=6.0, ge=0, le=1_000_000)
    evs: Counts | None = growth(
        None, "The first year's EVs, or one count for each year, in place of evs_per_km2.", by_kind=True)
    evs_per_km2: float = growth(
        100.0, "The mean density of the first year's EVs.", "per km²", paper=7.3683, ge=0, le=1_000_000,
        by_kind=True)
    ev_growth: float = growth(0.3, "The fleet's mean yearly growth, compounded.", ge=0, le=10, by_kind=True)
    new_evs_per_year: float | None = growth(
        None, "Mean new EVs a year, in place of ev_growth.", paper=30.0, ge=0, le=MAX_EVS, by_kind=True)
    growth_uncertainty: float = growth(
        0.25, "In other futures, the standard deviation of the fleet's growth over its mean.", ge=0, le=2)
    demand_uncertainty: float = growth(
        0.2, "In other futures, the standard deviation of each square kilometre's EVs over their mean.",
        ge=0, le=2)
    clusters: int = growth(3, "How many k-means clusters to report on.", ge=1, le=100)

    demand_at: Literal["auto", "streets", "buses"] = drivers(
        "auto", "Where drivers set out from. auto is streets, or buses for the paper's preset or method.",
        by_kind=False)
    request_model: Literal["sessions", "paper"] = drivers(
        "sessions", "Requests from sessions_per_week and hourly_shares, or from the paper's Eq. 8.",
        paper="paper")
    sessions_per_week: float = drivers(
        0.5, "One EV's public charging sessions.", "a week", dc=0.25, gt=0, le=1000)
    hourly_shares: Amounts = drivers(
        habits.AC_HOURS, "The weight of each hour, 0 to 23, in a day's sessions.",
        dc=habits.DC_HOURS, paper=habits.DC_HOURS)
    high_priority_share: float = drivers(0.5, "The share of requests with high priority.", ge=0, le=1)
    stay_high_h: float = drivers(
        habits.AC_STAY_H, "The mean stay with high priority.", "hours",
        dc=habits.DC_STAY_H, paper=0.1, ge=0.001, le=168)
    stay_low_h: float = drivers(
        habits.AC_STAY_H, "The mean stay with low priority.", "hours",
        dc=habits.DC_STAY_H, paper=0.1, ge=0.001, le=168)
    stays_by_arrival: StayRows | None = drivers(
        habits.AC_STAYS,
        "A row of equally likely stays for each equal part of the day, scaled to the mean stays. "
        "none is exponential stays at all hours, and the default with your own hourly_shares.",
        dc=None, paper=None, unless=(lambda given: given.get("hourly_shares") != habits.AC_HOURS, None))
    kwh_per_session: float = drivers(
        habits.AC_KWH, "The mean energy of a session.", "kWh", dc=habits.DC_KWH, paper=0.48, gt=0, le=10_000)
    peak: Literal["day", "steady"] = drivers(
        "day",
        "Size for the hour with most cars plugged in, or, as the paper's method does, "
        "as if the busiest hour's requests lasted for ever.",
        paper="steady", unless=(lambda given: given.get("method") == "paper", "steady"))
    driver_choice: Literal["auto", "nearest", "pooled"] = drivers(
        "auto",
        "The nearest station, or any of the cluster's. auto pools if preset and method are paper.",
        by_kind=False)

    charger_class: Literal["ac", "dc"] = stations(
        "ac", "In a study of one kind, which existing chargers and sites count.", dc="dc", by_kind=False)
    charger_kw: float = stations(11.0, "One charger's power.", "kW", dc=150.0, paper=4.8, ge=0.1, le=10_000)
    max_chargers: int | None = stations(24, "The most chargers on one bus.", dc=12, paper=None, ge=1, le=1000)
    cutoff_share: float = stations(0.9, "The share of chargers that low-priority EVs may fill.", ge=0, le=1)
    waiting_high: int = stations(0, "Waiting places with high priority.", dc=2, paper=5, ge=0, le=200)
    waiting_low: int = stations(0, "Waiting places with low priority.", dc=2, paper=5, ge=0, le=200)

    supply: Supplies = supplies(
        ("auto",),
        "What may be built to feed the chargers: any of generator, upgrade, battery and solar. "
        "auto is generators, and upgrades if they have a price.", by_kind=True)
    shared_kw: float | None = supplies(
        None, "What load sharing guarantees each busy charger. none is all of charger_kw.", "kW", ge=0.1,
        by_kind=True)
    dg_unit_kw: float | None = supplies(
        10.0, "Generators come in multiples of this. none is any size.", "kW",
        dc=100.0, paper=None, unless=(_by_the_paper, None), ge=0.1, le=100_000, by_kind=True)
    upgrade_unit_kw: float | None = supplies(
        25.0, "Upgrades come in multiples of this. none is any size.", "kW",
        dc=250.0, paper=None, unless=(_by_the_paper, None), ge=0.1, le=100_000, by_kind=True)
    battery_unit_kw: float | None = supplies(
        5.0, "A battery's power comes in multiples of this. none is any size.", "kW",
        dc=25.0, paper=None, ge=0.1, le=100_000, by_kind=True)
    battery_unit_kwh: float | None = supplies(
        10.0, "A battery's energy comes in multiples of this. none is any size.", "kWh",
        dc=50.0, paper=None, ge=0.1, le=100_000, by_kind=True)
    battery_efficiency: float = supplies(0.9, "A battery's efficiency, round trip.", ge=0.1, le=1)
    max_unserved: float = supplies(
        0.01, "The share of a year's energy that a station with a battery may fail to deliver.", ge=0, le=0.5)
    canopy_kw: float = supplies(
        3.0, "The most solar for each new charger's bay.", "kW", dc=6.0, ge=0, le=10_000, by_kind=True)

    budget: float | None = money(None, "The most to spend in all, undiscounted.", ge=0, le=MAX_MONEY)
    yearly_budgets: Amounts | None = money(
        None, "The most to spend in a year: one amount, or one for each year.")
    site_cost: float = money(
        10_000.0, "The cost of opening a station.", dc=50_000.0, paper=0.0, ge=0, le=MAX_MONEY, by_kind=True)
    connection_cost_per_m: float = money(
        150.0, "The cost of a service line from a real network to a site.", "per m", ge=0, le=MAX_MONEY)
    charger_cost: float = money(
        6000.0, "The cost of one charger.", dc=150_000.0, paper=250.0, ge=0, le=MAX_MONEY, by_kind=True)
    currency: str = money(
        "USD", "The currency of every price. The presets' own are in USD; with your own site_cost and "
        "charger_cost it is blank.", unless=(_has_own_prices, ""), max_length=12)
    dg_cost_per_kw: float = money(
        1104.032, "The cost of distributed generation.", "per kW", ge=0, le=MAX_MONEY)
    upgrade_cost_per_kw: float | None = money(
        None, "The cost of a larger transformer. none forbids upgrades.",
        "per kW", dc=300.0, mixed=300.0, unless=(lambda given: "upgrade" in given.get("supply", ()), 300.0),
        ge=0, le=MAX_MONEY)
    solar_cost_per_kw: float = money(2232.0, "The cost of a solar canopy.", "per kW", ge=0, le=MAX_MONEY)
    battery_cost_per_kw: float = money(968.0, "The cost of a battery's power.", "per kW", ge=0, le=MAX_MONEY)
    battery_cost_per_kwh: float = money(
        253.0, "The cost of a battery's energy.", "per kWh", ge=0, le=MAX_MONEY)
    discount_rate: float = money(0.05, "Discounts each year's cost to the first year.", paper=0.0, ge=0, le=1)

    electricity_cost_per_kwh: float = running(
        0.14, "What energy from the grid costs, with all its charges.", "per kWh", ge=0, le=MAX_MONEY)
    fuel_cost_per_kwh: float = running(
        0.3, "What the fuel for a generator's energy costs.", "per kWh", ge=0, le=MAX_MONEY)
    charger_upkeep: float = running(
        400.0, "One new charger's upkeep.", "a year", dc=2000.0, paper=0.0, ge=0, le=MAX_MONEY, by_kind=True)
    supply_upkeep_share: float = running(
        0.02, "A year's upkeep of generators, batteries and solar, as a share of their cost.", ge=0, le=1)
    life_years: int = running(
        10, "How long what is built earns, and so has to pay back.", "years", ge=1, le=50)

    max_rejection: float = targets(
        0.1, "The largest share of peak-hour requests turned away (γ_r).", ge=1e-6, lt=1)
    min_access: float = targets(
        0.9, "The least share of EVs near a station. 0 is no target.", paper=0.0, ge=0, le=1)
    min_access_start: float | None = targets(
        None, "The first year's min_access. The target rises evenly from it to the last year.", ge=0, le=1)
    min_district_access: float = targets(
        0.0, "The least share of each district's EVs near a station. 0 is no floor.", ge=0, le=1)
    access_m: float = targets(800.0, "How near is near, by road.", "m", dc=3000.0, ge=0, le=1_000_000)
    min_utilisation: float = targets(
        0.0, "The least share of chargers busy at the peak (γ_d). 0 is no target.", paper=0.9, ge=0, le=1)

    pricing: bool = prices(True, "Whether an overloaded station raises its price.")
    normal_price: float = prices(0.3, "The usual price (p_norm).", "per kWh", gt=0)
    max_price: float = prices(0.6, "The price at which no driver stays (r_max).", "per kWh", gt=0)
    price_slope: float = prices(0.5, "How steeply the price rises with overload (θ).", ge=0)
    divert_share: float = prices(
        0.5, "Of drivers priced away, the share that tries the next station (α).", ge=0, le=1)

    site_headroom_kw: float = power(
        50.0, "On a synthetic grid, the spare power at a real place that states none.", "kW", dc=150.0,
        ge=0, le=1_000_000, by_kind=True)
    max_dg_kw: float | None = power(None, "The most distributed generation on one bus.", "kW", ge=0)
    min_voltage_pu: float = power(0.95, "The lowest voltage allowed.", "pu", ge=0.5, le=1.2)
    source_pu: float = power(
        1.02, "The voltage at a source, unless a network states it.", "pu", ge=0.8, le=1.2)
    kv: float = power(12.47, "A synthetic grid's voltage, line to line.", "kV", ge=0.2, le=150)
    feeder_buses: int = power(120, "The usual number of buses on a synthetic feeder.", ge=2, le=10_000)
    load_share: float = power(0.5, "A synthetic bus's regular load, as a share of its capacity.", ge=0, le=1)
    load_kw: float | None = power(
        None, "A synthetic bus's regular load, in place of load_share.", "kW", paper=10.0, ge=0)
    power_factor: float = power(0.95, "The power factor of a synthetic bus's regular load.", ge=0.5, le=1)
    # fmt: on

    _doubts: Doubts = PrivateAttr(Doubts())
    _kinds: dict[str, "Study"] = PrivateAttr({})

    def __init__(self, /, **settings: Any) -> None:
        settings, unused = with_tables_placed(settings, SETTINGS)
        settings, doubts = as_meant(settings, SETTINGS)
        try:
            super().__init__(**settings)
        except ValidationError as error:
            faults = [fault for fault in error.errors() if fault["type"] != "default_factory_not_called"]
            raise InputError(" ".join(dict.fromkeys(map(_explain, faults)))) from None
        self._doubts = Doubts({**doubts.messages, **unused})
        if self.preset == "mixed":
            self._kinds = {kind: self._of_kind(kind) for kind in KINDS}

    def _of_kind(self, kind: str) -> "Study":
        shared = {name: getattr(self, name) for name in ("currency", "upgrade_cost_per_kw")}
        try:
            study = Study(**for_kind(self._given(), kind) | shared | {"preset": kind, "charger_class": kind})
        except InputError as error:
            raise InputError(f"For the {kind.upper()} chargers: {error}") from None
        study._doubts = Doubts().then(study._doubts, getattr(self, kind) or ())
        return study

    def _given(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in {*self.model_fields_set, "start_year"}}

    @model_validator(mode="before")
    @classmethod
    def _as_people_write_them(cls, given: dict[str, Any]) -> dict[str, Any]:
        plain = dict(given)
        for name, value in given.items():
            if name not in SETTINGS or value is None:
                continue
            if SETTINGS[name].optional and isinstance(value, str) and value.strip().lower() in ("none", ""):
                plain[name] = None
            elif isinstance(value, bool) and cls.model_fields[name].annotation is not bool:
                raise ValueError(f"{name} cannot be true or false. {SETTINGS[name].help}")
            elif name in PATH_SETTINGS:
                plain[name] = str(value)
            elif name == "crs" and hasattr(value, "to_string"):
                plain[name] = value.to_string()
        return plain

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.preset == "mixed":  # the rules below hold for each kind's own study
            if self.method == "paper":
                raise ValueError(
                    "The paper's method plans one kind of charger: use preset ac or dc, or method optimized."
                )
            return self
        for name in ("evs", "yearly_budgets"):
            if (values := getattr(self, name)) is not None and len(values) not in (1, self.years):
                raise ValueError(
                    f"{name} has {len(values)} values for {self.years} years. "
                    "Give one, or one for each year, with no thousands separators."
                )
        rules = {
            "evs must not fall from one year to the next.": any(b < a for a, b in pairwise(self.evs or ())),
            "hourly_shares needs 24 weights.": len(self.hourly_shares) != 24,
            "hourly_shares must not all be 0.": not any(self.hourly_shares),
            "stays_by_arrival needs 1, 2, 3, 4, 6, 8, 12 or 24 rows of one length, from 1 to 400 stays.": (
                self.stays_by_arrival is not None and not habits.divide_the_day(self.stays_by_arrival)
            ),
            "min_voltage_pu must be below source_pu.": self.min_voltage_pu >= self.source_pu,
            "shared_kw must be at most charger_kw.": (self.shared_kw or 0) > self.charger_kw,
            "Solar counts only through a battery: add battery to supply.": (
                "solar" in self.supply and "battery" not in self.supply
            ),
            "hosting_field is a column of hosting: give hosting too.": (
                self.hosting_field and self.hosting is None
            ),
            "max_price must be at least normal_price.": self.max_price < self.normal_price,
            "demand_field is a column of demand: give demand too.": self.demand_field and self.demand is None,
            "min_access_start must be at most min_access.": (self.min_access_start or 0) > self.min_access,
            "car_parks are fetched with a place: give place, or an OpenStreetMap file as sites.": (
                self.car_parks and not self.place
            ),
            "car_parks and sites both give the sites: give one.": self.car_parks and self.sites is not None,
            "The paper's method cannot plan around committed stations: use method optimized.": (
                self.committed is not None and self.method == "paper"
            ),
            "district_field and min_district_access are about districts: give districts too.": (
                (self.district_field or self.min_district_access) and self.districts is None
            ),
            "demand_table is joined to demand: give demand too.": (
                self.demand_table is not None and self.demand is None
            ),
            "place and boundary both set the area: give one.": self.place and self.boundary is not None,
            "driver_choice pooled needs method paper.": is_pooled(self) and self.method != "paper",
        }
        if faults := [message for message, broken in rules.items() if broken]:
            raise ValueError(" ".join(faults))
        return self

    def replace(self, **changes: Any) -> "Study":
        """Return a study with some settings changed. One that is in no table changes for both kinds."""
        study = Study(**overlaid(self._given(), changes))
        study._doubts = self._doubts.then(study._doubts, changes)
        return study

    @property
    def kinds(self) -> dict[str, "Study"]:
        """A study of one kind for each kind of charger that is planned, under ``ac`` or ``dc``."""
        return dict(self._kinds or {self.charger_class: self})

    @property
    def calendar_years(self) -> tuple[int, ...]:
        """The years that are planned."""
        return tuple(range(self.start_year, self.start_year + self.years))


def is_pooled(study: Study) -> bool:
    """Return whether a cluster's requests spread over all its stations."""
    if study.driver_choice == "auto":
        return study.preset == study.method == "paper"
    return study.driver_choice == "pooled"


def warn_of_doubts(study: Study, log: Log) -> None:
    """Say how each value was read that may have been meant another way."""
    for one in (study, *study.kinds.values()):
        for message in one._doubts.warnings():
            log.warn(message)


def _explain(fault: Any) -> str:
    reason = str(fault["msg"]).removeprefix("Value error, ").removeprefix("Input ")
    if not fault["loc"]:
        return reason
    name = str(fault["loc"][0])
    if name not in SETTINGS:
        return f"There is no setting '{name}'. {instead_of(name, SETTINGS)}"
    reason = reason.partition(", unable to")[0]
    return f"{name} is {repr(fault['input'])[:80]}, but {reason[0].lower()}{reason[1:]}."


SETTINGS = {name: describe(name, field) for name, field in Study.model_fields.items() if name not in KINDS}
# What a newcomer meets first.
LEADING = (
    "preset", "years", "boundary", "place", "roads", "demand", "demand_field", "existing", "sites", "evs",
    "budget",
)  # fmt: skip
FILE_SETTINGS = (*(name for name, setting in SETTINGS.items() if setting.is_layer), *PATH_SETTINGS)
