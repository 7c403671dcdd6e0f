import pandas as pd
import pytest

from geo.errors import InputError
from geo.reading.rows import Rows
from geo.reading.years import read_years, year_column


def year_of(columns):
    rows = Rows(pd.DataFrame({name: [cell] for name, cell in columns.items()}), "Stations")
    return read_years(rows, year_column(rows))[0]


@pytest.mark.parametrize(
    "name",
    [
        "Build year", "year_built", "Install year", "Inbetriebnahme", "Inbetriebnahmedatum", "YEAR", "opens",
        "DateCommissioned", "Date mise en service", "available_from", "Go-live", "year_opene", "Planned year",
    ],
)  # fmt: skip
def test_names_of_the_year(name):
    assert year_of({"Last updated": "2020-01-01", "open_hours": "0800-2000", name: "2029"}) == 2029


@pytest.mark.parametrize(
    "cell",
    [2029, 2029.0, "2,029", "01.03.2029", "3/1/2029", "2029-03-01T10:00", "FY2029/30", 20290301,
     1867017600000, pd.Timestamp("2029-03-01")],
)  # fmt: skip
def test_forms_of_the_year(cell):
    assert year_of({"year": cell}) == 2029


@pytest.mark.parametrize("cell", [None, pd.NaT, "n/a", 0])
def test_blank_years(cell):
    assert pd.isna(year_of({"year_built": cell}))


@pytest.mark.parametrize("name", ["year", "Planned year"])
@pytest.mark.parametrize("cell", [3, "soon", "01/03/29"])
def test_what_is_no_year_is_refused(name, cell):
    with pytest.raises(InputError, match="not a calendar year"):
        year_of({name: cell})
