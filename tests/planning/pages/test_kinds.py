"""What people see of a plan with AC and DC chargers: the map, the pictures, the report and the terminal."""

import re

import numpy as np
import pytest
from PIL import Image, ImageColor

from geo.words import money, share
from planning import Plan, evaluate
from planning.cli.main import main
from planning.cli.plan import print_summary
from planning.look import wording
from planning.look.colours import GAP_BAND, NEW, OUT_OF_REACH
from planning.look.kinds import parts_of
from planning.look.split import money_split
from planning.pages.map.plan_map import plan_sheet
from planning.pages.report.power import power_section
from planning.pages.report.report_page import report_page

KINDS = ("ac", "dc")


def page_of(folder, name):
    return (folder / name).read_text(encoding="utf-8")


def cells(rows):
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))")


def has(pixels, colour):
    return (pixels == ImageColor.getrgb(colour)).all(axis=-1)


def test_the_map_gives_each_kinds_own_figures(two_kinds, two_kinds_folder, visit):
    tab = visit(page_of(two_kinds_folder, "map.html"), phone=True)
    table = {label: values for label, *values in cells(tab.page.locator(".step:visible tr"))}
    years = two_kinds.summary["years"][0]["kinds"]
    assert table[""] == ["AC", "DC"]
    assert table["In reach means"] == ["500 m", "900 m"]
    assert table["Chargers"] == [str(years[kind]["chargers"]) for kind in KINDS]
    assert table["EVs in reach"] == [f"{years[kind]['access']:.1%}" for kind in KINDS]
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 360
    assert not tab.errors + tab.requests


def test_two_kinds_on_one_bus_differ_in_shape_and_both_show(two_kinds, two_kinds_folder, visit):
    tab = visit(page_of(two_kinds_folder, "map.html"))
    place = two_kinds.stations(2030).query("name.str.startswith('Hall')").geometry.head(1)
    x, y = map(round, tab.pixel(place))

    def widths():
        return has(tab.picture()[y - 30 : y + 60, x - 30 : x + 30], NEW).sum(axis=1)

    both = widths()
    tab.page.get_by_label("DC stations, 120 kW").uncheck()
    circle = widths()
    tab.page.get_by_label("DC stations, 120 kW").check()
    tab.page.get_by_label("AC stations, 11 kW").uncheck()
    triangle = widths()
    assert abs(np.flatnonzero(circle).mean() - 30) < 2
    assert np.flatnonzero(triangle).min() >= 30
    assert triangle.argmax() > np.flatnonzero(triangle).max() - 4  # widest at its foot
    assert both[:28].sum() == circle[:28].sum() > 0

    tab.page.get_by_label("AC stations, 11 kW").check()
    tab.page.mouse.click(x, y - 30 + int(triangle.argmax()) - 1)
    assert sorted(tab.popup()[0])[:2] == ["Hall <b>&</b>, AC", "Hall <b>&</b>, DC"]


def test_the_keyboard_reaches_the_stations_of_both_kinds(two_kinds, two_kinds_folder, visit):
    page, stations = visit(page_of(two_kinds_folder, "map.html")).page, two_kinds.stations(2030)
    page.locator(".cursor").focus()
    heard = []
    for _ in range(len(stations)):
        heard.append(page.locator(".cursor").get_attribute("aria-label"))
        page.keyboard.press("ArrowRight")
    assert sorted(heard) == sorted(stations["name"] + ", " + stations["kind"].str.upper())


def test_a_picture_shows_where_each_kind_is_out_of_reach(two_kinds_folder):
    streets = np.asarray(Image.open(two_kinds_folder / "map_2031.png").convert("RGB"))[:, :1170]
    assert has(streets, GAP_BAND).sum() > 500
    assert has(streets, OUT_OF_REACH).sum() > 500


def test_the_report_holds_each_kind_to_its_own_targets_and_assumptions(two_kinds, two_kinds_folder, visit):
    page = visit(page_of(two_kinds_folder, "report.html")).page
    text = page.locator("body").inner_text()
    assert "At least 80% of EVs are within 500 m of an AC station" in text
    assert "At least 60% of EVs are within 900 m of a DC station" in text
    assert "800 m" not in text  # the default, which holds for neither
    assert not re.search(r"\b(nan|inf|None)\b", text)
    rows = cells(page.locator(".main tr"))
    assert [row[-2 if row[1:] else 0] for row in rows if "power of" in row[0] or not row[1:]] == [
        "AC chargers", "11 kW", "DC chargers", "120 kW", "Both kinds",
    ]  # fmt: skip
    settings = cells(page.locator(".settings tr"))
    assert [(row[0][:3], *row[1:]) for row in settings if row[0].endswith(" charger_kw")] == [
        ("AC:", "11 kW", "Default, an assumption"), ("DC:", "120 kW", "Set for this study"),
    ]  # fmt: skip
    assert [row[2] for row in settings if row[0].endswith(" upgrade_cost_per_kw")] == [
        "Default, an assumption"
    ]
    for kind in KINDS:
        table = page.locator(f"h3:text-is('Year by year, {kind.upper()}') + div tr")
        years = [year["kinds"][kind] for year in two_kinds.summary["years"]]
        assert [row[3] for row in cells(table)[1:]] == [str(year["chargers"]) for year in years]


def test_the_report_says_how_a_tight_budget_was_split_and_what_is_lacking(two_kinds, two_kinds_folder, visit):
    text = visit(page_of(two_kinds_folder, "report.html")).page.locator("#split").inner_text()
    assert "where it removes the most shortfall" in text
    for kind in KINDS:
        cost = two_kinds.summary["by_kind"][kind]["total_cost"]
        assert f"{money(cost, 'USD')} ({share(cost / two_kinds.total_cost)}) goes to {kind.upper()}" in text
        is_short = any(miss["kind"] == kind for miss in two_kinds.summary["unmet"])
        assert f"{kind.upper()} {'still falls short. In 203' if is_short else 'meets all'}" in text


@pytest.mark.parametrize(
    ("cause", "words"), [(None, "its own targets call for."), ("sites", "not for lack of money.")]
)
def test_the_budget_is_not_blamed_where_it_does_not_bind(two_kinds, cause, words):
    unmet = [miss | {"cause": cause} for miss in two_kinds.summary["unmet"] if cause]
    plan = Plan(two_kinds.study, two_kinds.summary | {"unmet": unmet}, two_kinds.layers)
    assert money_split(plan, parts_of(plan)).reason.endswith(words)


def test_given_stations_are_set_beside_the_original_kind_by_kind(two_kinds, visit):
    stations = two_kinds.stations(2031)[["kind", "chargers", "geometry"]]
    given = evaluate(two_kinds, stations.assign(chargers=stations["chargers"] + (stations["kind"] == "dc")))
    page = visit(report_page(given, [b""] * 2)).page
    more = {row[0]: row[-1] for row in cells(page.locator("h3:text('Beside the original') + div tr"))}
    assert more["DC: Chargers in 2031"].startswith("+")
    assert more["DC: Chargers in 2031"] != more["AC: Chargers in 2031"]
    assert "as they were given" in page.locator("#split").inner_text()


def test_the_utility_sees_one_draw_for_a_bus_with_both_kinds(two_kinds):
    section, supply = power_section(two_kinds), two_kinds.layers["supply"].query("year == 2031")
    assert {row["bus_id"]: row["grid_kw"] for row in section["stations"]} == pytest.approx(
        dict(zip(supply["bus_id"], supply["grid_kw"], strict=True))
    )
    assert "AC and DC" in {row["kind"] for row in section["stations"]}


def test_a_default_price_in_another_currency_is_told_by_kind(two_kinds):
    study = two_kinds.study.replace(currency="EUR", dg_cost_per_kw=900, site_cost=1, ac={"charger_cost": 1})
    said = wording.cautions(Plan(study, two_kinds.summary, two_kinds.layers))
    assert said[-1].startswith("The prices of DC chargers are defaults")


def test_the_terminal_has_a_row_for_each_kind_and_year(two_kinds, capsys, tmp_path):
    print_summary(two_kinds.study, two_kinds.summary, tmp_path)
    text = capsys.readouterr().out
    for year in two_kinds.summary["years"]:
        for kind, own in year["kinds"].items():
            row = rf"{kind.upper()} {own['year']} +{own['evs']:,} +{own['stations']} .* {own['access']:.1%}\n"
            assert re.search(row, text)
    assert "within 500 m for AC and 900 m for DC" in text
    assert "goes to DC charging" in text


def test_the_terminal_compares_given_stations_kind_by_kind(two_kinds, two_kinds_folder, capsys, tmp_path):
    stations = two_kinds_folder / "plan.gpkg"
    assert main(["evaluate", str(two_kinds_folder), f"--stations={stations}", f"--out={tmp_path}"]) == 0
    text = capsys.readouterr().out
    for kind, own in two_kinds.summary["years"][-1]["kinds"].items():
        assert re.search(rf"{kind.upper()}: Chargers +{own['chargers']} +{own['chargers']}\n", text)


def test_a_few_dc_stations_stand_out_among_many_ac_stations(two_kinds):
    stations = two_kinds.stations(2031)
    crowd = stations.loc[stations.index.repeat(np.where(stations["kind"] == "ac", 50, 1))]
    crowded = dict(two_kinds.layers) | {"stations_2031": crowd.reset_index(drop=True)}
    sheet = plan_sheet(Plan(two_kinds.study, two_kinds.summary, crowded))
    ac, dc = sheet.legend[:2]
    assert (ac.name[:2], dc.name[:2]) == ("AC", "DC")
    assert 1.5 < sheet.gap_m(dc) / sheet.gap_m(ac) < 2
