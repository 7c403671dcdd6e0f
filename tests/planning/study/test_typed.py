import json
import pickle
import re
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel

from geo import InputError, Log
from planning import Study, read_study
from planning.cli.main import main
from planning.cli.sweep import _numbers
from planning.study.declaration import Listed, describe, section
from planning.study.settings import SETTINGS, warn_of_doubts
from planning.study.typed import as_meant


def warnings_of(study):
    warn_of_doubts(study, log := Log())
    return log.warnings


@pytest.fixture(params=["keyword", "quoted in a file", "bare in a file"])
def typed(request, tmp_path):
    """Give one setting as text, in a study of two years."""

    def read(name, text):
        if request.param == "keyword":
            return Study(**{"years": "2", name: text})
        value = json.dumps(text) if request.param == "quoted in a file" else text
        (tmp_path / "s.toml").write_text(f"{name} = {value}  # mine\nyears = 2\n", encoding="utf-8")
        return read_study(tmp_path / "s.toml")

    return read


@pytest.mark.parametrize(
    ("name", "text", "meant"),
    [
        *(
            ("budget", text, 7_250_000)
            for text in (
                "7,250,000", "7.250.000", "7 250 000", "7\u202f250\xa0000", "7'250'000",
                "7\u2019250\u2019000", "72,50,000", "7_250_000", "7.25e6", "7,25e6",
                "7,250,000.00", "7.250.000,00", "+7250000",
            )
        ),
        ("budget", "640,000", 640_000),
        ("budget", "0.125", 0.125),
        ("budget", "None", None),
        ("charger_kw", "7,4", 7.4),
        ("charger_kw", "7.400", 7.4),
        ("charger_kw", "22 kW", 22),
        ("radius_km", "1.500", 1.5),
        ("clusters", "4.000", 4),
        ("buses", "1,250", 1250),
        ("min_access", "85%", 0.85),
        ("min_access", "0,850", 0.85),
        ("max_rejection", "2,9 %", 0.029),
        ("ev_growth", "150%", 1.5),
        ("preset", "DC", "dc"),
        ("network_unit", "Ft", "ft"),
        ("pricing", "False", False),
        ("evs", "30,60", (30, 60)),
        ("evs", "3, 600", (3, 600)),
        ("evs", "[300,600]", (300, 600)),
        ("evs", "3000,6000", (3000, 6000)),
        ("evs", "3,000, 6,000", (3000, 6000)),
        ("evs", "3 000; 6 000", (3000, 6000)),
        ("yearly_budgets", "50000,0", (50000, 0)),
        ("yearly_budgets", "2,250,000", (2_250_000,)),
        ("yearly_budgets", "[2,250,000, 900,000]", (2_250_000, 900_000)),
        ("network_origin", "\u22123,2; 55,9", (-3.2, 55.9)),
        ("network_origin", "-3,2, 55,9", (-3.2, 55.9)),
        ("network_origin", "-3.125,55.950", (-3.125, 55.95)),
    ],
)  # fmt: skip
def test_text_with_one_sensible_meaning_is_read_in_silence(typed, name, text, meant):
    study = typed(name, text)
    assert (getattr(study, name), warnings_of(study)) == (meant, [])


@pytest.mark.parametrize(
    ("name", "text", "taken", "words"),
    [
        ("evs", "300,600", (300, 600), 'read as 2 values, "300, 600". For one number, type 300600.'),
        ("evs", "[3,600]", (3, 600), "For one number, type 3600."),
        ("evs", "300 600", (300, 600), "read as 2 values"),
        ("evs", "3,000", (3000,), "read as one number, 3000"),
        ("evs", "3.000", (3000,), "read as 3000. If you meant 3, type that."),
        ("evs", "[3.500, 7000]", (3500, 7000), "read as 3500."),
        ("budget", "650.000", 650_000, "read as 650000. If you meant 650, type that."),
        ("site_cost", "12.000", 12_000, "read as 12000"),
        ("site_cost", "12.375", 12.375, "If you meant 12375"),
        ("max_dg_kw", "1,125", 1125, "If you meant 1.1250"),
        ("charger_kw", "7,400", 7.4, "If you meant 7400"),
        ("ev_growth", "8", 8, "means 800%. For 8%, type 0.08"),
        ("bus_growth", "2.5", 2.5, "type 0.025"),
        ("discount_rate", "1", 1, "type 0.01"),
    ],
)
def test_a_doubtful_value_says_how_it_was_read(typed, name, text, taken, words):
    study = typed(name, text)
    (warning,) = warnings_of(study)
    assert getattr(study, name) == taken
    assert words in warning


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("evs", "3,600", 'type 3600. Or type 2 values, "3, 600"'),
        ("evs", "3 600", "type 3600"),
        ("yearly_budgets", "100,200,300", "not one for each year. For one number, type 100200300"),
        ("yearly_budgets", "400,000,900,000", "not clear where each number ends"),
        ("budget", "6,50,0", "should be a number"),
        ("budget", "50%", "should be a number"),
        ("budget", "8M", "Type digits alone"),
        ("access_m", "1 km", "a number in m"),
        ("min_access", "85", "For 85%, type 0.85"),
        ("ev_growth", "25", "For 25%, type 0.25"),
        ("buses", "12,5", "valid integer"),
    ],
)
def test_a_value_that_cannot_be_told_is_refused_with_what_to_type(typed, name, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        typed(name, text)


def test_the_number_of_years_tells_a_list_from_a_number():
    assert Study(years=4, evs="3,600").evs == (3600,)
    assert Study(years=3, yearly_budgets="2,250,000").yearly_budgets == (2_250_000,)
    study = Study(years=4, yearly_budgets="1,500,2,500")
    assert study.yearly_budgets == (1, 500, 2, 500)
    assert "read as 4 values" in warnings_of(study)[0]


@given(st.integers(10**6, 10**12), st.integers(0, 99), st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]))
def test_an_amount_reads_back_in_any_countrys_marks(whole, cents, marks):
    text = f"{whole:,}.{cents:02}".translate(str.maketrans(",.", marks))
    assert Study(budget=text).budget == float(f"{whole}.{cents:02}")


def test_doubts_follow_a_study_until_the_setting_is_given_again():
    study = Study(years=2, evs="300,600", ev_growth=4)
    assert study == Study(years=2, evs=[300, 600], ev_growth="400%")
    assert len(warnings_of(pickle.loads(pickle.dumps(study.replace(seed=1))))) == 2
    assert warnings_of(study.replace(evs=5, ev_growth=0.1)) == []
    assert warnings_of(Study(ev_growth="400%").replace(seed=1)) == []


def test_a_new_setting_needs_only_its_declaration():
    declare = section("New")

    class More(BaseModel):
        spare_share: float | None = declare(0.02, "", ge=0, le=1)
        cable_cost: float = declare(4000.0, "", "per m", ge=0)
        options: Annotated[tuple[Literal["solar", "battery"], ...], Listed] = declare(("solar",), "")
        step_kw: float | Literal["auto"] = declare("auto", "", "kW")

    settings = SETTINGS | {name: describe(name, field) for name, field in More.model_fields.items()}
    meant, doubts = as_meant(
        {"spare_share": "3%", "cable_cost": "5.000", "options": "Battery, SOLAR", "step_kw": "Auto"}, settings
    )
    assert meant == {
        "spare_share": 0.03,
        "cable_cost": 5000,
        "options": ["battery", "solar"],
        "step_kw": "auto",
    }
    assert len(doubts.warnings()) == 1


@pytest.mark.parametrize(
    ("vary", "text", "values", "warned"),
    [
        ("evs", "100,200,300", [100, 200, 300], False),
        ("evs", "1000,2000, 3000", [1000, 2000, 3000], False),
        ("evs", "1,500,2,500", [1, 500, 2, 500], True),
        ("evs", "1.500,2.500", [1500, 2500], True),
        ("budget", "500,000, 1,250,000", [500_000, 1_250_000], False),
        ("budget", "0,5e5,1e6,", [0, 500_000, 1_000_000], False),
        ("max_rejection", "5%,10%", [0.05, 0.1], False),
        ("max_rejection", "0,05;0,1", [0.05, 0.1], False),
    ],
)
def test_a_sweeps_values_are_read_as_their_setting_is(vary, text, values, warned):
    assert _numbers(text, vary, Study(), log := Log()) == values
    assert bool(log.warnings) == warned


def test_a_doubt_reaches_the_terminal_and_the_plan_and_no_folder_does(tmp_path, capsys):
    (folder := tmp_path / "private-folder").mkdir()
    (folder / "s.toml").write_bytes('title = "Malmö"\nwaiting_low = 1\nevs = "100,150"\n'.encode("cp1252"))
    flags = ["--preset=DC", "--years=2", "--radius-km=0,6", "--method=Paper", f"--out={tmp_path / 'out'}"]
    assert main(["plan", str(folder / "s.toml"), *flags]) == 0
    assert "For one number, type 100150" in " ".join(capsys.readouterr().err.split())
    summary = json.loads((tmp_path / "out" / "summary.json").read_bytes())
    said = " ".join(summary["warnings"] + summary["notes"])
    assert all(words in said for words in ("type 100150", "s.toml sets waiting_low", "(s.toml) is not clean"))
    assert [
        path.name for path in (tmp_path / "out").iterdir() if b"private-folder" in path.read_bytes()
    ] == []
