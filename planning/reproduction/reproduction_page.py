"""reproduction.html."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from grid.synthetic.ieee123 import DEGREE_COUNTS
from planning.pages.charts import chart, embedded
from planning.pages.page import render
from planning.reproduction import case_charts, reported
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
    images = {}
    for number, draw in CASE_STUDY.items():
        with chart(6.4, 4.4 if number == 1 else 3.2) as figure:
            draw(figure, result)
            images[number] = embedded(figure)
    for number, draw_on_axes in SIMILARITY.items():
        with chart(6.4, 3.0) as figure:
            draw_on_axes(axes := figure.add_subplot(), result.validation)
            axes.set_title("")  # the page has its own
            images[number] = embedded(figure)
    study, tree = result._case.study, case_charts.first_year_tree(result)
    case_years, case_buses = (table[table["seed"] == study.seed] for table in (result.by_year, result.by_bus))
    page = render(
        Path(__file__).with_name("reproduction.html"),
        title="The paper's figures, reproduced",
        images=images,
        result=result,
        study=study,
        paper=reported,
        paper_scores=PAPER_SCORES,
        years=case_years,
        buses=case_buses.to_dict("records"),
        cities=city_totals(result),
        fewest=result.by_target.groupby("max_rejection")["stations"].mean(),
        most=result.by_target.groupby("min_utilisation")["stations"].mean(),
        fleets=result.by_fleet.groupby("evs")["stations"].mean(),
        tree={
            "buses": len(tree),
            "degrees": np.bincount([degree for _, degree in tree.degree])[1:],
            "diameter": max(nx.diameter(tree.subgraph(part)) for part in nx.connected_components(tree)),
        },
        road_km_per_km2=shapely.length(result._case.roads.lines).sum() / 1000 / result._case.area.km2,
        ieee_degrees=DEGREE_COUNTS[1:],
    )
    (folder / "reproduction.html").write_text(page, encoding="utf-8")


def city_totals(result: Findings) -> pd.DataFrame:
    """Return a row for each city's plan with no budget, from the first seed on."""
    return result.by_year.groupby("seed").agg(
        first_stations=("stations_added", "first"),
        stations=("stations_added", "sum"),
        chargers=("chargers", "last"),
        dg_kw=("dg_kw", "last"),
        cost=("cost", "sum"),
        worst_rejection=("rejection", "max"),
        worst_utilisation=("utilisation", "min"),
    )
