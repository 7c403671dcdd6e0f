import re

import pandas as pd
import pytest

from geo.words import money
from planning import Plan, evaluate
from planning.look.wording import currency
from planning.pages.map.plan_map import plan_sheet
from planning.pages.map.static import static_maps
from planning.pages.report import report_page as build
from planning.pages.report import tables
from planning.pages.report.assumptions import assumptions, input_files
from planning.pages.report.fleet import fleet


@pytest.fixture(scope="module")
def picture(written):
    return (written / "map_2030.png").read_bytes()


@pytest.fixture
def report(visit, picture):
    """Open a plan's report. One picture stands for all years."""
    return lambda plan, **options: visit(build.report_page(plan, [picture] * len(plan.years)), **options)


def priced(plan, amount, **options):
    return money(amount, currency(plan.study), **options)


def cells(page, rows):
    return page.eval_on_selector_all(
        rows, "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )


def test_the_report_leads_with_the_decision_and_needs_no_network(city, written, visit):
    tab = visit((written / "report.html").read_text(encoding="utf-8"))
    text, last = tab.page.locator("body").inner_text(), city.summary["years"][-1]
    order = [
        f"open {last['stations']} charging stations and install {last['chargers']} chargers of 11 kW",
        f"It costs {priced(city, city.total_cost)}.",
        "All targets are met",
        "assumes 600 electric vehicles (EVs) in 2030, growing to 3,000 in 2032. Each year's figure was given",
        "The power grid and the roads are synthetic",
    ]
    places = [text.index(words) for words in order]
    assert places == sorted(places)
    assert tab.page.locator("h2").all_inner_texts() == [
        "The plan in 2032", "What the plan rests on", "Appendix",
        "For the treasurer", "For the utility", "All settings",
    ]  # fmt: skip
    widths = tab.page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 3 + 4
    assert all(widths)
    assert (tab.requests, tab.errors) == ([], [])


def test_the_schedule_is_that_of_the_csv_and_sums_to_the_total(city, written, report):
    rows = cells(report(city).page, ".works tbody tr")
    table = pd.read_csv(written / "schedule.csv")
    assert sorted((row[-1], float(row[1].replace(",", ""))) for row in rows) == [
        (bus, pytest.approx(cost, rel=0.005, abs=0.5))
        for bus, cost in sorted(zip(table.bus_id, table.cost, strict=True))
    ]
    stations = [row for row in cells(report(city).page, ".stations tbody tr") if len(row) > 1]
    assert len(stations) == city.summary["years"][-1]["stations"]
    assert sum(int(row[1].replace(",", "")) for row in stations) == pytest.approx(city.total_cost, rel=0.005)


def test_a_long_schedule_says_that_it_is_cut(city, report, monkeypatch):
    monkeypatch.setattr(tables, "MOST_ROWS", 6)
    page = report(city).page
    assert len(cells(page, ".works tbody tr")) == 6
    assert f"schedule.csv has all {(city.schedule.year == 2030).sum()}" in page.locator("body").text_content()


def test_it_fits_a_phone_and_prints_every_row(city, report):
    page = report(city, phone=True).page
    page.locator("summary").first.click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for table in (".works", ".stations"):
        cost = page.locator(f"{table} th", has_text="Cost").first.bounding_box()
        assert cost["x"] + cost["width"] < 340
    page = report(city).page
    page.locator("summary").first.click()
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 1000})  # A4 within its margins
    assert page.evaluate("document.documentElement.scrollWidth") == 672
    assert page.eval_on_selector_all(
        ".year", "boxes => boxes.every(box => box.scrollHeight <= box.clientHeight)"
    )


def test_missed_targets_come_first_with_the_budget_that_meets_them(poor, report):
    page = report(poor).page
    verdict = page.locator(".notice.warning").inner_text()
    assert verdict.startswith("Not all targets are met.")
    assert poor.summary["unmet"][0]["message"] in verdict
    assert f"a plan that costs {priced(poor, poor.summary['required_budget'], up=True)} meets" in verdict
    text = page.locator("body").inner_text()
    assert all(miss["message"] in text for miss in poor.summary["unmet"])
    assert "All targets are met" not in text
    assert f"against a budget of {priced(poor, 150_000)}" in text


def test_what_comes_before_the_appendix_prints_on_three_pages_and_holds_no_jargon(city, report):
    page = report(city).page
    page.eval_on_selector_all("#appendix, #appendix ~ *", "parts => parts.forEach(part => part.remove())")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="Letter"))) == 3
    text = page.locator("body").inner_text()
    assert "built-in example city" in text
    assert not re.search(r"\b(bus|buses|P90|shortfall|DG|the paper)\b", text, re.IGNORECASE)


@pytest.mark.parametrize(
    ("changes", "words", "is_guess"),
    [
        ({"evs": None}, "default of 100 EVs for each km². The growth of 30% a year is a default", True),
        ({"evs": None, "evs_per_km2": 40}, "40 EVs for each km², a figure given for this study", False),
        ({"evs": 600, "ev_growth": 0.2}, "given for this study. The growth of 20% a year was given", False),
        ({"evs": 600, "new_evs_per_year": 50}, "The growth of 50 EVs a year was given", False),
    ],
)
def test_the_fleet_says_where_its_figure_came_from(city, changes, words, is_guess):
    said = fleet(Plan(city.study.replace(**changes), city.summary, city.layers))
    assert words in said.origin
    assert said.is_guess == is_guess == ("put in the real number" in said.origin)


def test_a_rising_target_is_stated_with_both_ends(ramped, report):
    assert "by road by 2032, rising from 40%" in report(ramped).page.locator("body").inner_text()


def test_an_evaluated_plan_stands_beside_the_original(city, report):
    own = evaluate(city, city.stations(2030).head(2).assign(chargers=30)[["chargers", "geometry"]])
    page = report(own).page
    rows = {row[0]: row[1:] for row in cells(page, "tr")}
    costs = [
        priced(city, cost) for cost in (own.total_cost, city.total_cost, own.total_cost - city.total_cost)
    ]
    assert [cell.removeprefix("+") for cell in rows["Total cost"]] == costs
    assert rows["All targets met"][:2] == ["no", "yes"]
    assert "breaks a limit" in page.locator(".notice.warning").inner_text()


def test_users_text_stays_text(marked_up, report):
    tab, title = report(marked_up), marked_up.study.title
    assert tab.page.title() == tab.page.locator("h1").inner_text() == title
    assert {f"note {title}", f"warning {title}"} <= set(tab.page.locator("li").all_inner_texts())
    assert all(row[-1].startswith(title) for row in cells(tab.page, ".works tbody tr"))
    assert (tab.requests, tab.errors) == ([], [])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"evs": 0}, "The plan builds nothing."),
        ({"budget": 0}, "The plan builds nothing."),
        ({"evs": [0, 0, 900]}, "growing to 900"),
        ({"years": 1, "evs": 400}, "assumes 400 electric vehicles"),
        ({"preset": "dc"}, "of larger transformers"),
        ({"preset": "paper", "method": "paper", "evs": None}, "At least 90% of chargers are busy"),
    ],
)
def test_unusual_plans_get_a_sound_report(small, visit, changes, words):
    plan = small(**changes)
    text = (
        visit(build.report_page(plan, list(static_maps(plan_sheet(plan))))).page.locator("body").inner_text()
    )
    assert words in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


def rows_of(city, **changes):
    plan = Plan(city.study.replace(**changes), city.summary, city.layers)
    return {row.name: (row.value, row.origin) for rows in assumptions(plan).values() for row in rows}


def test_assumptions_say_where_each_value_comes_from(city):
    rows = rows_of(city, site_cost=12_500, preset="dc")
    assert rows["site_cost"] == ("USD 12,500", "Set for this study")
    assert rows["preset"] == ("dc", "Set for this study")
    assert rows["charger_cost"] == ("USD 150,000", "Default, from NREL")
    assert rows["stay_low_h"] == ("0.55 hours", "Default, from DESL-EPFL")
    assert rows["discount_rate"] == ("5%", "Default, an assumption")
    assert rows_of(city)["stay_low_h"] == ("3.65 hours", "Default, from Perth's and Boulder's logs")


def test_settings_with_no_bearing_are_left_out(city):
    assert {"evs", "radius_km", "buses_per_km2"} <= set(rows_of(city))
    assert not {"evs_per_km2", "ev_growth", "buses"} & set(rows_of(city))
    assert not {"radius_km", "buses_per_km2"} & set(rows_of(city, boundary="city.shp", buses=50))


def test_inputs_are_named_without_their_folders(city):
    study = city.study.replace(
        boundary="/home/me/city.gpkg::limits", roads="C:\\maps\\roads.shp", demand=city.buses
    )
    assert input_files(Plan(study, city.summary, city.layers)) == [
        ("boundary", "city.gpkg::limits"), ("roads", "roads.shp"),
        ("demand", "a layer, saved in inputs.gpkg"),
    ]  # fmt: skip
