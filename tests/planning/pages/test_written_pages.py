import base64

from planning import Study, plan, read_plan

PAGES = ["map.html", "map_2030.png", "map_2031.png", "map_2032.png", "report.html"]


def test_a_plan_read_back_gives_the_same_pages(written, tmp_path):
    again = read_plan(written)
    again.write(tmp_path)
    for name in PAGES:
        assert (tmp_path / name).read_bytes() == (written / name).read_bytes(), name
    again.map().save(tmp_path / "saved.html")
    assert (tmp_path / "saved.html").read_bytes() == (written / "map.html").read_bytes()


def test_the_report_holds_the_yearly_pictures_in_order(written):
    report = (written / "report.html").read_bytes()
    places = [report.index(base64.b64encode((written / name).read_bytes())) for name in PAGES[1:-1]]
    assert places == sorted(set(places))


def test_pittsburghs_map_is_small_enough_to_mail(shared):
    data = shared / "data" / "pittsburgh"
    study = Study(boundary=data / "City_Boundary.shp", roads=data / "Pittsburgh_Roads.shp", effort=0.01)
    assert len(plan(study).map().get_root().render().encode()) < 5_000_000
