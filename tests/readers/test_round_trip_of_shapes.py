"""Random series, laid out in each shape and saved in random dialects, come back as they were."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simlab.data.readers.files import read_files
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.selection import select

FORMS = {
    "Y": ["%Y"],
    "Q": ["%YQ%q", "%Y Q%q", "%Y-Q%q"],
    "M": ["%Y-%m", "%YM%m", "%Y %b", "%Y%m"],
    "D": ["%Y-%m-%d", "%d %b %Y"],
    "h": ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%d %b %Y %I:%M %p"],
    "15min": ["%Y-%m-%d %H:%M:%S"],
}
CALENDAR = ["Y", "Q", "M"]
NAMES = ["north", "south", "east", "west"]


def frame(draw, frequencies, last_start=1990):
    """Some series, over whole years if they are monthly or quarterly, and their dates as text."""
    frequency = draw(st.sampled_from(frequencies))
    index = pd.period_range(
        str(draw(st.integers(1950, last_start))), periods=12 * draw(st.integers(2, 4)), freq=frequency
    )
    names = NAMES[: draw(st.integers(2, 4))]
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    values = random.normal(size=(len(index), len(names))) * 10.0 ** draw(st.integers(0, 4))
    return pd.DataFrame(values.round(2), index, names), list(
        index.strftime(draw(st.sampled_from(FORMS[frequency])))
    )


def body(data, dates):
    return [[date, *row] for date, row in zip(dates, data.to_numpy().tolist(), strict=True)]


# Each shape gives the rows of a file, the options and the name that choose "south", and that series.
def wrapped_header(draw):
    data, dates = frame(draw, list(FORMS))
    upper = [["", *(["Real", "Total"][i] for _ in data)] for i in range(draw(st.integers(1, 2)))]
    return [*upper, ["Date", *data], *body(data, dates)], {}, "south", data["south"]


def two_levels(draw):
    data, dates = frame(draw, list(FORMS))
    levels = [["Price", *(["Close"] * data.shape[1])], ["Ticker", *data]]
    return [*draw(st.permutations(levels)), ["Date"], *body(data, dates)], {}, "Close south", data["south"]


def metadata_block(draw):
    data, dates = frame(draw, CALENDAR)
    facts = [
        ("Unit", "m"),
        ("Release date", "05-02-2015"),
        ("Decimals", 2),
        ("Notes", ""),
        ("Source", "Census"),
    ]
    block = [
        [label, *[fact] * data.shape[1]]
        for label, fact in draw(st.lists(st.sampled_from(facts), unique=True))
    ]
    block.insert(draw(st.integers(0, len(block))), ["Code", *data])
    title = ["Title", *(f"Output in the {name}" for name in data)]
    return [title, *block, *body(data, dates)], {}, "south", data["south"]


def stacked_frequencies(draw):
    parts = {frequency: frame(draw, [frequency]) for frequency in draw(st.permutations(CALENDAR))}
    rows = [row[:3] for data, dates in parts.values() for row in body(data, dates)]
    frequency, word = draw(st.sampled_from([("Y", "annual"), ("Q", "quarterly"), ("M", "monthly")]))
    return [["period", *NAMES[:2]], *rows], {"frequency": word}, "south", parts[frequency][0]["south"]


def stacked_tables(draw):
    # A table that takes up where the one above ends is that table's next page, so these overlap.
    tables = [frame(draw, CALENDAR, last_start=1950) for _ in range(draw(st.integers(2, 3)))]
    rows = []
    for letter, (data, dates) in zip("ABC", tables, strict=False):
        rows += [[f"Panel {letter}"], ["", *data], *body(data, dates), *[[]] * draw(st.integers(0, 2))]
    number = draw(st.integers(1, len(tables)))
    return rows, {"table": number}, "south", tables[number - 1][0]["south"]


def long(draw):
    data, dates = frame(draw, list(FORMS))
    rows = [
        [name, date, value] for name in data for date, value in zip(dates, data[name].tolist(), strict=True)
    ]
    np.random.default_rng(draw(st.integers(0, 99))).shuffle(rows)
    order = draw(st.permutations(range(3)))
    rows = [[row[j] for j in order] for row in [["id", "time", "value"], *rows]]
    return rows, {"where": ("id=south",)}, "value", data["south"]


def dates_across(draw):
    data, dates = frame(draw, [*CALENDAR, "D"])
    way, flag = draw(st.sampled_from([1, -1])), draw(st.sampled_from(["", " p", " be"]))
    rows = [["Name", "Code", *dates[::way]]]
    for name in data:
        *earlier, last = data[name].tolist()
        rows.append([name.title() + "land", name, *[*earlier, f"{last}{flag}" if flag else last][::way]])
    return rows, {}, draw(st.sampled_from(["south", "Southland"])), data["south"]


def year_grid(draw):
    data, _ = frame(draw, ["M", "Q"])
    is_monthly = data.index.freqstr == "M"
    form = draw(st.sampled_from(["%b", "%B", "M%m"] if is_monthly else ["Q%q", "Qtr%q"]))
    total = draw(st.integers(0, 1))
    rows = [["Year", *data.index[: 12 if is_monthly else 4].strftime(form), *["Annual"] * total]]
    for year, values in data["south"].groupby(data.index.year):
        rows.append([year, *values.tolist(), *[round(values.sum(), 2)] * total])
    return rows, {}, "value", data["south"]


def declared_code(draw):
    data, dates = frame(draw, CALENDAR)
    code, count = draw(st.sampled_from([-99.99, -999.0, -9999.0])), draw(st.integers(1, 5))
    data.iloc[:count, 1] = code
    rows = [[f"Missing data are indicated by {code:g}."], ["date", *data], *body(data, dates)]
    return rows, {}, "south", data["south"].iloc[count:]


def save(rows, path, dialect):
    if dialect == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return
    if dialect == ";" and not any(str(cell).endswith((" p", " be")) for row in rows for cell in row):
        rows = [
            [str(cell).replace(".", ",") if type(cell) is float else cell for cell in row] for row in rows
        ]
    csv.writer(text := io.StringIO(), delimiter=dialect).writerows(rows)
    path.write_bytes(text.getvalue().encode())


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "shape",
    [
        wrapped_header,
        two_levels,
        metadata_block,
        stacked_frequencies,
        stacked_tables,
        long,
        dates_across,
        year_grid,
        declared_code,
    ],
)
@settings(max_examples=25)
@given(st.data(), st.sampled_from([",", ";", "\t", "xlsx"]), st.booleans())
def test_a_shape_gives_back_its_series(tmp_path_factory, shape, data, dialect, has_title):
    rows, options, name, expected = shape(data.draw)
    path = tmp_path_factory.getbasetemp() / "shape"
    save([["Regional statistics"], [], *rows] if has_title else rows, path, dialect)
    found = select(read_files([path], ReadOptions(**options)), [name]).frame.iloc[:, 0]
    assert found.index.equals(expected.index)
    assert found.tolist() == expected.tolist()


@pytest.mark.parametrize("number", [1, 2])
def test_tables_that_write_the_same_months_differently_are_two(tmp_path, number):
    months, rows = pd.period_range("1950-01", periods=24, freq="M"), []
    for value, form in [(1.5, "%YM%m"), (2.5, "%Y %b")]:
        rows += [
            ["Panel"],
            ["", "north", "south"],
            *([date, 0.5, value] for date in months.strftime(form)),
            [],
        ]
    save(rows, tmp_path / "panels.csv", ",")
    found = select(read_files([tmp_path / "panels.csv"], ReadOptions(table=number)), ["south"]).y
    assert found.index.equals(months)
    assert set(found) == {number + 0.5}
