import json

import numpy as np
import pandas as pd
import pytest
from session_logs import made_up, saved

from geo.errors import InputError, OutputError
from geo.log import Log
from planning import Study, calibrate, read_study
from planning.calibration.occupancy import by_kind_of_day, covered_days
from planning.cli.main import main
from planning.scenario.day import arrival_shares, day_load
from planning.scenario.requests import hourly_rate

TRUE = made_up(3000, 90)
PERSONAL = {
    "User ID": "u-7731",
    "Badge UID": "04A1B2C3",
    "Driver Postal Code": "ZX9 4QJ",
    "Home location": "Elm",
}


def counted_each_minute(sessions):
    """Return the hours that cars were plugged in, by day of the week and hour."""
    minutes = pd.DatetimeIndex(
        np.concatenate(
            [
                np.arange(start, end, np.timedelta64(1, "m"))
                for start, end in sessions[["start", "end"]].to_numpy()
            ]
        )
    )
    return np.bincount(24 * minutes.dayofweek + minutes.hour, minlength=168).reshape(7, 24) / 60


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration")
    sites = TRUE["site"].replace("Car park 0", "<script>{{ 7*7 }}</script>")
    log = saved(folder / "log.csv", pd.DataFrame(PERSONAL, TRUE.index).join(TRUE.assign(site=sites)))
    assert main(["calibrate", str(log), "--evs", "500", "--out", str(folder / "out")]) == 0
    return folder / "out"


@pytest.fixture(scope="module")
def summary(folder):
    return json.loads((folder / "calibration.json").read_text(encoding="utf-8"))


def test_the_observed_day_is_a_count_of_minutes(summary):
    week, days = counted_each_minute(TRUE), pd.date_range("2023-02-01", periods=90).dayofweek
    assert (summary["sessions"], summary["days"]) == (3000, 90)
    assert summary["observed"] == pytest.approx(week.sum(axis=0) / 90, abs=1e-5)
    assert summary["weekdays"] == pytest.approx(week[:5].sum(axis=0) / (days < 5).sum(), abs=1e-5)
    assert summary["weekends"] == pytest.approx(week[5:].sum(axis=0) / (days >= 5).sum(), abs=1e-5)
    assert summary["mean_stay_h"] == pytest.approx(week.sum() / 3000)
    assert summary["kwh_per_session"] == pytest.approx(TRUE["kwh"].mean())


def test_the_written_study_plans_for_the_observed_peak(folder, summary):
    log = Log()
    study = read_study(folder / "study.toml", log=log)
    assert not log.warnings
    assert study.sessions_per_week == pytest.approx(3000 / 90 * 7 / 500, rel=1e-3)
    assert summary["modelled"] == pytest.approx(day_load(study, 3000 / 90 * arrival_shares(study)))
    assert summary["modelled"] == pytest.approx(summary["observed"], abs=0.06 * max(summary["observed"]))
    load = day_load(study, 500 * hourly_rate(study, np.ones(1))[:, 0])
    assert load == pytest.approx(summary["modelled"], rel=1e-3)


def test_the_back_test_sees_nothing_of_the_last_third(tmp_path, summary):
    late = TRUE["start"] >= "2023-04-02"
    longer = TRUE.assign(end=TRUE["end"] + pd.to_timedelta(5 * late, "h"))
    before, after = summary["back_test"], calibrate(saved(tmp_path / "log.csv", longer)).summary["back_test"]
    for forecast in ("city_habits", "repeat"):
        assert after[forecast] == pytest.approx(before[forecast], rel=0.1 * (forecast != "repeat") + 1e-9)
    assert after["error"]["model"] > 3 * before["error"]["model"]
    middle = (TRUE["start"] >= "2023-03-03") & ~late
    seen, repeated = (
        np.array([counted_each_minute(own).sum(axis=0) for _, own in TRUE[part].groupby("site")])
        for part in (late, middle)
    )
    assert before["error"]["repeat"] == pytest.approx(np.abs(repeated - seen).sum() / seen.sum(), rel=1e-4)


def test_nothing_personal_is_written_and_names_stay_text(folder):
    texts = [path.read_text(encoding="utf-8") for path in folder.iterdir() if path.suffix != ".lock"]
    assert len(texts) == 3
    assert not [
        word
        for word in (*PERSONAL, *PERSONAL.values())
        for text in texts
        if f" {word}" in text or f'"{word}' in text or f">{word}" in text
    ]
    assert "&lt;script&gt;{{ 7*7 }}" in (folder / "calibration.html").read_text(encoding="utf-8")


def test_gaps_are_not_counted_but_closed_weekends_are(tmp_path):
    open_days = TRUE[(TRUE["start"].dt.dayofweek < 5) & (TRUE["start"].dt.month != 3)]
    summary = calibrate(saved(tmp_path / "log.csv", open_days)).summary
    assert (summary["days"], summary["gap_days"]) == (57, 33)  # March, and the weekend after it
    sparse = pd.DataFrame({"start_h": 24.0 * np.arange(0, 100, 10), "stay_h": 1.0})
    assert len(covered_days(sparse)) == 91
    assert by_kind_of_day(sparse[:1], np.array([0]))["weekends"] is None


def test_a_tiny_log_without_energy_or_sites_is_fitted_with_warnings(tmp_path):
    result = calibrate(saved(tmp_path / "log.csv", TRUE[["start", "end"]].head(1)))
    result.write(tmp_path)
    assert result.summary["kwh_per_session"] is result.summary["back_test"] is None
    assert "only 1 session" in result.summary["warnings"][0]
    assert read_study(tmp_path / "study.toml").kwh_per_session == Study().kwh_per_session


def test_a_study_with_other_settings_is_not_replaced(tmp_path, folder):
    result = calibrate(saved(tmp_path / "log.csv", TRUE.head(50)))
    (tmp_path / "study.toml").write_bytes((folder / "study.toml").read_bytes())
    result.write(tmp_path)
    (tmp_path / "study.toml").write_text("budget = 1e6\n")
    with pytest.raises(OutputError, match="would be lost"):
        result.write(tmp_path)
    assert (tmp_path / "study.toml").read_text() == "budget = 1e6\n"


@pytest.mark.parametrize("evs", [0, -5, float("nan"), "many"])
def test_an_impossible_fleet_is_refused(folder, evs):
    with pytest.raises(InputError, match="evs is"):
        calibrate(folder.parent / "log.csv", evs=evs)


@pytest.mark.parametrize(
    ("files", "kind", "sessions", "stay_h"),
    [("perth_*", "ac", 11_187, 5.0), ("perth_*", "dc", 48_189, 0.66), ("boulder*", "ac", 21_656, 2.95)],
)
def test_public_logs_are_fitted(shared, files, kind, sessions, stay_h):
    summary = calibrate(sorted((shared / "data" / "sessions").glob(files)), charger_class=kind).summary
    assert [summary["sessions"], summary["mean_stay_h"]] == pytest.approx([sessions, stay_h], rel=0.01)
    assert [summary["fit"], summary["median_site"]["fit"]] == pytest.approx([1, 1], abs=0.1)
    errors = summary["back_test"]["error"]
    assert errors["model"] < errors["repeat"] + 0.06


def test_the_ac_preset_is_what_the_public_logs_give(shared):
    folder, preset = shared / "data" / "sessions", Study()
    result = calibrate([*folder.glob("perth_*"), folder / "boulder.csv"])
    assert result.study.hourly_shares == pytest.approx(preset.hourly_shares, abs=0.03)
    assert result.study.stay_low_h == pytest.approx(preset.stay_low_h, rel=0.01)
    assert result.study.kwh_per_session == pytest.approx(preset.kwh_per_session, rel=0.01)
    peak = day_load(preset, result.summary["sessions_a_day"] * arrival_shares(preset)).max()
    assert peak == pytest.approx(max(result.summary["observed"]), rel=0.05)
