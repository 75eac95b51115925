from math import log

import numpy as np
import pytest

from simlab.data.readers.periods import format_period
from simlab.data.readers.selection import Variable, select
from simlab.support.errors import SimlabError

QUARTERLY = "date,x,y\n2000Q1,,1\n2000Q2,2,2\n2000Q3,3,4\n2000Q4,5,8\n2001Q1,9,16\n2001Q2,11,.\n"


def span(sample):
    return " ".join(format_period(period) for period in sample.frame.index[[0, -1]])


def test_missing_ends_are_trimmed_and_reported(read):
    sample = select(read(QUARTERLY), ["x", "y"])
    assert span(sample) == "2000Q2 2001Q1"
    assert sample.notes == ("trimmed: x has no values for 2000Q1", "trimmed: y has no values for 2001Q2")
    assert "quarterly, dated by 'date', 2000Q1 to 2001Q2 (6 rows)" in sample.describe()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("", r"2000Q4: this period is missing"),
        ("2000Q4,NA,8\n", r"2000Q4 \(row 5\): the value is missing"),
        ("2000Q4,5a,8\n", r"2000Q4 \(row 5\): '5a' is not a number.*--missing"),
        ("2000Q4,inf,8\n", r"2000Q4 \(row 5\): 'inf' is not a number"),
        ("2000Q4,5,8\n2000Q4,6,8\n", r"2000Q4 \(row \d\): duplicate date: rows 5 and 6"),
        ("2000Q5,5,8\n", r"2000Q4: row 5 has values, but in 'date' '2000Q5' is not a date"),
    ],
)
def test_faults_matter_only_inside_the_sample(read, row, message):
    file = read(QUARTERLY.replace("2000Q4,5,8\n", row))
    with pytest.raises(SimlabError, match=f"data.csv, column 'x', {message}.*--start 2001Q1 or --end 2000Q3"):
        select(file, ["x"])
    assert select(file, ["x"], start="2001Q1").frame["x"].tolist() == [9, 11]
    assert select(file, ["x"], end="2000Q3").frame["x"].tolist() == [2, 3]


def test_text_at_an_end_is_not_trimmed(read):
    with pytest.raises(SimlabError, match="'11p' is not a number"):
        select(read(QUARTERLY.replace(",11,", ",11p,")), ["x"])


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2000Q3", "2000"),
        ("2000:3", "20004"),
        ("2000-08", "Oct 2000"),
        ("30.09.2000", "12/31/00"),
        ("2000.3", 200012),
    ],
)
def test_bounds_in_any_date_form(read, start, end):
    assert span(select(read(QUARTERLY), ["x"], start=start, end=end)) == "2000Q3 2000Q4"


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"start": "soon"}, "--start 'soon' is not a date. Write it like 2000Q1"),
        ({"end": "1/7/2000"}, "more than one way"),
        ({"start": "2005"}, "The data run from 2000Q1 to 2001Q2"),
        ({"end": "2000Q1"}, "no values for 2000Q1"),
    ],
)
def test_bad_bounds(read, bounds, message):
    with pytest.raises(SimlabError, match=message):
        select(read(QUARTERLY), ["x"], **bounds)


def test_undated_rows_are_bounded_by_number(read):
    sample = select(read("1.5\n2.5\n3.5\n4.5\n"), ["1"], start=2, end=3, ahead=2)
    assert sample.frame["column1"].to_dict() == {2: 2.5, 3: 3.5}
    assert sample.future.index.tolist() == [4, 5]


@pytest.mark.parametrize(
    ("names", "count", "last"),
    [
        (["none", 1], 5, 11),
        (["diff", "difference", 2], 4, 2),
        ([3], 3, -2),
        (["log", 4], 5, log(11)),
        (["log-difference", "5"], 4, log(11 / 9)),
        (["growth"], 4, 100 * log(11 / 9)),
        ([6, "fred"], 3, log(11 / 9) - log(9 / 5)),
        ([7], 3, 11 / 9 - 9 / 5),
    ],
)
def test_transformations(read, names, count, last):
    file = read(QUARTERLY.replace("y\n", "y\nfactors,1,0\ntransform,6,2\n"))
    for name in names:
        frame = select(file, [Variable("x", name)]).frame
        assert (len(frame), frame.iloc[-1, 0]) == (count, pytest.approx(last))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("log", "2000Q3.*log of 0"),
        (7, "divide by 0"),
        ("fred", "no FRED"),
        ("sqrt", "Valid choices: none, log"),
    ],
)
def test_impossible_transformations(read, name, message):
    with pytest.raises(SimlabError, match=message):
        select(read(QUARTERLY.replace(",3,", ",0,")), [Variable("x", name)])


def test_lagged_predictors_reach_past_the_target_but_never_see_the_future(read):
    wanted = ["y", Variable("y", lag=2), Variable("x", lag=2), Variable("x", lag=1)]
    sample = select(read(QUARTERLY), wanted, ahead=2)
    assert sample.frame.columns.tolist() == ["y", "y(-2)", "x(-2)", "x(-1)"]
    assert sample.frame.to_numpy().tolist() == [[8, 2, 2, 3], [16, 4, 3, 5]]
    np.testing.assert_array_equal(sample.future, [[np.nan, 8, 5, 9], [np.nan, 16, 9, np.nan]])


def test_a_lagged_predictor_may_end_before_the_target(read):
    sample = select(read(QUARTERLY), ["x", Variable("y", lag=1)], ahead=1)
    assert span(sample) == "2000Q2 2001Q2"
    assert "y has no values for 2001Q2" in sample.notes
    assert sample.future.isna().all(axis=None)


def test_lags_stay_after_the_start_unless_a_presample_is_allowed(read):
    file, wanted = read(QUARTERLY), [Variable("y", "diff"), Variable("y", lag=1)]
    assert span(select(file, wanted, start="2000Q3")) == "2000Q4 2001Q1"
    sample = select(file, wanted, start="2000Q3", presample=True)
    assert sample.frame.to_numpy().tolist() == [[2, 2], [4, 4], [8, 8]]


def test_files_join_on_dates_and_shared_names_are_qualified(read):
    files = [read(QUARTERLY), read("when;x;z\n1.1.2001;30;3\n1.10.2000;20;2\n1.7.2000;10;1\n", "other.csv")]
    sample = select(files, ["data:x", "OTHER.csv:X", "z"])
    assert sample.frame.columns.tolist() == ["data:x", "other:x", "z"]
    assert sample.frame.to_numpy().tolist() == [[3, 10, 1], [5, 20, 2], [9, 30, 3]]
    with pytest.raises(SimlabError, match="Write 'data:x' or 'other:x'"):
        select(files, ["x"])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("year,z\n2000,1\n2001,2\n", r"data.csv \(quarterly\) and 'z' in other.csv \(annual\)"),
        ("z\n1\n2\n", "without dates"),
        ("date,z\n1990Q1,1\n1990Q2,2\n", "No period has every variable"),
        ("date,w\n1990Q1,1\n1990Q2,2\n", "Unknown column 'z'. Valid choices: x, y, w"),
        ("z,w\n1990Q1,1\n1990Q2,2\n", "holds the dates"),
        ("date,z,z\n1990Q1,1,1\n1990Q2,2,2\n", "Write 'other:2' or 'other:3'"),
    ],
)
def test_impossible_joins(read, other, message):
    with pytest.raises(SimlabError, match=message):
        select([read(QUARTERLY), read(other, "other.csv")], ["x", "z"])


def test_advice_on_a_repeated_name_leads_to_that_row(read):
    rows = [f"{line},{name},{line},{line},{line},{line}" for line, name in enumerate("ABCB", 1)]
    file = read("\n".join(["Line,,2001,2002,2003,2004", *rows]))
    with pytest.raises(SimlabError, match="Write '2' or '4'"):
        select(file, ["B"])
    assert [select(file, [line]).y.iloc[0] for line in "24"] == [2, 4]


def test_a_code_that_recurs_apart_from_the_data_is_refused(read):
    text = "year,x\n" + "".join(f"{1990 + i},{-9999 if i in (3, 9) else i}\n" for i in range(20))
    with pytest.raises(SimlabError, match=r"1993.*--missing=-9999"):
        select(read(text), ["x"])
    assert select(read(text, missing=("none",)), ["x"]).y.min() == -9999


def test_unread_dates_that_run_backwards_are_refused(read):
    rows = [f"FY{1990 + i},{i}\n" for i in range(20)]
    assert select(read("label,x\n" + "".join(rows)), ["x"]).y.tolist() == list(range(20))
    with pytest.raises(SimlabError, match="runs back from 'FY2009' to 'FY1990'"):
        read("label,x\n" + "".join(rows[::-1]))
