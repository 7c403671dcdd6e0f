"""validation.html."""

from pathlib import Path

from planning.output.tables import write_json
from planning.pages.charts import chart, embedded
from planning.pages.page import render
from planning.validation import similarity_charts as charts
from planning.validation.scores import PAPER_SCORES, Scores

FIGURES = {
    charts.draw_degrees: "How many lines meet at a bus.",
    charts.draw_betweenness: "A bus's betweenness is the share of paths between other buses that pass it.",
    charts.draw_eigenvalues: "The Laplacian's eigenvalues sum up how tightly a feeder is connected.",
    charts.draw_diameters: "The most lines between any two buses.",
    charts.draw_feeder: "The first of the generated feeders. Its lines follow the roads.",
    charts.draw_capacities: "Capacities are exponential, with 1% of outliers. They are not scored.",
}


def write_validation(result: Scores, folder: Path) -> None:
    """Write validation.json and validation.html."""
    write_json(result.summary, folder / "validation.json")
    drawn = []
    for draw, caption in FIGURES.items():
        with chart() as figure:
            draw(figure.add_subplot(), result)
            drawn.append((embedded(figure, raster=draw is charts.draw_feeder), caption))
    page = render(
        Path(__file__).with_name("validation.html"),
        title=f"The synthetic grid beside {result._reference.name}",
        result=result,
        summary=result.summary,
        paper=PAPER_SCORES,
        figures=drawn,
    )
    (folder / "validation.html").write_text(page, encoding="utf-8")
