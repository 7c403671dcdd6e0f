"""The frame of every what-if page: findings, charts, details and what is made up."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from matplotlib.axes import Axes

from planning.look import wording
from planning.pages.charts import chart, embedded
from planning.pages.page import render
from planning.study.settings import Study
from planning.whatif.by_kind import StudyKind

Charts: TypeAlias = dict[Callable[[Axes, Any], None], str]  # each drawing of a result, with its caption


def for_each_kind(charts: Charts, parts: Mapping[StudyKind, Any]) -> Charts:
    """Repeat each drawing for each kind's part of a result, so that the kinds stand side by side."""
    return {
        partial(_draw_part, draw, kind, part): kind.titled(caption)
        for draw, caption in charts.items()
        for kind, part in parts.items()
    }


def _draw_part(
    draw: Callable[[Axes, Any], None], kind: StudyKind, part: object, axes: Axes, _: object
) -> None:
    draw(axes, part)
    axes.set_title(kind.titled(axes.get_title("left")))


def write_page(
    folder: Path, template: Path, result: object, charts: Charts, study: Study, **context: Any
) -> None:
    """Fill a template that extends whatif.html, and write it under the same name."""
    figures = []
    for draw, caption in charts.items():
        with chart() as figure:
            draw(figure.add_subplot(), result)
            raster = any(marks.get_rasterized() for marks in figure.axes[0].collections)
            figures.append((embedded(figure, raster=raster), caption))
    inputs = {"grid": study.network, "roads": study.roads}
    sources = {name: "synthetic" if given is None else "imported" for name, given in inputs.items()}
    made_up = wording.notices(sources, real_sites=study.sites is not None)
    page = render(
        template, result=result, study=study, figures=figures, made_up=made_up, words=wording, **context
    )
    (folder / template.name).write_text(page, encoding="utf-8", errors="replace")
