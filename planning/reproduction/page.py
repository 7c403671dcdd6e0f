"""reproduction.html."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from grid.synthetic.ieee123 import DEGREE_COUNTS
from planning.pages.charts import chart, embedded
from planning.pages.page import render
from planning.reproduction import figures, reported
from planning.reproduction.run import Reproduction
from planning.validation import figures as similarity
from planning.validation.result import PAPER_SCORES

SIMILARITY = {
    3: similarity.draw_degrees,
    4: similarity.draw_betweenness,
    5: similarity.draw_diameters,
    6: similarity.draw_eigenvalues,
}
CASE_STUDY = {
    1: figures.draw_city,
    2: figures.draw_tree,
    7: figures.draw_targets,
    8: figures.draw_fleets,
    9: figures.draw_budgets,
    10: figures.draw_years,
}


def reproduction_page(result: Reproduction) -> str:
    """Return the self-contained page."""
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
    study, tree = result._case.study, figures.first_year_tree(result)
    case_years, case_buses = (table[table["seed"] == study.seed] for table in (result.by_year, result.by_bus))
    return render(
        Path(__file__).parent / "templates" / "reproduction.html",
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


def city_totals(result: Reproduction) -> pd.DataFrame:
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
