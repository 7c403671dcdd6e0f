"""reproduction.html."""

from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from grid.synthetic.ieee123 import DEGREE_COUNTS
from planning.pages.charts import chart, embedded
from planning.pages.page import render
from planning.reproduction import case_charts, reported
from planning.reproduction.cases import Case
from planning.reproduction.findings import Findings
from planning.validation import similarity_charts as similarity
from planning.validation.scores import PAPER_SCORES

SIMILARITY = {
    3: similarity.draw_degrees,
    4: similarity.draw_betweenness,
    5: similarity.draw_diameters,
    6: similarity.draw_eigenvalues,
}
CASE_STUDY = {
    1: case_charts.draw_city,
    2: case_charts.draw_tree,
    7: case_charts.draw_targets,
    8: case_charts.draw_fleets,
    9: case_charts.draw_budgets,
    10: case_charts.draw_years,
}


def write_reproduction(result: Findings, folder: Path) -> None:
    """Write reproduction.html."""
    images: dict[int | str, str] = {}
    for number, draw in CASE_STUDY.items():
        with chart(6.4, 4.4 if number == 1 else 3.2) as figure:
            draw(figure, result)
            images[number] = embedded(figure)
    for number, draw_on_axes in SIMILARITY.items():
        with chart(6.4, 3.0) as figure:
            draw_on_axes(axes := figure.add_subplot(), result.validation)
            axes.set_title("")  # the page has its own
            images[number] = embedded(figure)
    for name, case in (("11a", result._case), ("11b", result._weak_case)):
        with chart(6.4, 4.0) as figure:
            case_charts.draw_allocation(figure, case)
            images[name] = embedded(figure)
    city, tree = result._case.scenario, case_charts.first_year_tree(result)
    page = render(
        Path(__file__).with_name("reproduction.html"),
        title="The paper's figures, reproduced",
        images=images,
        result=result,
        study=city.study,
        paper=reported,
        paper_scores=PAPER_SCORES,
        case=_described(result._case),
        weak=_described(result._weak_case),
        cities=pd.DataFrame([_totals(years) for _, years in result.by_year.groupby("seed")]),
        fewest=result.by_target.groupby("max_rejection")["stations"].mean(),
        most=result.by_target.groupby("min_utilisation")["stations"].mean(),
        fleets=result.by_fleet.groupby("evs")["stations"].mean(),
        tree={
            "buses": len(tree),
            "degrees": np.bincount([degree for _, degree in tree.degree])[1:],
            "diameter": max(nx.diameter(tree.subgraph(part)) for part in nx.connected_components(tree)),
        },
        road_km_per_km2=city.roads.length_m.sum() / 1000 / city.area.km2,
        ieee_degrees=DEGREE_COUNTS[1:],
    )
    (folder / "reproduction.html").write_text(page, encoding="utf-8")


def _totals(years: pd.DataFrame) -> dict[str, float]:
    """Sum up the years of one plan."""
    return {
        "first_stations": years["stations_added"].iloc[0],
        "stations": years["stations_added"].sum(),
        "chargers": years["chargers"].iloc[-1],
        "dg_kw": years["dg_kw"].iloc[-1],
        "cost": years["cost"].sum(),
        "worst_rejection": years["rejection"].max(),
        "worst_utilisation": years["utilisation"].min(),
    }


def _described(case: Case) -> dict[str, Any]:
    """Return a case's totals and rows, and the room that its last year's grid has for chargers."""
    room = case.scenario.chargers_fed
    return _totals(case.years) | {
        "load_kw": case.study.load_kw,
        "buses": len(room),
        "buses_with_room": np.count_nonzero(room),
        "room": room.sum(),
        "years": case.years,
        "added": case.buses,
    }
