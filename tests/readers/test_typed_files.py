"""Stata and Parquet files."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from simlab.data.readers.selection import select
from simlab.support.errors import SimlabError
from tests.readers.downloads import DAYS, HOURS, MONTHS, QUARTERS, YEARS, Y


def stata(frame, **options):
    frame.to_stata(saved := io.BytesIO(), write_index=False, **options)
    return saved.getvalue()


def parquet(frame):
    pytest.importorskip("pyarrow")
    return frame.to_parquet()


def series(file, name="y"):
    return select(file, [name]).frame.iloc[:, 0]


@pytest.mark.parametrize("version", [114, 117, 118])
@pytest.mark.parametrize(
    ("index", "form"), [(YEARS, "ty"), (QUARTERS, "tq"), (MONTHS, "tm"), (DAYS, "td"), (HOURS, "tc")]
)
def test_stata_dates_follow_their_format(read, index, form, version):
    frame = pd.DataFrame({"t": index.to_timestamp(), "y": Y})
    found = series(read(stata(frame, convert_dates={"t": form}, version=version), "data.dta"))
    assert found.tolist() == Y
    assert found.index.equals(index)


def test_stata_weeks_number_52_a_year(read):
    weeks = [
        pd.Timestamp(year, 1, 1) + pd.Timedelta(weeks=n) for year in range(2001, 2011) for n in range(52)
    ]
    content = stata(pd.DataFrame({"t": weeks, "y": np.arange(520.0)}), convert_dates={"t": "tw"})
    assert series(read(content, date="none")).tolist() == list(range(520))


def test_a_stata_panel_is_chosen_by_label_or_number(read):
    country = pd.Categorical(["Chad"] * 36 + ["Peru"] * 36)
    content = stata(pd.DataFrame({"country": country, "year": [*YEARS.year] * 2, "y": [*Y[::-1], *Y]}))
    with pytest.raises(SimlabError, match=r"'country' has Chad, Peru.*--where country=Chad"):
        read(content)
    assert series(read(content, where=("country=Peru",))).tolist() == Y
    assert series(read(content, where=("country=1",))).tolist() == Y


def test_a_stata_missing_value_is_no_number(read):
    content = stata(pd.DataFrame({"year": YEARS.year, "y": np.float32([np.nan, *Y[1:]])}))
    assert series(read(content)).tolist() == Y[1:]


@pytest.mark.parametrize("index", [YEARS, QUARTERS, MONTHS, DAYS, HOURS])
@pytest.mark.parametrize("dated", ["periods", "times", "a column"])
def test_parquet(read, index, dated):
    frame = pd.DataFrame({"y": Y}, index if dated == "periods" else index.to_timestamp())
    found = series(read(parquet(frame.reset_index() if dated == "a column" else frame), "data.parquet"))
    assert found.tolist() == Y
    assert found.index.equals(index)


def test_parquet_with_columns_of_two_levels(read):
    frame = pd.DataFrame({("Close", "AA"): Y, ("Close", "BB"): Y[::-1]}, DAYS.to_timestamp().rename("Date"))
    assert series(read(parquet(frame)), "Close AA").tolist() == Y


def test_parquet_without_its_extra_says_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(SimlabError, match=r"need pyarrow.*\[parquet\]"):
        read(b"PAR1\0\0\0\0PAR1")


@pytest.mark.parametrize("save", [stata, lambda frame: stata(frame, version=118), parquet])
@pytest.mark.parametrize("share", [0.05, 0.3, 0.8])
def test_a_truncated_file_is_called_damaged(read, save, share):
    content = save(pd.DataFrame({"year": YEARS.year, "y": Y}))
    with pytest.raises(SimlabError, match="damaged"):
        read(content[: int(share * len(content))])
