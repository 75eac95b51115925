"""Every value of the published files, against pandas told exactly how each is written."""

import numpy as np
import pandas as pd
import pytest

from simlab.data.readers.files import read_files, sheet_names
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.periods import format_period
from simlab.data.readers.selection import Variable, select

GOYAL = {"sep": "\t", "thousands": ","}
TEXT_FILES = {
    "gw13month.txt": ("1871-01 2013-12", GOYAL),
    "gw13quarter.txt": ("1871Q1 2013Q4", GOYAL),
    "gw13annual.txt": ("1871 2013", GOYAL),
    "PredictorData2015.csv": ("1871-01 2015-12", {"thousands": ","}),
    "PredictorData2018.csv": ("1871-01 2018-12", {"sep": ";", "decimal": ",", "thousands": " "}),
    "FRED-MD.csv": ("1959-01 2019-09", {"skiprows": [1]}),
    "FRED-QD.csv": ("1959Q1 2024Q4", {"skiprows": [1, 2]}),
    "USREC.csv": ("1854-12 2022-11", {}),
    "TB3MS.csv": ("1934-01 2022-11", {}),
    "GDPC1.csv": ("1960Q1 2020Q2", {}),
    "GDPPOT.csv": ("1960Q1 2020Q2", {}),
    "Nile.csv": ("1871 1970", {"index_col": "time"}),
    "durab.dat": ("1947-03 2001-04", {"sep": "\t", "index_col": [0, 1]}),
    "real.csv": ("1 103", {"names": ["column1"], "index_col": None}),
}


def check(columns, span, expected):
    assert [column.name for column in columns] == expected.columns.tolist()
    for column in columns:
        assert " ".join(map(format_period, column.values.index[[0, -1]])) == span
        assert not column.problems
        np.testing.assert_allclose(column.values, expected[column.name].astype(float), rtol=1e-12)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", TEXT_FILES)
def test_text_files(public_data, name):
    span, dialect = TEXT_FILES[name]
    expected = pd.read_csv(public_data / name, **{"index_col": 0} | dialect)
    check(
        read_files([public_data / name])[0].columns,
        span,
        expected[expected.index.to_frame().notna().all(axis=1)],
    )


def test_two_tables_of_taiwanese_growth(public_data):
    annual, quarterly = read_files([public_data / "twgdp.csv"])[0].columns
    expected = pd.read_csv(public_data / "twgdp.csv")
    check([annual], "1952 2014", expected[["GDP Rate"]].dropna())
    check([quarterly], "1961Q1 2013Q4", expected[["Rate"]])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["PredictorData2016.xlsx", "gvar2019.xls"])
def test_every_sheet(public_data, name):
    spans = {"Monthly": "1871-01 2016-12", "Quarterly": "1871Q1 2016Q4", "Annual": "1871 2016"}
    sheets = pd.read_excel(public_data / name, sheet_name=None, index_col=0, engine="calamine")
    assert sheet_names(public_data / name) == list(sheets)
    for sheet, expected in sheets.items():
        file = read_files([public_data / name], ReadOptions(sheet=sheet))[0]
        check(file.columns, spans.get(sheet, "1979Q2 2019Q4"), expected)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(("name", "row"), [("FRED-MD.csv", 0), ("FRED-QD.csv", 1)])
def test_fred_codes(public_data, name, row):
    expected = pd.read_csv(public_data / name, index_col=0, nrows=2).iloc[row].tolist()
    assert [column.heading.code or 0 for column in read_files([public_data / name])[0].columns] == expected


@pytest.mark.slow
def test_quarters_dated_by_first_and_last_month_join(public_data):
    files = [read_files([public_data / name])[0] for name in ("GDPPOT.csv", "FRED-QD.csv")]
    frame = select(files, ["gdppot", Variable("GDPC1", lag=4)]).frame
    assert (format_period(frame.index[0]), *frame.iloc[0]) == ("1960Q1", 3240.55698196063, 3352.129)
