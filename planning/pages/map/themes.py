"""The layers of a plan's map: their classes, colours and popups.

Classes differ in lightness or shape as well as in hue, so they survive colour blindness and a grey printer.
"""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from geo.words import currency_sign, rounded, share
from planning.look import colours
from planning.look.colours import BROWN, GREY, INK, ORANGE, WHITE, YELLOW
from planning.look.districts import district_years
from planning.look.kinds import ALONE, Kind
from planning.look.wording import currency, distance, station_names, supply_kw
from planning.pages.map.sheet import Layer, Style, Symbol
from planning.record.record import Record

PLACE = {"Latitude": "{latitude:.5f}", "Longitude": "{longitude:.5f}", "Id": "{bus_id}"}
# A plan of format 1 lacks these. A popup leaves out a row whose value is missing.
STATION_FIELDS = ("district", "evs", "sessions", "committed", "total_cost", "peak_kw", "grid_kw")
SUPPLY_FIELDS = ("kw", "kw_added", "battery_kw", "battery_kwh", "solar_kw")


def stations(plan: Record, kind: Kind = ALONE, below: Sequence[Record] = ()) -> Layer:
    """One kind's stations, sized by their chargers and coloured by what happens to them that year.

    They make way for the stations of the kinds ``below`` that stand on the same bus.
    """
    frames = []
    for year in plan.years:
        frame = plan.layers[f"stations_{year}"]
        if (supply := plan.layers.get("supply")) is not None:
            draws = supply.loc[supply["year"] == year, ["bus_id", "peak_kw", "grid_kw"]]
            frame = frame.join(draws.set_index("bus_id"), on="bus_id")
        frame = _with(frame, *STATION_FIELDS)
        added, existing = frame["chargers_added"], frame["chargers_existing"]
        taken = [bus for other in below for bus in other.layers[f"stations_{year}"]["bus_id"]]
        states = [frame["year_opened"] == year, added > 0, frame["chargers"] > existing]
        put_off = 1 - (frame["arrivals_high"] + frame["arrivals_low"]) / frame["requests"]
        opened = frame["year_opened"].astype(str).where(existing == 0, "before the plan")
        frames.append(
            _located(frame).assign(
                style=np.select(states, [3, 2, 1], 0),
                hangs=frame["bus_id"].isin(taken),
                name=station_names(frame),
                opened=opened + np.where(frame["committed"].eq(True), ", already decided", ""),
                added=added.where(added > 0),
                existing=existing.where(existing > 0),
                upgrade=frame["upgrade_kw"].where(frame["upgrade_kw"] > 0),
                minutes=60 * frame["wait_low"].where(frame["wait_low"] > 0),
                first_minutes=60 * frame["wait_high"].where(frame["wait_high"] > 0),
                raised=frame["price"].where(frame["price"] > plan.study.normal_price),
                put_off=put_off.where(put_off >= 0.0005),
                spent=_spent(frame["cost"]),
                total_cost=_spent(frame["total_cost"]),
            )
        )
    built: Symbol = "circle" if kind.leads else "triangle"
    styles = [
        Style("Existing", GREY, WHITE, symbol="square" if kind.leads else "wedge"),
        Style("Built earlier", colours.EARLIER, WHITE, symbol=built),
        Style("Enlarged this year", colours.ENLARGED, INK, symbol=built),
        Style("New this year", colours.NEW, INK, symbol=built),
    ]
    popup = {
        "District": "{district}",
        "Chargers": "{chargers:,.0f}",
        "Added this year": "{added:,.0f}",
        "There before the plan": "{existing:,.0f}",
        "Opened": "{opened}",
        "Nearest station for": "{evs:,.0f} EVs",
        "Charging sessions": "{sessions:,.1f} a day",
        "Cost so far, in all": _money(plan, "{total_cost:,.0f}"),
        "Station works this year": _money(plan, "{spent:,.0f}"),
        "Power from the grid": "{grid_kw:,.0f} of {peak_kw:,.0f} kW",
        "Transformer upgrade": "{upgrade:,.0f} kW",
        "Arrivals that find it full": "{rejection:.1%}",
        "Drivers put off by its price": "{put_off:.1%}",
        "Chargers busy at the peak": "{utilisation:.0%}",
        "Mean wait, with priority": "{first_minutes:,.1f} min",
        "Mean wait, without": "{minutes:,.1f} min",
        "Price raised to": _money(plan, "{raised:,.2f} per kWh"),
    }
    name = f"{kind.tag} stations, {plan.study.charger_kw:,g} kW" if kind.tag else "Charging stations"
    return Layer(
        name, frames, styles, "chargers", "chargers", kind.after("{name}"), popup | PLACE,
        found_by=("name", "bus_id"), stands_out=not kind.leads,
    )  # fmt: skip


def generation(plan: Record) -> Layer:
    """Generators, batteries and solar, sized by their firm power."""
    frames = []
    for year in plan.years:
        frame = plan.layers[f"dg_{year}"]
        parts = _with(frame, *SUPPLY_FIELDS)[list(SUPPLY_FIELDS)]
        frames.append(
            frame.assign(firm=supply_kw(frame), spent=_spent(frame["cost"]), **parts.where(parts > 0))
        )
    popup = {
        "Generators": "{kw:,.1f} kW",
        "Added this year": "{kw_added:,.1f} kW",
        "Battery": "{battery_kw:,.0f} kW, {battery_kwh:,.0f} kWh",
        "Solar": "{solar_kw:,.1f} kW",
        "Spent this year": _money(plan, "{spent:,.0f}"),
    }
    stores = any(frame["battery_kw"].notna().any() for frame in frames)
    style = Style("Local generation" + " or battery" * stores, YELLOW, INK, symbol="diamond")
    return Layer(style.label, frames, [style], "firm", "kW", style.label, popup, badge=True)


def districts(plan: Record, kind: Kind = ALONE) -> list[Layer]:
    """Districts with their names, tinted where a floor is missed or more sites are needed."""
    if (rows := district_years(plan)) is None:
        return []
    rows = rows.assign(
        style=np.select([rows["needs_sites"], rows["below"]], [2, 1], 0),
        spent=_spent(rows["spent"]),
        best_access=rows["best_access"].where(rows["needs_sites"]),
        reached=[
            None if np.isnan(access) else share(access, least=wanted)
            for access, wanted in zip(rows["access"], rows["wanted"], strict=True)
        ],
    )
    popup = {
        "Electric vehicles": "{evs:,.0f}",
        f"Within {distance(plan.study.access_m)} of {kind.one('station')}": "{reached}",
        "Its target": "{floor:.1%}",
        "With every allowed site": "{best_access:.1%}",
        "Stations": "{stations:,.0f}",
        "Chargers": "{chargers:,.0f}",
        "Spent so far": _money(plan, "{spent:,.0f}"),
    }
    fills = {
        "District": None,
        "Below its target": colours.BELOW_FLOOR,
        "Needs more sites": colours.NEEDS_SITES,
    }
    styles = [Style(label, fill, GREY, edged=True) for label, fill in fills.items()]
    return [
        Layer(
            kind.after("Districts"), [rows[rows["year"] == year] for year in plan.years], styles,
            heading=kind.after("{district}"), label="{district}", popup=popup,
            found_by=("district",) if kind.leads else (), shown=kind.leads,
        )
    ]  # fmt: skip


def excluded(plan: Record) -> list[Layer]:
    """The areas in which nothing may be built."""
    style = Style("Nothing may be built", colours.EXCLUDED)
    return [Layer(style.label, [plan.layers["excluded"]], [style])] if "excluded" in plan.layers else []


def regions(plan: Record, kind: Kind = ALONE) -> Layer:
    """Service regions, shaded by the way from their bus to the nearest station.

    They are in sight at first only in a plan of format 1, which does not say which streets are in reach.
    """
    limits = (plan.study.access_m or colours.USUAL_ACCESS_M) * np.array([0.5, 1, 1.5])
    half, near, far = map(distance, limits)
    labels = (f"Up to {half}", f"{half} to {near}", f"{near} to {far}", f"Over {far}")
    frames = []
    for year in plan.years:
        frame = _with(plan.layers[f"regions_{year}"], "access")
        nearest = plan.layers[f"stations_{year}"].drop_duplicates("bus_id")
        names = pd.Series(station_names(nearest).to_numpy(), nearest["bus_id"])
        metres = frame["distance_m"].to_numpy(float)
        style = np.where(np.isnan(metres), len(labels), np.searchsorted(limits, metres))
        frames.append(frame.assign(style=style, station=frame["station_bus"].map(names)))
    styles = [Style(label, colour, WHITE) for label, colour in zip(labels, colours.NEAR_TO_FAR, strict=True)]
    popup = {
        "Electric vehicles": "{evs:,.0f}",
        f"Within {distance(plan.study.access_m)} of {kind.one('station')}": "{access:.1%}",
        "Nearest station": "{station}",
        "From the grid point": "{distance_m:,.0f} m",
        "Cluster": "{cluster}",
    }
    styles.append(Style("No road to a station", colours.UNREACHED, WHITE))
    return Layer(
        f"Areas by distance to {kind.one('station')}",
        frames,
        styles,
        heading=kind.after("Area around grid point {bus_id}"),
        shown="coverage" not in plan.layers
        and any(year["evs"] or year["stations"] for year in plan.summary["years"]),
        popup=popup,
    )


def clusters(plan: Record, kind: Kind = ALONE) -> Layer:
    """Cluster outlines. They are in sight at first only where the method plans by cluster."""
    popup = {
        "Electric vehicles": "{evs:,.0f}",
        "Stations": "{stations:,.0f}",
        "Chargers": "{chargers:,.0f}",
        f"EVs within {distance(plan.study.access_m)}": "{access:.1%}",
        "Turned away at the peak": "{rejection:.1%}",
        "Chargers busy": "{utilisation:.0%}",
    }
    return Layer(
        kind.after("Clusters"),
        [plan.layers[f"clusters_{year}"] for year in plan.years],
        [Style("Clusters", stroke=BROWN, width=1.5)],
        heading=kind.after("Cluster {cluster}"),
        label="Cluster {cluster}",
        popup=popup,
        shown=plan.study.method == "paper",
    )


def grid(plan: Record) -> tuple[Layer, Layer]:
    """The grid's lines and buses. A real grid's lines are in sight at first."""
    synthetic = plan.summary["grid"] == "synthetic"
    name = "Power lines (synthetic)" if synthetic else "Power lines"
    buses = _with(plan.layers["buses"], "is_site", "name")
    is_site = buses["is_site"].eq(True)
    buses = buses[["bus_id", "year_added", "geometry"]].assign(
        style=np.select([buses["is_source"], is_site], [2, 1], 0),
        spare=np.maximum(buses["capacity_kw"] - buses["load_kw"], 0),
        name=buses["name"].where(is_site),  # the names of all others would swell the page
    )
    styles = [
        Style("Grid point", WHITE, INK, 0.8),
        Style("Site", ORANGE, INK, 0.8),
        Style("Feeder source", INK, WHITE, symbol="square"),
    ]
    return (
        Layer(
            name,
            _standing(plan, plan.layers["lines"][["year_added", "geometry"]]),
            [Style(name, stroke=ORANGE, width=1.3)],
            shown=not synthetic,
        ),
        Layer(
            "Grid points and sites" if is_site.any() else "Grid points",
            _standing(plan, buses),
            styles,
            heading="Grid point {bus_id}",
            popup={"Site": "{name}", "Spare before the plan": "{spare:,.0f} kW"},
            found_by=("name", "bus_id"),
            shown=False,
        ),
    )


def _with(frame: gpd.GeoDataFrame, *fields: str) -> gpd.GeoDataFrame:
    return frame.assign(**{name: np.nan for name in fields if name not in frame})


def _spent(costs: pd.Series) -> pd.Series:
    return costs.where(costs > 0).map(rounded, na_action="ignore")


def _money(plan: Record, number: str) -> str:
    """Put the currency before a number in a format text."""
    return currency_sign(currency(plan.study)).replace("{", "{{").replace("}", "}}") + number


def _standing(plan: Record, frame: gpd.GeoDataFrame) -> list[gpd.GeoDataFrame]:
    grows = (frame["year_added"] > plan.years[0]).any()
    return [frame[frame["year_added"] <= year] for year in plan.years] if grows else [frame]


def _located(points: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    places = points.geometry.to_crs(4326)
    return points.assign(longitude=places.x, latitude=places.y)
