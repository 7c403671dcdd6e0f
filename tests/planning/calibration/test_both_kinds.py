"""One calibration for AC and DC chargers."""

import json

import pandas as pd
import pytest
from session_logs import made_up, saved

from geo.errors import InputError, OutputError
from planning import calibrate, read_study
from planning.calibration.findings import FITTED
from planning.cli.main import main

SLOW = made_up(600, 30)
FAST = made_up(400, 20, seed=1).assign(
    end=lambda log: log["start"] + pd.Timedelta(minutes=30), kwh=lambda log: log["kwh"] + 20
)


@pytest.fixture
def log(tmp_path):
    return saved(tmp_path / "log.csv", pd.concat([SLOW.assign(Plug="Type 2"), FAST.assign(Plug="CCS")]))


def test_the_study_plans_each_kind_as_its_own_calibration_would(log, tmp_path, capsys):
    out = tmp_path / "out"
    assert main(["calibrate", str(log), "--charger-class", "both", "--evs", "500", "--out", str(out)]) == 0
    assert "Sessions used 600 400" in " ".join(capsys.readouterr().out.split())
    mixed, summary = read_study(out / "study.toml"), json.loads((out / "calibration.json").read_bytes())
    assert mixed.kinds["dc"].stay_low_h == 0.5
    assert mixed.kinds["ac"].kwh_per_session == pytest.approx(SLOW["kwh"].mean(), rel=1e-3)
    for kind in ("ac", "dc"):
        alone = calibrate(log, charger_class=kind, evs=500)
        assert summary["kinds"][kind]["modelled"] == pytest.approx(alone.summary["modelled"])
        for study in (mixed.kinds[kind], read_study(out / "study.toml", preset=kind)):
            assert [getattr(study, name) for name in FITTED] == [
                getattr(alone.study, name) for name in FITTED
            ]
    assert "DC: Each site" in (out / "calibration.html").read_text(encoding="utf-8")


def test_a_log_of_each_kind_is_told_apart_by_power_though_their_sites_have_the_same_names(tmp_path):
    logs = [saved(tmp_path / "a.csv", FAST), saved(tmp_path / "b.csv", SLOW)]
    result = calibrate(logs, charger_class="both")
    assert [own.summary["sessions"] for own in result.kinds.values()] == [600, 400]
    assert dict(result.sites.groupby("kind")["sessions"].sum()) == {"ac": 600, "dc": 400}


def test_logs_that_show_no_kind_are_refused_until_the_dc_ones_are_named(tmp_path):
    slow, fast = saved(tmp_path / "a.csv", SLOW), saved(tmp_path / "b.csv", FAST.drop(columns="kwh"))
    with pytest.raises(InputError, match=r"clearly DC.*--dc-logs"):
        calibrate([slow, fast], charger_class="both")
    result = calibrate(slow, dc_logs=fast)
    assert (result.study.kinds["dc"].stay_low_h, result.summary["sessions"]) == (0.5, 1000)
    assert [one[:13] for one in result.summary["warnings"] if "No energy" in one] == ["DC: No energy"]
    with pytest.raises(InputError, match="Leave out charger_class"):
        calibrate(slow, dc_logs=fast, charger_class="ac")


def test_a_study_is_replaced_unless_one_of_its_tables_has_gained_a_setting(log, tmp_path):
    result = calibrate(log, charger_class="both")
    result.write(tmp_path)
    result.write(tmp_path)
    with (tmp_path / "study.toml").open("a") as file:
        file.write("max_chargers = 4\n")
    with pytest.raises(OutputError, match="would be lost"):
        result.write(tmp_path)
