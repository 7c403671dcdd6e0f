"""The layers of a plan's map: their classes, colours and popups.

Classes differ in lightness or shape as well as in hue, so they survive colour blindness and a grey printer.
"""

import geopandas as gpd
import numpy as np

from planning.look.colours import (
    BLUE,
    BROWN,
    GREY,
    INK,
    NEAR_TO_FAR,
    ORANGE,
    SKY,
    UNREACHED,
    USUAL_ACCESS_M,
    VERMILION,
    WHITE,
    YELLOW,
)
from planning.look.wording import distance
from planning.pages.map.sheet import Layer, Style
from planning.record.record import Record

PLACE = {"Longitude": "{longitude:.5f}", "Latitude": "{latitude:.5f}"}


def stations(plan: Record) -> Layer:
    """Stations, sized by their chargers and coloured by what happens to them that year."""
    frames = []
    for year in plan.years:
        frame = plan.layers[f"stations_{year}"]
        added, existing = frame["chargers_added"], frame["chargers_existing"]
        kinds = [frame["year_opened"] == year, added > 0, frame["chargers"] > existing]
        frames.append(
            _located(frame).assign(
                style=np.select(kinds, [3, 2, 1], 0),
                opened=frame["year_opened"].astype(str).where(existing == 0, "before the plan"),
                added=added.where(added > 0),
                existing=existing.where(existing > 0),
                upgrade=frame["upgrade_kw"].where(frame["upgrade_kw"] > 0),
                minutes=60 * frame["wait_low"].where(frame["wait_low"] > 0),
                first_minutes=60 * frame["wait_high"].where(frame["wait_high"] > 0),
                raised=frame["price"].where(frame["price"] > plan.study.normal_price),
                spent=frame["cost"].where(frame["cost"] > 0),
            )
        )
    styles = [
        Style("Existing", GREY, WHITE, symbol="square"),
        Style("Built earlier", BLUE, WHITE),
        Style("Enlarged this year", SKY, INK),
        Style("New this year", VERMILION, INK),
    ]
    popup = {
        "Chargers": "{chargers:,.0f}",
        "Added this year": "{added:,.0f}",
        "There before the plan": "{existing:,.0f}",
        "Opened": "{opened}",
        "Spent this year": "{spent:,.0f}",
        "Transformer upgrade": "{upgrade:,.0f} kW",
        "Drivers in the peak hour": "{requests:,.1f}",
        "Most that the target allows": "{max_requests:,.1f}",
        "Arrivals turned away": "{rejection:.1%}",
        "Chargers busy": "{utilisation:.0%}",
        "Mean wait, with priority": "{first_minutes:,.1f} min",
        "Mean wait, without": "{minutes:,.1f} min",
        "Price raised to": "{raised:,.2f} per kWh",
    }
    return Layer(
        "Charging stations", frames, styles, "chargers", "chargers", "Station at bus {bus_id}", popup | PLACE
    )


def generation(plan: Record) -> Layer:
    """Distributed generation, sized by its power."""
    frames = [plan.layers[f"dg_{year}"] for year in plan.years]
    frames = [
        frame.assign(
            added=frame["kw_added"].where(frame["kw_added"] > 0), spent=frame["cost"].where(frame["cost"] > 0)
        )
        for frame in frames
    ]
    popup = {"Power": "{kw:,.1f} kW", "Added this year": "{added:,.1f} kW", "Spent this year": "{spent:,.0f}"}
    style = Style("Local generation (DG)", YELLOW, INK, symbol="diamond")
    return Layer(style.label, frames, [style], "kw", "kW", "Generation at bus {bus_id}", popup, badge=True)


def regions(plan: Record) -> Layer:
    """Service regions, shaded by the way from their bus to the nearest station."""
    limits = (plan.study.access_m or USUAL_ACCESS_M) * np.array([0.5, 1, 1.5])
    half, near, far = map(distance, limits)
    labels = (f"Up to {half}", f"{half} to {near}", f"{near} to {far}", f"Over {far}")
    frames = []
    for year in plan.years:
        frame = plan.layers[f"regions_{year}"]
        metres = frame["distance_m"].to_numpy(float)
        frames.append(
            frame.assign(style=np.where(np.isnan(metres), len(labels), np.searchsorted(limits, metres)))
        )
    styles = [Style(label, colour, WHITE) for label, colour in zip(labels, NEAR_TO_FAR, strict=True)]
    popup = {
        "Electric vehicles": "{evs:,.0f}",
        "Nearest station": "at bus {station_bus}",
        "Distance by road": "{distance_m:,.0f} m",
        "Cluster": "{cluster}",
    }
    styles.append(Style("No station in reach", UNREACHED, WHITE))
    return Layer(
        "Distance to a station, by road",
        frames,
        styles,
        heading="Area around bus {bus_id}",
        shown=any(year["evs"] or year["stations"] for year in plan.summary["years"]),
        popup=popup,
    )


def clusters(plan: Record) -> Layer:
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
        "Clusters",
        [plan.layers[f"clusters_{year}"] for year in plan.years],
        [Style("Clusters", stroke=BROWN, width=1.5)],
        heading="Cluster {cluster}",
        label="Cluster {cluster}",
        popup=popup,
        shown=plan.study.method == "paper",
    )


def grid(plan: Record) -> tuple[Layer, Layer]:
    """The grid's lines and buses. A real grid's lines are in sight at first."""
    synthetic = plan.summary["grid"] == "synthetic"
    name = "Power lines (synthetic)" if synthetic else "Power lines"
    buses = plan.layers["buses"]
    buses = buses[["bus_id", "year_added", "geometry"]].assign(
        style=buses["is_source"].astype(int), spare=np.maximum(buses["capacity_kw"] - buses["load_kw"], 0)
    )
    styles = [Style("Bus", WHITE, INK, 0.8), Style("Feeder source", INK, WHITE, symbol="square")]
    return (
        Layer(
            name,
            _standing(plan, plan.layers["lines"][["year_added", "geometry"]]),
            [Style(name, stroke=ORANGE, width=1.3)],
            shown=not synthetic,
        ),
        Layer(
            "Buses (grid connection points)",
            _standing(plan, buses),
            styles,
            heading="Bus {bus_id}",
            popup={"Spare before the plan": "{spare:,.0f} kW"},
            shown=False,
        ),
    )


def _standing(plan: Record, frame: gpd.GeoDataFrame) -> list[gpd.GeoDataFrame]:
    grows = (frame["year_added"] > plan.years[0]).any()
    return [frame[frame["year_added"] <= year] for year in plan.years] if grows else [frame]


def _located(points: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    places = points.geometry.to_crs(4326)
    return points.assign(longitude=places.x, latitude=places.y)
