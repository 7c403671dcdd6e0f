import json

import numpy as np
import pandas as pd
import pytest
from session_logs import made_up, saved

from geo.errors import InputError
from geo.log import Log
from planning.calibration.reading.amounts import read_hours, read_kwh
from planning.calibration.reading.classes import classes_of
from planning.calibration.reading.hints import Hints
from planning.calibration.reading.sessions import read_sessions

TRUE = made_up()
TRUE = TRUE[~TRUE["start"].between("2023-03-25", "2023-03-27")].reset_index(drop=True)  # the clocks change
START, END, KWH, SITE = (TRUE[name] for name in ("start", "end", "kwh", "site"))
SECONDS, WH = (END - START).dt.total_seconds().astype(int), (1000 * KWH).round().astype(int)
HMS = [f"{one // 3600}:{one // 60 % 60:02}:00" for one in SECONDS]
PLAIN = {"start": START, "end": END, "kwh": KWH, "site": SITE}
FRENCH_MONTHS = {"February": "févr.", "March": "mars", "April": "avr.", "May": "mai"}


def written(times, form):
    return times.dt.strftime(form)


def paris(times):
    return times.dt.tz_localize("Europe/Paris")


def utc(times, form="%Y-%m-%dT%H:%M:%S.000Z"):
    return written(paris(times).dt.tz_convert("UTC"), form)


def both(form, start="start", end="end"):
    return {start: written(START, form), end: written(END, form), "kwh": KWH, "site": SITE}


def swapped(times):
    return written(times, "%Y-%m-%d %H:%M").where(times.dt.day > 12, written(times, "%Y-%d-%m %H:%M"))


def read(*paths, log=None, fields=None, **hints):
    return read_sessions(paths, Hints(fields or {}, **hints), log or Log())


def assert_true(sessions, truth=TRUE):
    table, epoch, hour = sessions.table, pd.Timestamp(0), pd.Timedelta(hours=1)
    np.testing.assert_allclose(table["start_h"], (truth["start"] - epoch) / hour, rtol=0, atol=1e-5)
    np.testing.assert_allclose(table["stay_h"], (truth["end"] - truth["start"]) / hour, atol=1e-5)
    np.testing.assert_allclose(table["kwh"], truth["kwh"])
    assert list(table["site"]) == list(truth["site"])


# fmt: off
EXPORTS = {
    "plain.csv": (PLAIN, {}),
    "plain.xlsx": (PLAIN, {}),
    "milliseconds.jsonl": (PLAIN, {"timezone": "UTC"}),
    "american.csv": (both("%m/%d/%Y %I:%M %p", "Plug In Time", "Unplug Time"), {}),
    "british.csv": (both("%d/%m/%y %H:%M", "Arrival", "Departure"), {}),
    "compact.csv": (both("%Y%m%dT%H%M%S", "startedAt", "stoppedAt"), {}),
    "dotted.csv": (both("%d.%m.%Y %H.%M Uhr", "Ladebeginn", "Ladeende"), {}),
    "named.csv": (both("%d-%b-%y %H:%M", "From", "To"), {}),
    "words.csv": ({
        "Arrivée": written(START, "mar. %d %B %Y à %Hh%M").replace(FRENCH_MONTHS, regex=True),
        "Durée": [one[:-3].replace(":", "h") for one in HMS], "Énergie": KWH, "Lieu": SITE}, {}),
    "split.csv": ({
        "Start Date": written(START, "%Y-%m-%dT00:00:00"), "Start Time": written(START, "%H:%M"),
        "End Date": written(END, "%Y-%m-%dT00:00:00"), "End Time": written(END, "%H:%M"),
        "Connection Time": "1:00", "Total kWh": KWH, "CP ID": 7, "Site": SITE}, {}),
    "one date.csv": ({
        "Datum": written(START, "%d.%m.%Y"), "Von": written(START, "%H:%M"), "Bis": written(END, "%H:%M"),
        "Verbrauch (Wh)": [f"{one:,}".replace(",", ".") for one in WH], "Standort": SITE}, {}),
    "date and hour.csv": ({
        "Date": written(START, "%d/%m/%Y"), "Heure": written(START, "%H:%M"), "Temps de charge": "0:10:00",
        "Durée totale (min)": SECONDS // 60, "Consommation": WH, "Station": SITE}, {}),
    "browser.csv": ({
        "Site": "", "Station": SITE, "Borne": "1", "Heure de début ": START.dt.hour, "Jour de fin": 3,
        "Date de début": written(paris(START), "%a %b %d %Y %H:%M:%S GMT%z (%Z)"),
        "Date de fin": written(paris(END), "%a %b %d %Y %H:%M:%S GMT%z (%Z)"), "L'énergie (Wh)": WH}, {}),
    "offsets.csv": ({
        "Type Lieu de charge": "Travail", "ID borne": SITE, "Charge batterie demarrage (%)": 20,
        "Date demarrage": paris(START).map(pd.Timestamp.isoformat), "Duree inactivite totale (s)": 5,
        "Duree totale (s)": SECONDS, "Prix total": 1.5, "Consommation totale (Wh)": WH}, {}),
    "utc.csv": (PLAIN | {"start": utc(START), "end": utc(END)}, {"timezone": "Europe/Paris"}),
    "unmarked utc.csv": (
        PLAIN | {"start": utc(START, "%F %T"), "end": utc(END, "%F %T")},
        {"timezone": "Europe/Paris", "utc": True}),
    "utc by name.csv": (
        {"start_utc": utc(START, "%F %T"), "Total Duration (hh:mm:ss)": HMS, "kWh": KWH, "location": SITE},
        {"timezone": "Europe/Paris"}),
    "local with a zone given.csv": (PLAIN, {"timezone": "Asia/Tokyo"}),
    "zone column.json": ({
        "connectionTime": utc(START, "%a, %d %b %Y %T GMT"), "doneChargingTime": utc(START),
        "disconnectTime": utc(END, "%a, %d %b %Y %T GMT"), "kWhRequested": 40, "kWhDelivered": KWH,
        "siteID": SITE, "timezone": "Europe/Paris"}, {}),
    "plug before charge.csv": ({
        "ChargingStartDateTime": START + pd.Timedelta(minutes=3), "ChargingEndDateTime": START,
        "ConnectionStartDateTime": START, "ConnectionEndDateTime": END, "Energy": KWH, "Location": SITE}, {}),
    "serials.csv": (
        PLAIN | {name: (TRUE[name] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
                 for name in ("start", "end")}, {}),
    "flags.csv": (
        {"inicio": START, "tiempo": SECONDS, "carga": KWH, "lugar": SITE},
        {"fields": {"start": "inicio", "duration": "Tiempo", "energy": "carga", "site": "lugar"},
         "duration_unit": "s"}),
    "flags for two columns.csv": (
        {"a": written(START, "%F"), "b": written(START, "%R"), "c": written(END, "%F"),
         "d": written(END, "%R"), "kwh": KWH, "site": SITE},
        {"fields": {"start": "a", "start_time": "b", "end": "c", "end_time": "d"}}),
}
# fmt: on


@pytest.mark.parametrize("name", EXPORTS)
def test_every_way_of_exporting_gives_the_same_sessions(tmp_path, name):
    columns, hints = EXPORTS[name]
    log = Log()
    assert_true(read(saved(tmp_path / name, columns), log=log, **hints))
    assert not log.warnings


def test_a_german_spreadsheet_with_titles_and_empty_rows(tmp_path):
    columns = both("%d.%m.%Y %H:%M:%S", "Startzeit", "Endzeit") | {"Ladesäule": "x"}
    path = saved(tmp_path / "log.csv", columns, sep=";", decimal=",")
    lines = path.read_text(encoding="utf-8").splitlines()
    titles = ["Ladevorgänge;;;;", "Start: 01.02.2023;Ende: 01.05.2023;;;", ";;;;"]
    path.write_bytes("\r\n".join([*titles, *lines[:9], "", lines[0], *lines[9:], ";;;;"]).encode("cp1252"))
    sessions = read(path)
    assert_true(sessions)
    assert not sessions.dropped


def test_records_nested_in_a_services_reply(tmp_path):
    records = [
        {"user": {"location": "home"}, "time": {"start": str(start), "end": str(end)}, "kwh": kwh,
         "location": {"name": site}, "periods": [{"start": 1}]}
        for start, end, kwh, site in TRUE.itertuples(index=False)
    ]  # fmt: skip
    (path := tmp_path / "reply.json").write_text(json.dumps({"links": [{}], "result": {"items": records}}))
    assert_true(read(path))


@pytest.mark.parametrize("evidence", ["stays", "order", "calendar"])
def test_swapped_days_and_months_are_repaired(tmp_path, evidence):
    truth = TRUE if evidence == "calendar" else made_up(3000, 365, first="2023-01-01")
    truth = truth.sort_values("start") if evidence == "order" else truth
    minutes = (truth["end"] - truth["start"]).dt.total_seconds() / 60
    stay = {"end": swapped(truth["end"])} if evidence == "stays" else {"duration_min": minutes}
    columns, log = (
        {"start": swapped(truth["start"]), **stay, "kwh": truth["kwh"], "site": truth["site"]},
        Log(),
    )
    assert_true(read(saved(tmp_path / "log.csv", columns), log=log), truth)
    assert "swapped" in log.warnings[0]


def test_a_spreadsheet_that_took_half_the_dates_for_american(tmp_path):
    def mangled(times):
        return swapped(times).where(times.dt.day <= 12, written(times, "%d/%m/%Y %H:%M"))

    assert_true(read(saved(tmp_path / "log.csv", PLAIN | {"start": mangled(START), "end": mangled(END)})))


@pytest.mark.parametrize("seed", range(12))
def test_a_sparse_log_is_not_mistaken_for_a_swapped_one(tmp_path, seed):
    truth = made_up(5 + 6 * seed, 400, seed=seed)
    minutes = (truth["end"] - truth["start"]).dt.total_seconds() / 60
    assert_true(
        read(saved(tmp_path / "log.csv", truth.drop(columns="end").assign(minutes_stay=minutes))), truth
    )


def test_dates_that_fit_both_orders_need_to_be_told(tmp_path):
    truth = made_up(50, 1, first="2023-03-04").query("start.dt.day == end.dt.day")
    path = saved(tmp_path / "log.csv", truth, date_format="%m/%d/%Y %H:%M")
    with pytest.raises(InputError, match="--date-order"):
        read(path)
    assert_true(read(path, date_order="mdy"), truth)


def half_swapped(times):
    return swapped(times).where(times.index % 2 == 0, written(times, "%F %R"))


@pytest.mark.parametrize(
    ("columns", "hints", "message"),
    [
        (
            PLAIN | {"start": half_swapped(START), "end": half_swapped(END)},
            {},
            "in some dates and not in others",
        ),
        (PLAIN | {"end": swapped(END)}, {}, "swapped"),
        (PLAIN | {"start": END, "end": START}, {}, "ending before they start"),
        (PLAIN | {"start": utc(START), "end": utc(END)}, {}, "--timezone"),
        (both("%F"), {}, "no readable time of day"),
        ({"inicio": START, "end": END}, {}, "Set --start-field to one of: inicio, end"),
        ({"start": START, "kwh": KWH}, {}, "--end-field or --duration-field"),
        ({"start": START, "duration": SECONDS}, {}, "--duration-unit"),
        ({"start": START, "end": END, "Energy (kWh)": WH}, {}, "above 150 kWh"),
        ({"start": START, "end": END, "Energy (Wh)": KWH.round(1)}, {}, "too little to charge a car"),
        (PLAIN, {"fields": {"site": "nowhere"}}, "'nowhere' was not found"),
        (PLAIN | {"Badge": 1}, {"fields": {"site": "badge"}}, "identify people"),
        (PLAIN | {"Plug": "CCS"}, {"charger_class": "ac"}, "no AC session"),
        (PLAIN | {"Plug": "CCS"}, {"class_values": ("Type 2",)}, "some of: CCS"),
        (PLAIN | {"kwh": 0}, {}, "no usable session"),
        (TRUE.head(0), {}, "holds no sessions"),
        (PLAIN, {"timezone": "Paris"}, "unknown"),
        (PLAIN, {"charger_class": "slow"}, "one of: ac, dc"),
    ],
)
def test_what_cannot_be_trusted_is_refused(tmp_path, columns, hints, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path / "log.csv", columns), **hints)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end,kwh\n2023-02-14 10:00,2023-02-14 11:00,3,5\n", "row 2: there are more cells"),
        ('start,site,end\n2023-02-14 10:00,"Mill,2023-02-14 11:00\na\nb\n', "never closed"),
        ("2023-02-14 10:00,secret\n2023-02-15 10:00,secret\n", r"has no header\. Add[^:]*$"),
        ('[{"start": ', "not valid JSON"),
        ('{"error": "none"}', "holds no sessions"),
    ],
)
def test_damaged_files_are_refused(tmp_path, text, message):
    (path := tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read(path)


def test_faults_are_dropped_and_counted(tmp_path):
    faults = TRUE.head(7).astype({"start": object, "end": object})
    faults.loc[0, "end"], faults.loc[1, "start"], faults.loc[2, "kwh"] = None, "1970-01-01 00:00", 0
    faults.loc[3, "end"], faults.loc[4, "end"] = START[3], START[4] - pd.Timedelta(hours=1)
    faults.loc[5, "end"] = START[5] + pd.Timedelta(days=4)
    sessions = read(saved(tmp_path / "log.csv", pd.concat([TRUE, faults])))
    assert_true(sessions)
    assert list(sessions.dropped.values()) == [1] * 7


def test_overlapping_exports_count_once_but_twins_in_a_coarse_log_twice(tmp_path):
    saved(tmp_path / "a.csv", TRUE[:600])
    saved(tmp_path / "b.csv", TRUE[400:], date_format="%d.%m.%Y %H:%M")
    assert_true(read(tmp_path))
    twins = saved(tmp_path / "twins.csv", pd.concat([TRUE, TRUE]).assign(kwh=10))
    assert len(read(twins, twins).table) == 2 * len(TRUE)


def test_a_renamed_site_stays_one(tmp_path):
    names = ["Mill St, Perth", " mill  st", "Cafe\u0301", "Café", "Square", "Square, Alyth", "Square, Crieff"]
    sessions = read(saved(tmp_path / "log.csv", TRUE.head(7).assign(site=names, kwh=1)))
    assert list(sessions.table["site"]) == ["Mill St, Perth"] * 2 + ["Café"] * 2 + names[4:]


def test_one_class_is_taken_from_a_mixed_log(tmp_path):
    kinds = np.resize(["Type 2", "CCS", "Semi-rapid"], len(TRUE))
    path, log = saved(tmp_path / "log.csv", PLAIN | {"Connector": 1, "Model": kinds}), Log()
    assert_true(read(path, log=log), TRUE[::3])
    assert "Semi-rapid" in log.warnings[0]
    assert_true(read(path, charger_class="dc"), TRUE[1::3])
    assert_true(read(path, class_values=("type 2", "semi-rapid")), TRUE[kinds != "CCS"])


def test_unlabelled_fast_chargers_are_told_by_their_power(tmp_path):
    fast = made_up(200, seed=1).assign(
        site="Motorway", end=lambda one: one["start"] + pd.Timedelta(minutes=10)
    )
    assert_true(read(saved(tmp_path / "mixed.csv", pd.concat([TRUE, fast]))))
    assert read(saved(tmp_path / "fast.csv", fast)).charger_class == "dc"


def test_a_charging_time_is_flagged_as_too_short(tmp_path):
    log = Log()
    read(saved(tmp_path / "log.csv", {"start": START, "Charging Time (hh:mm:ss)": HMS}), log=log)
    assert "too few chargers" in log.warnings[0]


@pytest.mark.parametrize(
    ("cells", "name", "kinds"),
    [
        (["Level 2", "DC Fast", "J1772", "CHAdeMO", "Type 2 Combo", "T3", "x"], "Port", "ac dc ac dc dc ac "),
        (["Slow", "Fast", "Rapid"], "Type", "ac ac dc"),
        (["Normal", "Fast"], "Type", "ac dc"),
        (["AC rapid 43kW", "Rapid 22 kW", "AC/DC"], "Type", "ac ? ?"),
        (["Normalladen", "Schnellladen", "Accélérée", "Gleichstrom", "AC_3_PHASE"], "Art", "ac dc ac dc ac"),
        (["3,7", "22", "50", "11000"], "Leistung", "ac ac dc ac"),
    ],
)
def test_kinds_of_charger(cells, name, kinds):
    assert " ".join(classes_of(cells, name)) == kinds


def test_durations():
    cells = ["1:30", "01:30:00", "1h30", "1 h 30 min", "1 Std. 30 Min.", "PT1H30M", "90 min", "1,5", "5400s"]
    assert list(read_hours(cells, "duration", "h")) == pytest.approx([1.5] * 9)
    days = ["1 day, 2:00:00", "1 days 02:00:00", "26:00:00", "1.02:00:00", "P1DT2H", "1d 2h"]
    assert list(read_hours(days, "duration", None)) == pytest.approx([26] * 6)
    assert read_hours(["90:00"], "Duration (mm:ss)", None) == pytest.approx(1.5)
    assert np.isnan(read_hours(["", "90", "soon", "2023-02-14"], "duration", None)).all()


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        (["5.664", "12.500"], "kWh"),
        (["5,664", "12,500"], "Energy (k Wh)"),
        (["5.664", "12.500"], "Energie (Wh)"),
        (["5 664", "12 500"], "Energy"),
        (["5,664 kWh", "12,5 kWh"], "Energy"),
    ],
)
def test_energy(cells, name):
    assert list(read_kwh(cells, name)[0]) == pytest.approx([5.664, 12.5])
