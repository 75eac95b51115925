"""Weeks of several conventions, irregular dates, and local midnights that are stored in UTC."""

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.data.readers.periods import format_period
from simlab.data.readers.selection import select
from simlab.support.errors import SimlabError
from tests.readers.test_typed_files import stata


def table(labels, header="date"):
    return f"{header},y\n" + "".join(f"{label},{i}.5\n" for i, label in enumerate(labels))


def dates(sample):
    return list(map(format_period, sample.frame.index))


def said(sample):
    return " ".join(sample.describe().split())


def stata_weeks(first_year, years):
    starts = [pd.Timestamp(first_year + year, 1, 1) for year in range(years)]
    return pd.DatetimeIndex([start + pd.Timedelta(weeks=n) for start in starts for n in range(52)])


@pytest.mark.parametrize("years", [2, 12])
def test_stata_weeks_keep_their_own_dates_beside_a_year_and_a_week(read, years):
    weeks = stata_weeks(2003, years)[5:]
    frame = pd.DataFrame({"year": weeks.year, "week": weeks.day_of_year // 7 + 1, "date": weeks})
    frame["y"] = np.arange(len(weeks)) + 0.5
    sample = select(read(stata(frame, convert_dates={"date": "tw"})), ["y"], ahead=1)
    assert (sample.frequency, dates(sample)) == ("weekly", list(weeks.strftime("%Y-%m-%d")))
    assert format_period(sample.future.index[0]) == f"{2003 + years}-01-01"
    with pytest.raises(SimlabError, match=f"{weeks[60].date()}: this period is missing"):
        select(read(stata(frame.drop(60), convert_dates={"date": "tw"})), ["y"])


def test_stata_weeks_saved_as_text(read):
    labels = [f"{year}w{week}" for year in (2019, 2020, 2021) for week in range(1, 53)]
    assert dates(select(read(table(labels)), ["y"])) == list(stata_weeks(2019, 3).strftime("%Y-%m-%d"))


def test_stata_half_years(read):
    frame = pd.DataFrame({"t": pd.date_range("1990-01", periods=9, freq="6MS"), "y": np.arange(9.0)})
    assert dates(select(read(stata(frame, convert_dates={"t": "th"})), ["y"]))[-2:] == ["1993H2", "1994H1"]


def test_statas_count_of_days_is_not_taken_for_a_spreadsheets(read):
    with pytest.raises(SimlabError, match=r"without a date format.*%td"):
        read(stata(pd.DataFrame({"date": range(21000, 21030), "y": np.arange(30.0)})))


@pytest.mark.parametrize("count", [10, 30, 120])
@pytest.mark.parametrize("number", ["%U", "%W", "%V"])
@pytest.mark.parametrize("columns", ["year,week,ending,y", "week,ending,y", "year,week,y,ending,z"])
def test_a_date_outranks_the_numbers_of_its_weeks(read, columns, number, count):
    days = pd.date_range("2014-01-04", periods=count, freq="7D")
    frame = pd.DataFrame({"year": days.year, "week": days.strftime(number), "ending": days, "y": 1.5, "z": 2})
    file = read(frame[columns.split(",")].to_csv(index=False))
    assert {column.frequency for column in file.columns} == {"weekly"}
    assert dates(select(file, ["y"])) == list(days.strftime("%Y-%m-%d"))


@pytest.mark.parametrize("date", [None, "week"])
def test_weeks_without_a_year_are_not_years(read, date):
    with pytest.raises(SimlabError, match="--date none"):
        read(table([*range(30, 53), *range(1, 20)], "week"), date=date)


def test_a_dozen_weeks_are_not_months(read):
    with pytest.raises(SimlabError, match="--date none"):
        read(table((f"2020,{week}" for week in range(1, 13)), "year,week"))


def test_a_break_is_printed_in_the_iso_week_where_it_falls(read):
    days = pd.date_range("2019-09-30", periods=40, freq="7D")
    sample = select(read(table(days.strftime("%G-W%V"), "week")), ["y"])
    y = pd.Series(np.sin(np.arange(40)) + 9 * (np.arange(40) > 19), sample.y.index)
    assert f"{days[19].date()} (observation 20)" in repr(simlab.sup_f(y))
    assert "named each by its Monday" in said(sample)


def decisions(gaps):
    steps = np.random.default_rng(1).choice(gaps, 50)
    return pd.Timestamp("2001-02-07") + pd.to_timedelta(np.cumsum(steps), "D")


@pytest.mark.parametrize("form", ["%d %b %y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d"])
@pytest.mark.parametrize("gaps", [(7, 14, 28, 30, 35, 63), (42, 49, 56), range(2, 13), range(20, 170)])
def test_irregular_dates_are_put_in_order_of_time(read, gaps, form):
    days = decisions(gaps)
    sample = select(read(table(days[::-1].strftime(form), "Effective")), ["y"], ahead=1)
    assert (sample.frequency, dates(sample)) == ("irregular", list(days.strftime("%Y-%m-%d")))
    assert sample.y.is_monotonic_decreasing
    assert "took the rows as consecutive" in said(sample) and "dates to come are unknown" in said(sample)


@pytest.mark.parametrize("frequency", ["MS", "BME", "WOM-1FRI", "W-WED", "QE"])
def test_a_calendar_with_gaps_is_not_taken_as_irregular_unless_asked(read, frequency):
    days = pd.date_range("2001-01-01", periods=40, freq=frequency).delete([7, 20, 21, 30])
    with pytest.raises(SimlabError, match="this period is missing"):
        select(read(table(days.date)), ["y"])
    assert len(select(read(table(days.date), frequency="irregular"), ["y"]).y) == 36


def test_irregular_files_join_only_on_the_same_dates(read):
    days = decisions(range(5, 90))
    files = [read(table(days.date), "a.csv"), read(table(days.delete(9).date), "b.csv")]
    with pytest.raises(SimlabError, match=f"b.csv, column 'y', {days[9].date()}: this period is missing"):
        select(files, ["a:y", "b:y"])


def test_rows_taken_as_they_stand_warn_that_time_runs_backwards(read):
    days = decisions(range(5, 90))
    assert "time runs backwards" in said(select(read(table(days[::-1].date), date="none"), ["y"]))
    assert "WARNING" not in said(select(read(table(days.date), date="none"), ["y"]))


def in_utc(days, zone, hour=0):
    return (days + pd.Timedelta(hours=hour)).tz_localize(zone).tz_convert("UTC")


@pytest.mark.quick_cases(9)
@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "YS", "B", "W-MON"])
@pytest.mark.parametrize(
    "zone",
    ["Europe/Berlin", "Europe/London", "Asia/Kolkata", "Asia/Tokyo", "Pacific/Auckland", "America/Denver"],
)
def test_local_midnights_stored_in_utc(read, zone, frequency):
    days = pd.date_range("2010-02-01", periods=12 if frequency == "YS" else 60, freq=frequency)
    sample = select(read(table(in_utc(days, zone).strftime("%Y-%m-%dT%H:%M:%SZ"))), ["y"])
    assert dates(sample) == dates(select(read(table(days.date)), ["y"]))


def test_daylight_saving_shows_midnights_even_without_a_zone(read):
    days = pd.date_range("2022-03-01", periods=60)
    times = in_utc(days, "Europe/Paris").tz_localize(None)
    assert dates(select(read(table(times)), ["y"])) == list(days.strftime("%Y-%m-%d"))


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("frequency", ["B", "D", "ME", "BME", "W-FRI"])
@pytest.mark.parametrize(("zone", "hour"), [("America/New_York", 16), ("America/New_York", 17), ("UTC", 12)])
def test_the_close_of_a_market_keeps_its_day(read, zone, hour, frequency):
    days = pd.date_range("2018-02-01", periods=80, freq=frequency)
    sample = select(read(table(in_utc(days, zone, hour))), ["y"])
    assert dates(sample) == dates(select(read(table(days.date)), ["y"]))


def test_what_may_be_midnights_is_noted_and_settled_by_a_zone(read):
    text = table(in_utc(pd.date_range("2022-01-10", periods=30), "Asia/Tokyo"))
    assert "a day early: give --timezone" in said(select(read(text), ["y"]))
    assert dates(select(read(text, timezone="Asia/Tokyo"), ["y"]))[0] == "2022-01-10"
    assert "--timezone has no effect" in read(table(range(1990, 1999)), timezone="UTC").describe()
    with pytest.raises(SimlabError, match="such as UTC"):
        read(text, timezone="Tokyo")
