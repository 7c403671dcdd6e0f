import base64
import re

import pytest

from planning import Study, plan, read_plan, stress

PAGES = ["map.html", "map_2030.png", "map_2031.png", "map_2032.png", "report.html"]


def test_a_plan_read_back_gives_the_same_pages(written, tmp_path):
    again = read_plan(written)
    again.write(tmp_path)
    for name in PAGES:
        assert (tmp_path / name).read_bytes() == (written / name).read_bytes(), name
    again.map().save(tmp_path / "saved.html")
    assert (tmp_path / "saved.html").read_bytes() == (written / "map.html").read_bytes()


def test_the_report_leads_with_the_last_years_picture(written):
    report = (written / "report.html").read_bytes()
    places = [report.index(base64.b64encode((written / name).read_bytes())) for name in PAGES[1:-1]]
    assert places[-1] < places[0] < places[1]


def test_a_plan_of_format_1_gives_every_page(format_1, tmp_path, visit):
    format_1.write(tmp_path)
    stress(format_1, runs=3, workers=1).write(tmp_path)
    assert len(list(tmp_path.glob("map_*.png"))) == len(format_1.years)
    for name in ("map", "report", "stress"):
        tab = visit((tmp_path / f"{name}.html").read_text(encoding="utf-8"))
        assert not re.search(r"\b(nan|None|undefined)\b", tab.page.locator("body").inner_text())
        assert tab.errors == []
    assert "placed afresh" in tab.page.locator("body").inner_text()


@pytest.mark.long
def test_pittsburghs_map_is_small_enough_to_mail(shared):
    data = shared / "data" / "pittsburgh"
    study = Study(boundary=data / "City_Boundary.shp", roads=data / "Pittsburgh_Roads.shp", effort=0.01)
    assert len(plan(study).map().get_root().render().encode()) < 5_000_000
