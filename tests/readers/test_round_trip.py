"""Random series, written in random dialects, come back as they were."""

import csv
import io
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simlab.data.readers.files import read_files
from simlab.data.readers.selection import select
from simlab.support.errors import SimlabError

DAY_FORMS = ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%y", "%d %b %Y", "%Y%m%d"]
FORMS = {
    "Y": ["%Y", *DAY_FORMS[:3]],
    "Q": ["%YQ%q", "%Y Q%q", "%Y:%q", "%Y%q", "Q%q %Y", "%Y|%q", *DAY_FORMS],
    "M": ["%Y%m", "%YM%m", "%Y:%m", "%Y-%m", "%b-%y", "%B %Y", "%Y|%m", *DAY_FORMS],
    "W-FRI": DAY_FORMS,
    "D": ["%Y|%m|%d", *DAY_FORMS],
}
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")]


@st.composite
def tables(draw):
    """The rows of a file, the series that they hold, and the position of its column."""
    frequency = draw(st.sampled_from(list(FORMS)))
    form = draw(st.sampled_from(FORMS[frequency]))
    first = pd.Period(draw(st.dates(pd.Timestamp("1950").date(), pd.Timestamp("2005").date())), frequency)
    index = pd.period_range(first, periods=draw(st.integers(14, 40)))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    digits = draw(st.sampled_from([0, 1, 2, 4, 8]))
    values = (random.normal(size=len(index)) * 10.0 ** draw(st.integers(0, 6))).round(digits)
    decimal, thousands = draw(st.sampled_from(MARKS))
    marks = str.maketrans({".": decimal, ",": thousands if digits else ""})
    cells = [f"{value:,.{digits}f}".translate(marks) for value in values]
    leading = draw(st.integers(0, 2))
    cells[:leading] = [draw(st.sampled_from(["", ".", "NA", "#N/A", "NaN"]))] * leading
    dates = (
        index
        if "%q" in form
        else index.asfreq("D", "end" if "W" in frequency else draw(st.sampled_from("se")))
    )
    rows = [[*date.split("|"), cell] for date, cell in zip(dates.strftime(form), cells, strict=True)]
    width = len(rows[0])
    if draw(st.booleans()):
        rows.reverse()
    if draw(st.booleans()):
        rows.insert(draw(st.integers(1, len(rows))), [])
    if draw(st.booleans()):
        rows += [[], ["Source: Statistics Office"]]
    if draw(st.booleans()):
        names = ["Date"] if width == 2 else ["year", "period", "day"][: width - 1]
        rows.insert(0, [*names, draw(st.sampled_from(["Café", " CAFÉ ", "café"]))])
        if draw(st.booleans()):
            rows[:0] = [["Prices, seasonally adjusted"], []]
        return rows, pd.Series(values, index)[leading:], "café"
    return rows, pd.Series(values, index)[leading:], str(width)


def check(path, expected, name):
    frame = select(read_files([path]), [name]).frame
    assert frame.index.equals(expected.index)
    np.testing.assert_allclose(frame.iloc[:, 0], expected, rtol=1e-14)


@pytest.mark.slow
@settings(max_examples=200)
@given(
    tables(),
    st.sampled_from(",;\t| "),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.booleans(),
)
def test_text_dialects(tmp_path_factory, table, separator, line_end, encoding, quote_all):
    rows, expected, name = table
    quoting = csv.QUOTE_ALL if quote_all or separator == " " else csv.QUOTE_MINIMAL
    csv.writer(
        text := io.StringIO(), delimiter=separator, lineterminator=line_end, quoting=quoting
    ).writerows(rows)
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    check(path, expected, name)


@given(tables(), st.integers(0, 2))
def test_workbook_dialects(tmp_path_factory, table, indent):
    rows, expected, name = table
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None] * indent + [int(cell) if cell.isdecimal() else cell for cell in row])
    book.save(path := tmp_path_factory.getbasetemp() / "dialect.xlsx")
    check(path, expected, name)


CELLS = [
    "",
    "x",
    "date",
    "year",
    "NA",
    "1",
    "2",
    "1.5",
    "1,234",
    "2001",
    "2002",
    "2001Q1",
    "1/2/03",
    "2/2/03",
    '"',
]


@pytest.mark.slow
@settings(max_examples=200)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=8), st.sampled_from(",; "))
def test_a_jumble_gives_finite_values_or_a_clear_error(tmp_path_factory, rows, separator):
    path = tmp_path_factory.getbasetemp() / "jumble.csv"
    path.write_text("\n".join(map(separator.join, rows)))
    with suppress(SimlabError):
        file = read_files([path])[0]
        assert np.isfinite(select(file, [str(file.columns[-1].position)], ahead=1).frame).all(axis=None)
