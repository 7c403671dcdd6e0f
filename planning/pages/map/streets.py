"""The streets of a plan's map: those in reach of a station each year, and the roads that are left."""

import geopandas as gpd
import numpy as np
import shapely

from planning.look.colours import GAP_BAND, IN_REACH, NEWLY_IN_REACH, OUT_OF_REACH
from planning.look.kinds import Parts
from planning.look.wording import distance
from planning.pages.map.geometry import joined
from planning.pages.map.sheet import Layer, Style, shapes_of
from planning.record.record import Record

STYLES = (
    Style("In reach", stroke=IN_REACH, width=1.3),
    Style("Newly in reach", stroke=NEWLY_IN_REACH, width=1.5),
    Style("Out of reach", stroke=OUT_OF_REACH, width=1.3),
)
BAND_PX = 5.5


def streets(parts: Parts) -> list[Layer]:
    """A layer for each kind of charger, from the bottom up. A plan of format 1 has none.

    The first kind's is in sight. Under it, a band marks the streets that another kind does not reach.
    """
    bands, layers = [], []
    for kind, part in parts.items():
        if "coverage" not in part.layers or part.layers["coverage"].empty:
            continue
        frames, near = _frames(part.layers["coverage"], part.years), distance(part.study.access_m)
        name = f"Streets within {near} of {kind.one('station')}"
        layers.append(Layer(name, frames, STYLES, shown=kind.leads, network=True))
        if not kind.leads:
            band = Style(f"Over {near} from {kind.one('station')}", stroke=GAP_BAND, width=BAND_PX)
            gaps = [frame.loc[frame["style"] == len(STYLES) - 1, ["geometry"]] for frame in frames]
            bands.append(Layer(band.label, gaps, [band], network=True))
    return bands + layers


def other_roads(plan: Record) -> gpd.GeoDataFrame:
    """Return the roads that `streets` does not draw in full: motorways, links, and those that leave town."""
    roads = plan.layers["roads"]
    if "coverage" not in plan.layers:
        return roads
    area = shapely.from_wkb(plan.layers["boundary"].geometry.iloc[0].wkb)  # a copy, to prepare
    shapely.prepare(area)
    xy, rows = shapely.get_coordinates(shapes_of(roads), return_index=True)
    leaves = np.bincount(rows[~shapely.intersects_xy(area, xy)], minlength=len(roads)) > 0
    return roads[leaves | ~roads["can_host"].to_numpy(bool)]


def _frames(stretches: gpd.GeoDataFrame, years: tuple[int, ...]) -> list[gpd.GeoDataFrame]:
    """Join the stretches that come in reach together. All years then share the same few lines."""
    first, shapes = stretches["year_served"].astype(float).fillna(np.inf).to_numpy(), shapes_of(stretches)
    groups = {year: joined(shapes[first == year]) for year in np.unique(first)}
    served = np.repeat(list(groups), [len(lines) for lines in groups.values()])
    lines = gpd.GeoDataFrame(geometry=np.concatenate(list(groups.values())), crs=stretches.crs)
    return [
        lines.assign(style=np.select([served > year, (served == year) & (year > years[0])], [2, 1], 0))
        for year in years
    ]
