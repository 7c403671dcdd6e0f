"""All the files of a plan."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from geo.log import Log
from planning.output.edited import keep_if_edited
from planning.output.folder import publishing
from planning.output.geopackage import write_layers
from planning.output.inputs import write_study
from planning.output.tables import write_csv, write_json
from planning.record.record import Record
from planning.styles.project import add_styles_and_project, is_saved_by_a_person, layout_words

# What an earlier plan in the same folder may have left, beyond the files that every plan has.
EARLIER_FILES = ("map_[0-9][0-9][0-9][0-9].png",)


@contextmanager
def publishing_plan(folder: str | Path, log: Log) -> Iterator[Path]:
    """Like `publishing`, for a plan: no earlier year's map is left over, and no saved edit is lost."""
    with publishing(folder, replacing=EARLIER_FILES) as staged:
        yield staged
        keep_if_edited(Path(folder) / "plan.gpkg", staged, log)
        _keep_saved_project(Path(folder) / "plan.qgz", staged, log)


def _keep_saved_project(path: Path, staged: Path, log: Log) -> None:
    if is_saved_by_a_person(path):
        names = (f"plan_edited_{number}.qgz" for number in count(1))
        name = next(name for name in names if not path.with_name(name).exists())
        (staged / name).write_bytes(path.read_bytes())
        log.warn(f"The earlier {path.name} was saved from QGIS, so a copy is kept as {name}.")


def write_plan_files(plan: Record, folder: Path, log: Log) -> None:
    """Write a plan into an empty folder."""
    write_layers(folder / "plan.gpkg", plan.layers, log)
    project = add_styles_and_project(folder / "plan.gpkg", plan.layers, plan.study, layout_words(plan))
    (folder / "plan.qgz").write_bytes(project)
    write_json(plan.summary, folder / "summary.json")
    write_csv(plan.schedule, folder / "schedule.csv")
    write_study(plan.study, folder)
    _write_pages(plan, folder, log)


def _write_pages(plan: Record, folder: Path, log: Log) -> None:
    from planning.pages.map.offline import offline_map
    from planning.pages.map.plan_map import plan_sheet
    from planning.pages.map.static import static_maps
    from planning.pages.report.report_page import report_page

    log.progress("Writing map.html")
    sheet = plan_sheet(plan)
    offline_map(sheet).save(folder / "map.html")
    pictures = []
    for year, picture in zip(
        log.track(plan.years, "Drawing the yearly maps"), static_maps(sheet), strict=True
    ):
        (folder / f"map_{year}.png").write_bytes(picture)
        pictures.append(picture)
    log.progress("Writing report.html")
    (folder / "report.html").write_text(report_page(plan, pictures), encoding="utf-8", errors="replace")
