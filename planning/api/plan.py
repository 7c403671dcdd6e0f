"""A finished plan, in memory or read from its folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np

from geo.log import Log
from planning.allocation import charging_kw
from planning.api.writing import publishing_plan, write_plan_files
from planning.output.reopening import read_folder
from planning.record.record import Record, kinds_of, step_of
from planning.record.restore import restore_allocation, restore_scenario

if TYPE_CHECKING:
    import folium


class Plan(Record):
    """What to build and how well it serves. `plan` and `read_plan` make one.

    Attributes
    ----------
    study
        The settings that made it.
    summary
        The content of summary.json.
    layers
        The layers of plan.gpkg, by name.
    """

    def __repr__(self) -> str:
        last, verdict = self.summary["years"][-1], "met" if self.targets_met else "not met"
        return (
            f"<Plan {self.years[0]}-{self.years[-1]}: {last['stations']:,} stations, "
            f"{last['chargers']:,} chargers, cost {self.total_cost:,.0f}, targets {verdict}>"
        )

    @property
    def boundary(self) -> gpd.GeoDataFrame:
        """The study area."""
        return self.layers["boundary"].copy()

    @property
    def roads(self) -> gpd.GeoDataFrame:
        """The road graph that distances were measured on."""
        return self.layers["roads"].copy()

    @property
    def buses(self) -> gpd.GeoDataFrame:
        """The grid's buses, of all years."""
        return self.layers["buses"].copy()

    @property
    def lines(self) -> gpd.GeoDataFrame:
        """The grid's lines, of all years."""
        return self.layers["lines"].copy()

    def stations(self, year: int) -> gpd.GeoDataFrame:
        """Return the stations that stand in a year, with a row for each ``kind`` of charger at a bus."""
        return self._yearly("stations", year)

    def dg(self, year: int) -> gpd.GeoDataFrame:
        """Return the distributed generation that stands in a year."""
        return self._yearly("dg", year)

    def regions(self, year: int) -> gpd.GeoDataFrame:
        """Return a year's service regions."""
        return self._yearly("regions", year)

    def clusters(self, year: int) -> gpd.GeoDataFrame:
        """Return a year's clusters."""
        return self._yearly("clusters", year)

    def map(self) -> "folium.Map":
        """Return the interactive map."""
        from planning.pages.map.plan_map import plan_map

        return plan_map(self)

    def to_pandapower(self, year: int) -> Any:
        """Return a year's network, with its new chargers and their supply, as a pandapower net."""
        from grid.export import to_pandapower

        step, kinds = step_of(self, year), []
        for own in kinds_of(self).values():
            scenario, allocation = restore_scenario(own), restore_allocation(own)
            kinds.append(
                vars(allocation.supply) | {"charging_kw": charging_kw(scenario, allocation.chargers)}
            )
        parts = {name: np.sum([kw[name][step] for kw in kinds], axis=0) for name in kinds[0]}
        del parts["upgrade_kw"]
        return to_pandapower(scenario.grid, year, dg_kw=parts.pop("generator_kw"), **parts)

    def write(self, folder: str | Path, *, log: Log | None = None) -> None:
        """Write the plan's files. An earlier plan in the folder is replaced whole, or not at all."""
        log = log or Log()
        with publishing_plan(folder, log) as staged:
            write_plan_files(self, staged, log)

    def _yearly(self, kind: str, year: int) -> gpd.GeoDataFrame:
        return self.layers[f"{kind}_{self.years[step_of(self, year)]}"].copy()


def read_plan(folder: str | Path) -> Plan:
    """Open the output folder of a plan. Its input files need not exist any more."""
    return Plan(*read_folder(Path(folder)))


def as_plan(plan: Plan | str | Path) -> Plan:
    """Return a plan, reading it if a folder is given."""
    return plan if isinstance(plan, Plan) else read_plan(plan)
