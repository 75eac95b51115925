"""Years written once, numbered weeks, annual totals, and columns of a lower frequency."""

import pandas as pd
import pytest

from simlab.data.readers.periods import format_span
from simlab.data.readers.selection import select
from simlab.support.errors import SimlabError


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
    ("header", "form"),
    [("Year,Week", "{},{}"), ("Year,Week", "{}.0,{}.0"), ("week", "{}{:02}"), ("year_week", "{}-{}")],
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
    [
        ("YYYYMM", "{}{:02}", "{}13"),
        ("YYYYMM", "{}{:02}.0", "{}13.0"),
        ("Year,Month", "{},{}", "{},13"),
        ("Year,Month", "{},{}", "{},Annual"),
    ],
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


def test_empty_weekend_rows_make_business_days(read):
    days = pd.date_range("2020-01-06", periods=35)
    text = "date,x,flag\n" + "".join(
        f"{day.date()},{'.,No value' if day.day_of_week > 4 else f'{i - 2 * (i // 7)}.5,'}\n"
        for i, day in enumerate(days)
    )
    check(read(text), "2020-01-06 to 2020-02-07", 25)
    assert str(select(read(text), ["x"], ahead=1).future.index[0]) == "2020-02-10"
    with pytest.raises(SimlabError, match=r"2020-01-14 \(row 10\): 'six'"):
        select(read(text.replace(",6.5", ",six")), ["x"])


@pytest.mark.parametrize("flag", ["p", " r", " [p]", " (P)", " [note 3]"])
def test_a_flagged_last_date_is_kept(read, flag):
    check(read(table("Year", enumerate([1990, 1991, 1992, f"1993{flag}"]))), "1990 to 1993", 4)
    months = ["Jan 1990", "Feb 1990", "Mar 1990", f"Apr 1990{flag}"]
    check(read(table("Month", enumerate(months))), "1990-01 to 1990-04", 4)


@pytest.mark.parametrize("mark", ["…", "[x]", "Not Available"])
def test_publishers_marks_for_no_value(read, mark):
    check(read(table("Year", enumerate(range(1990, 1994))) + f"1994,{mark}\n"), "1990 to 1993", 4)


@pytest.mark.parametrize("total", ["", "20.5"])
def test_years_that_head_their_quarters(read, total):
    text = "Period,x\n" + "".join(
        f"{1990 + i // 4},{total}\n" * (i % 4 == 0) + f"Q{i % 4 + 1},{i}.5\n" for i in range(48)
    )
    with pytest.raises(SimlabError, match="--frequency quarterly"):
        read(text)
    check(read(text, frequency="quarterly"), "1990Q1 to 2001Q4", 48)


def test_german_quarters(read):
    labels = [f"{1990 + i // 4},{i % 4 + 1}. Quartal" for i in range(12)]
    check(read(table("Jahr,Quartal", enumerate(labels))), "1990Q1 to 1992Q4", 12)
