"""validation.html."""

from pathlib import Path

from planning.pages.charts import chart, embedded
from planning.pages.page import render
from planning.validation import figures
from planning.validation.result import PAPER_SCORES, Validation

FIGURES = {
    figures.draw_degrees: "How many lines meet at a bus.",
    figures.draw_betweenness: "A bus's betweenness is the share of paths between other buses that pass it.",
    figures.draw_eigenvalues: "The Laplacian's eigenvalues sum up how tightly a feeder is connected.",
    figures.draw_diameters: "The most lines between any two buses.",
    figures.draw_feeder: "The first of the generated feeders. Its lines follow the roads.",
    figures.draw_capacities: "Capacities are exponential, with 1% of outliers. They are not scored.",
}


def validation_page(result: Validation) -> str:
    """Return the self-contained page."""
    drawn = []
    for draw, caption in FIGURES.items():
        with chart() as figure:
            draw(figure.add_subplot(), result)
            drawn.append((embedded(figure, raster=draw is figures.draw_feeder), caption))
    return render(
        Path(__file__).parent / "templates" / "validation.html",
        title=f"The synthetic grid beside {result._reference.name}",
        result=result,
        summary=result.summary,
        paper=PAPER_SCORES,
        figures=drawn,
    )
