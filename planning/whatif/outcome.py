"""What every what-if result can do: write its tables and its page."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from planning.output.writable import Writable
from planning.result import Plan, read_plan
from planning.study.settings import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


Charts: TypeAlias = dict[Callable[["Axes", Any], None], str]  # each drawing of a result, with its caption


class Outcome(Writable):
    """The result of a what-if question."""

    def _write_page(self, path: Path, charts: Charts, study: Study, **context: Any) -> None:
        """Fill the template of the same name as ``path``."""
        from planning.pages.charts import chart, embedded
        from planning.pages.page import render
        from planning.pages.wording import notices

        figures = []
        for draw, caption in charts.items():
            with chart() as figure:
                draw(figure.add_subplot(), self)
                raster = any(marks.get_rasterized() for marks in figure.axes[0].collections)
                figures.append((embedded(figure, raster=raster), caption))
        template = Path(__file__).parent / "templates" / path.name
        inputs = {"grid": study.network, "roads": study.roads}
        made_up = notices(
            {name: "synthetic" if given is None else "imported" for name, given in inputs.items()}
        )
        page = render(template, result=self, study=study, figures=figures, made_up=made_up, **context)
        path.write_text(page, encoding="utf-8", errors="replace")


def as_plan(plan: Plan | str | Path) -> Plan:
    """Return a plan, reading it if a folder is given."""
    return plan if isinstance(plan, Plan) else read_plan(plan)


def station_places(plan: Plan, step: int) -> pd.DataFrame:
    """Return the id, longitude, latitude and chargers of one year's stations, in the order of their buses."""
    chargers = plan._allocation.chargers[step]
    buses = plan._scenario.grid.buses[chargers > 0].to_crs(4326).reset_index(drop=True)
    return pd.DataFrame(
        {
            "bus_id": buses["bus_id"],
            "longitude": buses.geometry.x.round(7),
            "latitude": buses.geometry.y.round(7),
            "chargers": chargers[chargers > 0],
        }
    )
