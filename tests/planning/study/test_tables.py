"""The tables of a mixed study, from a file, from flags and from Python."""

import argparse

import pytest

from geo import InputError
from geo.log import Log
from planning import Study, read_study
from planning.cli.options import add_study, study_from
from planning.study.file import study_text, template
from planning.study.settings import SETTINGS, warn_of_doubts

FILE = """\
min_access = 80%
demand = "homes.gpkg"
demand_field = "people"

[DC]
demand = "counts\\roads.gpkg"
charger_kw = 50 kW
"""


def from_flags(*flags):
    add_study(parser := argparse.ArgumentParser())
    return study_from(parser.parse_args(flags), Log())


def settings_of(study):
    return {kind: {name: getattr(own, name) for name in SETTINGS} for kind, own in study.kinds.items()}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "study.toml").write_text(FILE, encoding="utf-8")
    return tmp_path / "study.toml"


def test_each_kind_has_its_own_presets_defaults():
    for kind, own in Study(preset="mixed", years=2).kinds.items():
        assert settings_of(own) == settings_of(Study(preset=kind, years=2, upgrade_cost_per_kw=300))


def test_a_file_flags_and_python_say_the_same(file):
    homes, roads = str(file.parent / "homes.gpkg"), str(file.parent / "counts" / "roads.gpkg")
    study = Study(min_access=0.8, demand=homes, demand_field="people", dc={"demand": roads, "charger_kw": 50})
    flags = ["--min-access=.8", f"--demand={homes}", "--demand-field=people", f"--dc-demand={roads}"]
    assert settings_of(read_study(file)) == settings_of(study)
    assert settings_of(from_flags(*flags, "--dc-charger-kw=50")) == settings_of(study)
    ac, dc = study.kinds.values()
    assert (ac.demand, ac.demand_field, ac.charger_kw, ac.min_access) == (homes, "people", 11, 0.8)
    assert (dc.demand, dc.demand_field, dc.charger_kw, dc.min_access) == (roads, None, 50, 0.8)


def test_flags_win_over_a_files_tables(file):
    assert [own.charger_kw for own in from_flags(str(file), "--charger-kw=22").kinds.values()] == [22, 22]
    dc = from_flags(str(file), "--dc-max-chargers=4").kinds["dc"]
    assert (dc.charger_kw, dc.max_chargers) == (50, 4)


def test_a_preset_of_one_kind_takes_its_own_table_and_warns_of_the_other(file):
    assert read_study(file, preset="dc").charger_kw == 50
    warn_of_doubts(study := read_study(file, preset="ac"), log := Log())
    assert (study.charger_kw, list(study.kinds)) == (11, ["ac"])
    assert "DC chargers are not used" in log.warnings[0]


def test_a_written_study_repeats(file):
    study = read_study(file, ac={"min_access": "0.5%", "supply": "battery"}, dc={"demand_field": "people"})
    file.write_text(study_text(study), encoding="utf-8")
    assert settings_of(read_study(file)) == settings_of(study)


def test_the_mixed_template_says_what_holds_without_it(file):
    lines = template("mixed", whole=True).splitlines()
    file.write_text(
        "\n".join(line[2:] if " = " in line and line[:2] == "# " else line for line in lines), "utf-8"
    )
    assert settings_of(read_study(file)) == settings_of(Study(preset="mixed"))


def test_own_prices_for_both_kinds_are_not_called_dollars():
    own = {"site_cost": 1, "charger_cost": 2}
    assert [Study(**tables).kinds["dc"].currency for tables in ({"dc": own}, {"ac": own, "dc": own})] == [
        "USD",
        "",
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dc": {"budget": 5}}, "budget is in .dc., but both kinds share it"),
        ({"dc": {"charger_kwh": 5}}, "no setting 'charger_kwh' in .dc.. Did you mean 'charger_kw'"),
        ({"dc": {"charger_kw": -5}}, "For the DC chargers: charger_kw is -5"),
        ({"ac": 5}, "a table .ac."),
        ({"preset": "mixed", "shared_kw": 50}, "For the AC chargers: shared_kw must be at most"),
        ({"preset": "mixed", "method": "paper"}, "The paper's method plans one kind"),
    ],
)
def test_bad_tables_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        Study(**settings)
