import re

import pytest

from geo import InputError, Log
from planning import Study, read_study
from planning.study.file import study_text, template


@pytest.mark.parametrize("preset", ["ac", "dc", "paper"])
def test_the_template_gives_the_presets_defaults_with_or_without_its_comments(tmp_path, preset):
    text, path = template(preset), tmp_path / "study.toml"
    for variant in (text, re.sub(r"(?m)^# (\w+ = )", r"\1", text)):
        path.write_text(variant, encoding="utf-8")
        assert dict(read_study(path)) == dict(Study(preset=preset))
    assert read_study(path).model_fields_set == set(Study.model_fields)


def test_a_written_study_reads_back_the_same(tmp_path):
    study = Study(
        preset="dc",
        title='Köln "Süd"\n\\',
        evs=[1, 2],
        years=2,
        upgrade_cost_per_kw=None,
        roads=tmp_path / "r.shp",
    )
    (tmp_path / "s.toml").write_text(study_text(study, {}), encoding="utf-8")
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
        ("budget = 1,5", "not valid TOML.*line 1"),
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
