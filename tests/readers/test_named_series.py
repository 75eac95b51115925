"""Series that are found by their names: under a short header, on a later sheet, in a row, by a code."""

from datetime import date

import pytest

import simlab
from simlab.support.errors import SimlabError
from tests.readers.test_workbooks import xlsx

MONTHS = [f"2001{month:02}" for month in range(1, 13)]
VALUES = [month + 0.5 for month in range(12)]


@pytest.fixture
def save(tmp_path):
    def saved(content):
        (path := tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


@pytest.mark.parametrize("title", ["", "Returns of three portfolios\n\n"])
@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
def test_a_header_without_a_cell_above_the_dates(save, mark, title):
    rows = ["Low,Mid,High", *(f"{month},0.1,{y},0.3" for month, y in zip(MONTHS, VALUES, strict=True))]
    sample = simlab.read(save(title + "\n".join(rows).replace(",", mark) + "\n"), "Mid")
    assert (sample.y.tolist(), sample.frequency) == (VALUES, "monthly")
    assert "one name short" in sample.describe()


@pytest.mark.parametrize(
    "text",
    [
        "when,y\n" + "".join(f"{month},12,5\n" for month in MONTHS),
        "when,y\n" + "".join(f"{month},1,234.5\n" for month in MONTHS),
        "Date;y\n" + "".join(f"{month};1.5;2.5\n" for month in MONTHS),
    ],
)
def test_a_cell_too_many_does_not_shift_the_names(save, text):
    with pytest.raises(SimlabError, match=r"3 cells, not 2\. Give the header a name for each column"):
        simlab.read(save(text), "y")


@pytest.mark.parametrize("starts", [(2001, 2001, 2002, 2003), (1950, 1955, 1960, 1965)])
def test_the_sheet_with_the_column_is_read_and_not_the_contents(save, starts):
    contents = [
        ["Series", "Start", "Count"],
        *([f"A{i}", date(year, 1, 1), 12] for i, year in enumerate(starts)),
    ]
    first, second = ([["Month", name], *zip(MONTHS, VALUES, strict=True)] for name in ("A0", "A1"))
    path = save(xlsx(Contents=contents, First=first, Second=second))
    for name, sheet in (("A0", "First"), ("A1", "Second")):
        sample = simlab.read(path, name)
        assert (sample.y.tolist(), sample.files[0].sheet) == (VALUES, sheet)


def test_a_faulty_sheet_with_the_column_is_not_passed_over(save):
    faulty = [["date", "y"], ["spring", 1], ["summer", 2], ["autumn", 3]]
    with pytest.raises(SimlabError, match="sheet 'UK'"):
        simlab.read(save(xlsx(UK=faulty, US=[["date", "y"], *zip(MONTHS, VALUES, strict=True)])), "y")


@pytest.mark.parametrize("mark", ["-", "\u2013"])
def test_a_dash_can_be_zero(save, mark):
    path = save("date,y\n" + "".join(f"{m},{mark if i % 3 == 0 else 1.5}\n" for i, m in enumerate(MONTHS)))
    with pytest.raises(SimlabError, match="--zero=- "):
        simlab.read(path)
    assert "--zero=-" in simlab.read(path, end="2001-03").describe()
    assert (
        simlab.read(path, zero="-").y.tolist() == simlab.read(path, zero=mark).y.tolist() == [0, 1.5, 1.5] * 4
    )


@pytest.mark.parametrize(
    ("header", "facts"),
    [
        ("Series,N,Start," + ",".join(map(str, range(1, 15))) + "\n", "12,1984,"),
        (",".join(f"V{j}" for j in range(1, 16)) + "\n", ""),
        ("id,store," + ",".join(f"d_{j}" for j in range(1, 15)) + "\n", "north,"),
        ("", ""),
    ],
)
def test_a_row_without_dates_is_a_series(save, header, facts):
    rows = {"S1": [7.25] * 14, "S2": VALUES, "S3": VALUES[::-1]}
    path = save(header + "".join(f"{name},{facts}{','.join(map(str, row))}\n" for name, row in rows.items()))
    sample = simlab.read(path, "S2", "S3", horizon=0)
    assert (sample.y.tolist(), sample.X["S3"].tolist()) == (VALUES, VALUES[::-1])
    assert sample.y.index.tolist() == list(range(1, 13))


def test_numbered_columns_are_still_series_when_named(save):
    path = save("unit,x1,x2,x3,x4\n" + "".join(f"u{i},1,{y},3,4\n" for i, y in enumerate(VALUES)))
    assert simlab.read(path, "x2").y.tolist() == VALUES


@pytest.mark.parametrize("form", ['"{}, mean ({})"', "{}, mean [{}]", "[{1}] {0}, mean"])
def test_a_column_answers_to_its_code_in_brackets_and_to_its_title(save, form):
    header = ";".join(["DATE", form.format("Short", "M.S.AVG"), form.format("Long", "M.L.AVG")])
    path = save(header + "\n" + "".join(f"{m};1.5;{y}\n" for m, y in zip(MONTHS, VALUES, strict=True)))
    for name in ("M.L.AVG", "long, mean"):
        assert simlab.read(path, name).y.tolist() == VALUES


def test_a_unit_in_brackets_that_fits_several_columns_is_refused(save):
    with pytest.raises(SimlabError, match="more than one column"):
        simlab.read(save("date,a (bn),b (bn)\n" + "".join(f"{month},1.5,2.5\n" for month in MONTHS)), "bn")


@pytest.mark.parametrize("header", ["?,2,3,4,5,6", "1,2,3,4,5,six", "1,2,x,4,5,6"])
def test_a_spoilt_count_loses_no_value_in_silence(save, header):
    with pytest.raises(SimlabError):
        simlab.read(save(f"Series,{header}\nS1,1.5,2.5,3.5,4.5,5.5,6.5\nS2,1.5,2,3,4,5,6\n"), "S2")
