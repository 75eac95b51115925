import pandas as pd
import pytest

from simlab.data.readers.periods import format_period, periods_after
from simlab.data.readers.selection import select
from simlab.support.errors import SimlabError


def table(dates, header="date"):
    return f"{header};x\n" + "".join(f"{date};{i}.5\n" for i, date in enumerate(dates))


def labels(index):
    return [format_period(period) for period in index]


QUARTERS = ["1961Q3", "1961Q4", "1962Q1"]
MONTHS = ["1959-10", "1959-11", "1959-12", "1960-01"]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("19613|19614|19621", QUARTERS),
        ("196103|196104|196201", QUARTERS),
        ("1961 q3|1961-Q4|Q1 1962", QUARTERS),
        ("3Q61|4Q61|1Q62", QUARTERS),
        ("1961:3|1961:4|1962:1", QUARTERS),
        ("1961.3|1961.4|1962.1", QUARTERS),
        ("1961.5|1961.75|1962", QUARTERS),
        ("1961 III|1961 IV|1962 I", QUARTERS),
        ("30.09.1961|31.12.1961|31.03.1962", QUARTERS),
        ("195910|195911|195912|196001", MONTHS),
        ("1959M10|1959m11|1959M12|1960m1", MONTHS),
        ("1959:10|1959:11|1959:12|1960:1", MONTHS),
        ("1959.1|1959.11|1959.12|1960.01", MONTHS),
        ("1959.75|1959.833|1959.917|1960", MONTHS),
        ("Oct-59|Nov-59|Dec-59|Jan-60", MONTHS),
        ("Okt 1959|November 1959|1959 DEC|janv. 1960", MONTHS),
        ("10/1959|11/1959|12/1959|01/1960", MONTHS),
        ("10/1/59|11/1/59|12/1/59|1/1/60", MONTHS),
        ("1/10/59|1/11/59|1/12/59|1/1/60", MONTHS),
        ("19591031|19591130|19591231|19600129", MONTHS),
        ("21824|21855|21885|21916", MONTHS),
        ("Oct 1st, 1959|1 Nov 1959|01dec1959|1960-01-01T00:00:00Z", MONTHS),
        ("1959年10月|1959年11月|1959年12月|1960年1月", MONTHS),
        ("1999H2|2000-S1|2000H2", ["1999H2", "2000H1", "2000H2"]),
        ("1999-12-31|2000-06-30|2000-12-31", ["1999H2", "2000H1", "2000H2"]),
        ("1/7/1998|1/7/1999|1/7/2000", ["1998", "1999", "2000"]),
        ("98|99|00|01", ["1998", "1999", "2000", "2001"]),
        ("1500|1501|1502*", ["1500", "1501", "1502"]),
        (
            "2021-01-04|2021-01-11|2021-01-19|2021-01-25",
            ["2021-01-04", "2021-01-11", "2021-01-18", "2021-01-25"],
        ),
        ("2020-W53|2021-W01|2021-W02", ["2020-12-28", "2021-01-04", "2021-01-11"]),
    ],
)
def test_date_forms(read, written, expected):
    frame = select(read(table(written.split("|"))), ["x"]).frame
    assert labels(frame.index) == expected
    assert frame["x"].tolist() == [i + 0.5 for i in range(len(expected))]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,month,x\n1959,10,1\n1959,11,2\n1959,12,3\n1960,1,4\n", MONTHS),
        ("x,Month,Year\n1,Oct,1959\n2,Nov,1959\n3,Dec,1959\n4,Jan,1960\n", MONTHS),
        ("1959 10 1\n1959 11 2\n1959 12 3\n1960 1 4\n", MONTHS),
        ("year,month,x\n1959,10,1\n,11,2\n,12,3\n1960,1,4\n", MONTHS),
        ("year,month,x\n1959,10,1\n1959,11,2\n1959,12,3\n", MONTHS[:3]),
        ("Year,Quarter,x\n1961,Q3,1\n1961,Q4,2\n1962,Q1,3\n", QUARTERS),
        ("year,qtr,x\n61,3,1\n61,4,2\n62,1,3\n", QUARTERS),
        ("year,date,x\n1961,1961Q3,1\n1961,1961Q4,2\n1962,1962Q1,3\n", QUARTERS),
        (",date,x\n1601,1961Q3,1\n1602,1961Q4,2\n1603,1962Q1,3\n", QUARTERS),
        (
            "year,month,day,x\n2020,2,28,1\n2020,2,29,2\n2020,3,1,3\n",
            ["2020-02-28", "2020-02-29", "2020-03-01"],
        ),
    ],
)
def test_dates_in_several_columns(read, text, expected):
    values = read(text).columns[-1].values
    assert labels(values.index) == expected
    assert values.tolist() == list(range(1, len(expected) + 1))


def test_day_against_month_can_stay_ambiguous(read):
    text = table(["01/01/2020", "01/02/2020", "01/03/2020"])
    with pytest.raises(
        SimlabError, match=r"data.csv.*'date', row 3.*--date-order mdy \(daily.*dmy \(monthly"
    ):
        read(text)
    assert read(text, date_order="dmy").columns[0].frequency == "monthly"


def test_two_digit_years_run_across_centuries(read):
    text = table(f"Dec-{year % 100:02}" for year in range(1871, 2017))
    assert labels(read(text).columns[0].values.index[[0, -1]]) == ["1871", "2016"]
    assert "start in 1871 (--century" in read(text).describe()
    assert read(text, century=1700).columns[0].values.index[0].year == 1771


@pytest.mark.parametrize("dates", [["spring", "summer", "autumn"], [1950, 1955, 1960], [7, 5, 3, 1]])
def test_unusable_dates_are_refused_until_set_aside(read, dates):
    with pytest.raises(SimlabError, match=r"column 'date', row \d.*--date none"):
        read(table(dates))
    assert select(read(table(dates), date="none"), ["x"]).frame["x"][2] == 1.5


def test_a_counter_or_a_level_is_not_a_date(read):
    file = read("time,x\n11,1990\n12,1993\n13,1991\n14,2004\n")
    assert file.columns[1].frequency == "undated"


def test_business_days_skip_holidays_but_not_long_gaps(read):
    days = pd.bdate_range("2020-12-14", "2021-01-29").drop(pd.Timestamp("2020-12-25")).strftime("%Y-%m-%d")
    text = table(days).replace("2021-01-01;13.5", "2021-01-01;.")
    sample = select(read(text), ["x"], ahead=1)
    assert (sample.frequency, len(sample.frame)) == ("business-daily", len(days) - 1)
    assert "skipped 2 weekdays" in sample.describe()
    assert labels(sample.future.index) == ["2021-02-01"]
    with pytest.raises(SimlabError, match="no day between 2020-12-18 and 2021-01-12"):
        select(read(table([*days[:5], *days[20:]])), ["x"])


def test_calendar_days_allow_no_gap(read):
    days = pd.date_range("2021-01-01", periods=30).delete(9).strftime("%Y-%m-%d")
    with pytest.raises(SimlabError, match="2021-01-10: this period is missing"):
        select(read(table(days)), ["x"])


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        (["1897", "1898"], ["1899", "1900"]),
        (["1999H1", "1999H2"], ["2000H1", "2000H2"]),
        (["1961Q2", "1961Q3"], ["1961Q4", "1962Q1"]),
        (["2021-01-22", "2021-01-29"], ["2021-02-05", "2021-02-12"]),
    ],
)
def test_periods_after(read, dates, expected):
    file = read(table(dates))
    assert labels(periods_after(file.columns[0].values.index, 2)) == expected
    assert labels(select(file, ["x"], ahead=2).future.index) == expected
