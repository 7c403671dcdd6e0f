"""The real places of a study: existing stations, committed ones and sites. Those close together are one."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geo.area import Area
from geo.arrays import Floats, Ints
from geo.errors import InputError
from geo.log import Log
from geo.reading.chargers import read_chargers
from geo.reading.places import read_places
from geo.words import counted, some
from planning.study.declaration import KINDS
from planning.study.derived import read_options
from planning.study.settings import Study
from planning.study.tables import is_same

ONE_PLACE_M = 10
OWN_FIGURES = {"max_chargers": "sum", "site_cost": "min", "headroom_kw": "max"}  # and how rows combine


@dataclass(frozen=True, eq=False)
class Places:
    """Both tables have a plain row index.

    Attributes
    ----------
    points
        ``name``, the ``year`` from which it is available, its ``existing`` chargers, and its
        ``max_chargers``, ``site_cost`` and ``headroom_kw``, or NaN. For each kind, such as ac: whether it
        takes that kind, ``ac``, whether it is among that kind's sites, ``listed_ac``, and ``existing_ac``.
    commitments
        The ``place``, the ``year``, the new ``chargers``, their ``kind``, and the ``row`` for messages.
    """

    points: gpd.GeoDataFrame
    commitments: pd.DataFrame

    def decided_for(self, kind: str) -> pd.DataFrame:
        """Return the commitments of one kind."""
        return self.commitments[self.commitments["kind"] == kind]


def read_real_places(study: Study, area: Area, excluded: shapely.Geometry | None, log: Log) -> Places | None:
    """Read a study's existing stations, committed ones and sites. None if it has none."""
    options, layers = read_options(study), []
    for own in study.kinds.values():
        if own.existing is not None:
            readers = sum(is_same(other.existing, own.existing) for other in study.kinds.values())
            stations = read_chargers(
                own.existing, area, charger_class=own.charger_class, count_field=own.existing_field,
                default_count=own.existing_default_chargers, for_both=readers > 1, options=options, log=log,
            )  # fmt: skip
            stand = {"existing": stations["chargers"], "year": study.start_year, "kind": own.charger_class}
            layers.append(stations[["name", "geometry"]].assign(**stand))
    if study.committed is not None:
        rows = read_places(
            study.committed, area, role="committed stations", warn_outside=True, options=options, log=log
        )
        layers.append(
            _decided(study, each_of_one_kind(study, rows, "Committed stations", log), excluded, log)
        )
    if study.sites is not None:
        sites = read_places(study.sites, area, role="sites", options=options, log=log)
        layers.append(_available(study, _planned(study, sites, "Sites", log), log).assign(listed=True))
    if not (layers := [layer for layer in layers if len(layer)]):
        return None
    places = merged(pd.concat(layers, ignore_index=True))
    _refuse_crowding(study, places)
    return places


def each_of_one_kind(study: Study, rows: pd.DataFrame, what: str, log: Log) -> pd.DataFrame:
    """Return the stations of the study's kinds. With two kinds, each ``row`` must state its own."""
    if len(study.kinds) > 1 and len(unknown := rows["row"][rows["kind"].isna()]):
        raise InputError(
            f"{what} in a mixed study must each be AC or DC: {some(unknown)}. "
            "Fill a column 'kind' with ac or dc, and give a station that has both two rows."
        )
    rows = _planned(study, rows, what, log)
    return rows.assign(kind=rows["kind"].where(rows["kind"].notna(), study.charger_class))


def _planned(study: Study, rows: pd.DataFrame, what: str, log: Log) -> pd.DataFrame:
    """Leave out the rows that are for a kind which the study does not plan."""
    is_other = rows["kind"].notna() & ~rows["kind"].isin(list(study.kinds))
    if is_other.any():
        other = rows["kind"][is_other].iloc[0].upper()
        if is_other.all():
            raise InputError(
                f"{what} are all for {other} chargers, which this study does not plan. "
                f"Use preset {other.lower()} or mixed, or clear their column 'kind'."
            )
        log.warn(f"{what} that are for {other} chargers are left out: {some(rows['row'][is_other])}.")
    return rows[~is_other]


def merged(rows: gpd.GeoDataFrame) -> Places:
    """Make one place of the rows that lie together. It stands where the first of them does.

    A row with no ``kind`` is for every kind.
    """
    columns = ["name", "kind", "year", "existing", "listed", "committed", "row", *OWN_FIGURES]
    table = (
        pd.DataFrame(rows)
        .reindex(columns=columns)
        .assign(place=_anchors(shapely.get_coordinates(rows.geometry)))
    )
    table = table.astype(dict.fromkeys(["existing", "listed", *OWN_FIGURES], float))
    anchors, table["place"] = np.unique(table["place"], return_inverse=True)
    combined = {"name": "first", "year": "min", "existing": "sum", **OWN_FIGURES}
    for kind in KINDS:
        table[kind] = table["kind"].isna() | (table["kind"] == kind)
        table[[f"existing_{kind}", f"listed_{kind}"]] = table[["existing", "listed"]].where(
            table[kind], axis=0
        )
        combined |= {kind: "any", f"listed_{kind}": "any", f"existing_{kind}": "sum"}
    by_place = table.groupby("place")
    points = by_place.agg(combined)
    points["max_chargers"] = points["max_chargers"].where(by_place["max_chargers"].count() > 0)
    points = points.astype({"year": np.int64, "existing": np.int64}).reset_index(drop=True)
    decided = table.dropna(subset="committed").rename(columns={"committed": "chargers"})
    return Places(
        gpd.GeoDataFrame(points, geometry=rows.geometry.to_numpy()[anchors], crs=rows.crs),
        decided[["place", "year", "chargers", "kind", "row"]].astype(
            {"year": np.int64, "chargers": np.int64}
        ),
    )


def _anchors(xy: Floats) -> Ints:
    """Give each point the first near it that has joined no other, so that a row of bays makes no chain."""
    anchor, pairs = np.arange(len(xy)), KDTree(xy).query_pairs(ONE_PLACE_M, output_type="ndarray")
    for earlier, later in pairs[np.lexsort(pairs.T[::-1])].tolist():
        if anchor[earlier] == earlier and anchor[later] == later:
            anchor[later] = earlier
    return anchor


def _decided(
    study: Study, rows: gpd.GeoDataFrame, excluded: shapely.Geometry | None, log: Log
) -> gpd.GeoDataFrame:
    """Return the rows that add chargers within the study's years, with their number as ``committed``."""
    rows = rows.assign(committed=(rows["chargers"] - rows["chargers_existing"].fillna(0)).fillna(1))
    rows, last = rows[rows["committed"] > 0], study.calendar_years[-1]
    if len(late := rows[rows["year"] > last]):
        log.warn(f"Committed stations that open after {last} are left out: {some(late['row'])}.")
    if len(early := rows[(rows["year"] < study.start_year) & ~(rows["chargers_existing"] > 0)]):
        log.warn(
            f"Committed stations with a year before {study.start_year} are paid for in {study.start_year}: "
            f"{some(early['row'])}. If they already stand, give them as existing."
        )
    rows = rows.drop(late.index)
    if excluded is not None and len(barred := rows[rows.intersects(excluded)]):
        raise InputError(
            f"Committed stations lie in an excluded area: {some(barred['row'])}. "
            "Remove them from committed, or redraw the area in exclude."
        )
    return rows.assign(year=rows["year"].fillna(study.start_year).clip(study.start_year))


def _available(study: Study, sites: gpd.GeoDataFrame, log: Log) -> gpd.GeoDataFrame:
    last = study.calendar_years[-1]
    usable = ~(sites["year"] > last) & (sites["max_chargers"] != 0)
    if not usable.any():
        raise InputError(
            f"Every site has 0 bays, or is available only after {last}: {some(sites['row'])}. "
            "Correct those columns, or add sites."
        )
    if late := int((sites["year"] > last).sum()):
        log.note(f"Sites: {counted(late, 'site')} that become available after {last} are left out.")
    return sites[usable].assign(year=sites["year"].fillna(study.start_year).clip(study.start_year))


def _refuse_crowding(study: Study, places: Places) -> None:
    points, decided = places.points, places.commitments
    place, over = decided["place"].to_numpy(), np.zeros(len(decided), dtype=bool)
    for kind, own in study.kinds.items():
        is_own = (decided["kind"] == kind).to_numpy()
        chargers = points[f"existing_{kind}"] + np.bincount(place, decided["chargers"] * is_own, len(points))
        over |= is_own & (chargers > (own.max_chargers or np.inf)).to_numpy()[place]
    chargers = points["existing"] + np.bincount(place, decided["chargers"], len(points))
    if len(rows := decided["row"][over | (chargers > points["max_chargers"]).to_numpy()[place]]):
        raise InputError(
            f"Committed stations have more chargers than their bays or max_chargers allow: {some(rows)}. "
            "Lower their chargers, or raise that limit."
        )
