import sys

import numpy as np
import pandas as pd
import pytest

from geo.errors import InputError
from geo.reading.weather import estimate_sun, read_weather

pvlib = pytest.importorskip("pvlib")
LATITUDE, LONGITUDE, ZONE = -33.9, 151.2, 10


def clear_sky(first_utc_h):
    times = pd.Timestamp("2023-01-01", tz="UTC") + pd.to_timedelta(np.arange(8760) + first_utc_h, unit="h")
    sky = pvlib.location.Location(LATITUDE, LONGITUDE).get_clearsky(times, model="simplified_solis")
    return [f"{row.ghi:.1f},{row.dni:.1f},{row.dhi:.1f}" for row in sky.itertuples()]


@pytest.fixture(scope="module")
def texts():
    epw = [f"LOCATION,Sydney,-,AUS,Made up,1,{LATITUDE},{LONGITUDE},{ZONE},3", "DATA PERIODS,1,1,Data"]
    epw += [f"2001,1,1,1,60,?,20.0,0,0,0,0,0,0,{light},0,0,0,0,0,2.0" for light in clear_sky(0.5 - ZONE)]
    pvgis = [f"Latitude (decimal degrees): {LATITUDE}", f"Longitude (decimal degrees): {LONGITUDE}"]
    pvgis += ["Irradiance Time Offset (h): 0.5", "month,year", "time(UTC),T2m,G(h),Gb(n),Gd(h),WS10m"]
    pvgis += [*(f"20010101:0000,20.0,{light},2.0" for light in clear_sky(0.5)), "", "T2m: temperature"]
    pvwatts = ['"Latitude (DD)","-33.9"', '"Longitude (DD)","151.2"', '"DC System Size (kW)","2.5"']
    pvwatts += ['"Month","Day","Hour","AC System Output (W)"']
    pvwatts += [f'"1","1","{hour % 24}","{1250.5 * (hour % 24 == 12)}"' for hour in range(8760)]
    return {"epw": "\n".join(epw), "pvgis": "\n".join(pvgis), "pvwatts": "\n".join(pvwatts)}


@pytest.fixture
def read(tmp_path):
    def written(text, *, saved_as="utf-8", **more):
        (tmp_path / "year.csv").write_text(text, encoding=saved_as)
        return read_weather(tmp_path / "year.csv", **more)

    return written


def test_one_sky_gives_one_year_in_local_time_from_either_format(texts, read):
    epw, pvgis = read(texts["epw"]), read(texts["pvgis"])
    assert epw[24:] == pytest.approx(pvgis[24:], abs=0.005)
    assert np.average(np.arange(24) + 0.5, weights=epw.reshape(-1, 24).sum(axis=0)) == pytest.approx(12, 0.01)
    assert epw[:744].sum() > 1.5 * epw[4344:5088].sum()  # the southern summer


def test_pvwatts_is_scaled_to_one_kw_and_needs_no_extra(texts, read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    assert read(texts["pvwatts"])[11:14] == pytest.approx([0, 0.5002, 0])
    with pytest.raises(InputError, match="optional 'solar' extra"):
        read(texts["epw"])


@pytest.mark.parametrize("form", ["epw", "pvgis", "pvwatts"])
def test_a_file_from_a_european_spreadsheet_reads_the_same(texts, read, form):
    saved = "\r\n".join(line.replace(",", ";").replace(".", ",") + ";;" for line in texts[form].split("\n"))
    assert read(saved, saved_as="utf-16") == pytest.approx(read(texts[form]))


def test_a_file_for_another_place_gets_a_warning(texts, read, log):
    read(texts["pvwatts"], near=(151, -34), log=log)
    assert not log.warnings
    read(texts["pvwatts"], near=(151.2, -23.9), log=log)
    assert "1,112 km from the study area" in log.warnings[0]


@pytest.mark.parametrize(
    ("form", "spoil", "message"),
    [
        ("epw", lambda text: "\n".join(text.split("\n")[:100]), "has 98 rows, but a year has 8,760"),
        ("epw", lambda text: text.replace("0,0.0,", "0,9999,", 1), "no global irradiance for hour 1"),
        ("epw", lambda text: "a,b", "in no format that is read"),
        ("pvgis", lambda text: text.replace("Gb(n)", "x"), "lost a line or a column"),
        ("pvwatts", lambda text: text.replace('"2.5"', '"0"'), "more output than"),
    ],
)
def test_a_spoilt_file_is_refused(texts, read, form, spoil, message):
    with pytest.raises(InputError, match=message):
        read(spoil(texts[form]))


@pytest.mark.parametrize(
    ("name", "latitude"), [("amsterdam.epw", 52.3), ("pvgis_tmy.csv", 45), ("pvwatts.csv", 39.7)]
)
def test_the_estimate_is_below_real_years_in_every_month(shared, name, latitude):
    real = read_weather(shared / "data" / "solar" / name).reshape(12, -1).sum(axis=1)
    estimate = estimate_sun(latitude).reshape(12, -1).sum(axis=1)
    assert (estimate < real).all()
    assert estimate.sum() > 0.5 * real.sum()


def test_the_estimate_has_the_seasons_of_its_hemisphere():
    north, south = (estimate_sun(latitude).reshape(12, -1).sum(axis=1) for latitude in (75, -40))
    assert north[11] == 0 < north[5]
    assert south[11] > 2 * south[5]
