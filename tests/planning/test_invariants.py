"""What holds for every plan, on random studies, checked from the written layers alone."""

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from planning import Study, plan

studies = st.builds(
    Study,
    preset=st.sampled_from(["ac", "dc"]),
    seed=st.integers(0, 10_000),
    years=st.integers(1, 4),
    radius_km=st.floats(0.3, 1.5),
    buses=st.integers(1, 60),
    bus_growth=st.floats(0, 0.3),
    feeder_buses=st.sampled_from([10, 120]),
    evs=st.integers(0, 3000),
    budget=st.none() | st.floats(0, 1e6),
    yearly_budgets=st.none() | st.floats(0, 4e5),
    max_dg_kw=st.none() | st.floats(0, 100),
    pricing=st.booleans(),
    effort=st.just(0.05),
)


@given(studies)
@settings(max_examples=20, phases=[Phase.generate])  # shrinking whole plans takes minutes
def test_invariants(study):
    result = plan(study)
    area, before = result.boundary.union_all(), {}
    assert result.total_cost <= (np.inf if study.budget is None else study.budget + 1e-3)
    assert result.schedule["cost"].sum() == pytest.approx(result.total_cost)
    for row in result.summary["years"]:
        year = row["year"]
        buses, lines = (frame[frame.year_added <= year].copy() for frame in (result.buses, result.lines))
        regions, stations, dg = result.regions(year), result.stations(year), result.dg(year)

        graph = nx.MultiGraph(list(zip(lines.from_bus, lines.to_bus, strict=True)))
        graph.add_nodes_from(buses.bus_id)
        assert nx.is_forest(graph)
        assert all(
            buses.is_source[buses.bus_id.isin(tree)].sum() == 1 for tree in nx.connected_components(graph)
        )

        assert regions.area.sum() == pytest.approx(area.area, rel=1e-9)
        assert shapely.symmetric_difference(regions.union_all(), area).area < 1e-6 * area.area
        assert [regions.evs.sum(), result.clusters(year).evs.sum()] == pytest.approx([row["evs"]] * 2)

        unreachable = regions.requests[regions.station_bus.isna()].sum()
        assert stations.requests.sum() + unreachable == pytest.approx(regions.requests.sum())
        arrivals = stations.arrivals_high + stations.arrivals_low
        assert arrivals.sum() <= stations.requests.sum() + 1e-9
        assert (arrivals * (1 - stations.rejection)).sum() == pytest.approx(
            regions.requests.sum() * (1 - row["rejection"]), abs=1e-9
        )

        columns = ((stations, "chargers"), (stations, "upgrade_kw"), (dg, "kw"))
        standing = {
            (name, bus): value
            for frame, name in columns
            for bus, value in zip(frame.bus_id, frame[name], strict=True)
        }
        assert all(standing.get(key, 0) >= value for key, value in before.items())
        before = standing

        assert row["cost"] <= (np.inf if study.yearly_budgets is None else study.yearly_budgets[0] + 1e-3)
        assert row["min_voltage_pu"] >= 0.95 - 1e-6
        assert row["max_loading"] <= 1 + 1e-6
    assert {miss["target"] for miss in result.summary["unmet"]} <= {"rejection", "access"}
