import re

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from geo import InputError, Log
from planning import Study, read_study
from planning.study.file import study_text, template
from planning.study.settings import SETTINGS


@pytest.mark.parametrize("preset", ["ac", "dc", "paper"])
def test_the_template_gives_the_presets_defaults_with_or_without_its_comments(tmp_path, preset):
    text, path = template(preset, whole=True), tmp_path / "study.toml"
    for variant in (text, re.sub(r"(?m)^# (\w+ = )", r"\1", text)):
        path.write_text(variant, encoding="utf-8")
        assert dict(read_study(path)) == dict(Study(preset=preset))
    assert read_study(path).model_fields_set == set(SETTINGS)


def test_a_written_study_reads_back_the_same(tmp_path):
    study = Study(
        preset="dc",
        title='Köln "Süd"\n\\',
        evs=[1, 2],
        years=2,
        upgrade_cost_per_kw=None,
        roads=tmp_path / "r.shp",
    )
    (tmp_path / "s.toml").write_text(study_text(study), encoding="utf-8")
    assert dict(read_study(tmp_path / "s.toml")) == dict(study)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "path", [r'"neu\città.gpkg::grenze"', r'"neu\\città.gpkg::grenze"', r"'neu\città.gpkg::grenze'"]
)
def test_a_file_saved_on_windows_works(tmp_path, encoding, path):
    (tmp_path / "s.toml").write_bytes(
        f'title = "Düsseldorf"\r\nboundary = {path}\r\nyears = 3\r\n'.encode(encoding)
    )
    study = read_study(tmp_path / "s.toml", years=4)
    assert (study.title, study.boundary, study.years) == (
        "Düsseldorf",
        f"{tmp_path / 'neu' / 'città.gpkg'}::grenze",
        4,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title = Plan for Leeds", "not valid TOML.*line 1"),
        ("[money]\nbudget = 1", r"table \[money\]"),
        ("yeras = 2", "'years'"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=rf"s\.toml.*{words}"):
        read_study(tmp_path / "s.toml")


def test_a_guessed_code_page_is_noted_and_can_be_set(tmp_path):
    (tmp_path / "s.toml").write_bytes('title\xa0=\xa0"Дума"'.encode("cp1251"))
    read_study(tmp_path / "s.toml", log=(log := Log()))
    assert "set encoding" in log.notes[0]
    assert read_study(tmp_path / "s.toml", encoding="cp1251").title == "Дума"
    (tmp_path / "s.toml").write_bytes('title = "ソ表"\nencoding = "cp932"'.encode("cp932"))
    assert read_study(tmp_path / "s.toml").title == "ソ表"


THOUSANDTHS = st.integers(1, 999_999).map(lambda count: count / 1000)


@given(
    THOUSANDTHS,
    st.integers(1, 10_000),
    st.floats(0, 1e15),
    st.lists(st.integers(0, 999), min_size=2, max_size=2),
)
def test_written_numbers_read_back_exactly_and_with_no_warning(tmp_path_factory, amount, growth, budget, evs):
    study = Study(
        years=2, evs=sorted(evs), yearly_budgets=[amount, budget], budget=budget, site_cost=amount,
        max_dg_kw=amount, access_m=amount, ev_growth=growth / 1000,
    )  # fmt: skip
    path = tmp_path_factory.getbasetemp() / "written.toml"
    path.write_text(study_text(study), encoding="utf-8")
    assert dict(read_study(path, log=(log := Log()))) == dict(study)
    assert log.warnings == []


def test_text_of_many_lines_is_not_taken_for_settings(tmp_path):
    (tmp_path / "s.toml").write_text('title = """Plan\nbudget = 1,5\n"""\nevs = [\n  5,\n  6,\n]\nyears = 2')
    study = read_study(tmp_path / "s.toml")
    assert (study.title, study.budget, study.evs) == ("Plan\nbudget = 1,5\n", None, (5, 6))


@pytest.mark.parametrize(
    "text",
    [
        *(f"evs = {'[' * depth}1{']' * depth}" for depth in (3, 300, 450, 30_000)),
        "evs = " + "{a=" * 3000,
        "evs = [{" + "a." * 3000 + "a = 1}]",
        "seed = " + "9" * 5000,
        "seed = 0x" + "f" * 5000,
        "budget = 1" + "0" * 399,
        "ev_growth = nan",
        "start_year = 2030-01-01",
    ],
    ids=lambda text: f"{text[:12]}{len(text)}",
)
def test_an_absurd_value_is_refused(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=r"s\.toml"):
        read_study(tmp_path / "s.toml")


SOUND = b"""preset = "dc"
title = 'A plan'  # for the council
years = 2
evs = [400, 500]
yearly_budgets = "1,500,000; 2,000,000"
min_access = 90%
ev_growth = 0.25
roads = "data\\roads.gpkg::main"
network_origin = [-3.2, 55.9]
pricing = true
"""
DAMAGE = st.binary(max_size=3) | st.sampled_from(
    [b"\n", b"\xff\xfe", b"\\u0000", b"~", b"x" * 300, *rb"""[ ] { } , . " ' = # % ; 0 - e9 \ inf""".split()]
)


@settings(max_examples=250)
@given(st.lists(st.tuples(st.integers(0, len(SOUND)), st.integers(0, 12), DAMAGE), min_size=1, max_size=3))
def test_a_damaged_file_ends_in_a_study_or_a_refusal(tmp_path_factory, edits):
    data, path = SOUND, tmp_path_factory.getbasetemp() / "damaged.toml"
    for start, length, damage in edits:
        data = data[:start] + damage + data[start + length :]
    path.write_bytes(data)
    assert_sound_or_refused(path)


VALUES = st.recursive(
    st.text("0123456789,.; '%-e[]", max_size=12) | st.text(max_size=4) | st.integers() | st.floats()
    | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("a"), inner),
    max_leaves=4,
)  # fmt: skip


@settings(max_examples=250)
@given(st.dictionaries(st.sampled_from(list(SETTINGS)), VALUES, min_size=1, max_size=2))
def test_any_value_under_any_key_ends_in_a_study_or_a_refusal(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_text(tomli_w.dumps(values), encoding="utf-8")
    assert_sound_or_refused(path)


def assert_sound_or_refused(path):
    """A refusal names the file, and a study can be written and read again."""
    try:
        study, refusal = read_study(path), path.name
    except InputError as error:
        study, refusal = None, str(error)
    assert path.name in refusal
    if study is not None:
        path.write_text(study_text(study), encoding="utf-8")
        assert dict(read_study(path)) == dict(study)
