"""Years written once, numbered weeks, annual totals, and columns of a lower frequency."""

import pandas as pd
import pytest

from simlab.errors import SimlabError
from simlab.readers import select
from simlab.readers.periods import format_span


def table(header, labels):
    return f"{header},x\n" + "".join(f"{label},{i}.5\n" for i, label in labels)


def check(file, span, count):
    y = select(file, ["x"]).y
    assert (format_span(y.index), y.tolist()) == (span, [i + 0.5 for i in range(count)])


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("header", "form", "frequency", "span"),
    [
        ("Period", "{year} Q{quarter}", "Q", "1990Q1 to 1998Q4"),
        ("", "{year} {month}", "M", "1990-01 to 1992-12"),
        ("Date", "{month} {year}", "M", "1990-01 to 1992-12"),
        ("Year,Quarter", "{year},{quarter}", "Q", "1990Q1 to 1998Q4"),
    ],
)
def test_a_year_written_once(read, header, form, frequency, span, way):
    labels = [
        form.format(
            year=one.year if one.start_time.month == 1 else "", quarter=one.quarter, month=one.strftime("%b")
        )
        for one in pd.period_range("1990-01", periods=36, freq=frequency)
    ]
    check(read(table(header, list(enumerate(labels))[::way])), span, 36)


@pytest.mark.parametrize(
    ("header", "form"), [("Year,Week", "{},{}"), ("week", "{}{:02}"), ("year_week", "{}-{}")]
)
def test_numbered_weeks(read, header, form):
    weeks = [day.isocalendar()[:2] for day in pd.date_range("2015-01-05", periods=110, freq="7D")]
    check(
        read(table(header, enumerate(form.format(*week) for week in weeks))), "2015-01-05 to 2017-02-06", 110
    )
    always_52 = table(header, enumerate(form.format(*week) for week in weeks if week[1] < 53))
    with pytest.raises(SimlabError, match=r"ISO calendar.*--date none"):
        read(always_52)
    check(read(always_52, date="none"), "1 to 109", 109)


@pytest.mark.parametrize(
    ("header", "form", "total"),
    [("YYYYMM", "{}{:02}", "{}13"), ("Year,Month", "{},{}", "{},13"), ("Year,Month", "{},{}", "{},Annual")],
)
def test_annual_totals_among_months(read, header, form, total):
    labels = []
    for n, year in enumerate(range(1990, 1994)):
        labels += [(12 * n + month, form.format(year, month + 1)) for month in range(12)]
        labels.append((n, total.format(year)))
    check(read(table(header, labels)), "1990-01 to 1993-12", 48)
    check(read(table(header, labels), frequency="annual"), "1990 to 1993", 4)


def test_a_sparse_column_is_not_put_down_to_holidays(read):
    frame = pd.DataFrame({"daily": range(200)}, pd.bdate_range("2020-01-06", periods=200, name="date"))
    frame["weekly"], frame["monthly"] = frame["daily"][::5], frame["daily"][::21]
    frame["later"] = frame["weekly"].fillna(frame["daily"][100:])
    file = read(frame.to_csv())
    with pytest.raises(SimlabError, match=r"'weekly' in data\.csv has values on only 40 days"):
        select(file, ["daily", "weekly"])
    with pytest.raises(SimlabError, match="--start 2020-06-15"):
        select(file, ["daily", "later"])
    with pytest.raises(SimlabError, match="lower frequency"):
        select(file, ["monthly"])
    alone = select(file, ["weekly"])
    assert len(alone.y) == 40 and "too few for daily data" in alone.describe().replace("\n   ", "")
