import io
import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt

from simlab.data.readers import workbook
from simlab.data.readers.files import sheet_names
from simlab.data.readers.selection import select
from simlab.support.errors import SimlabError

TABLE = [["date", "x"], [date(2001, 1, 1), 1.234], ["2001-02-01", "2,5"], [date(2001, 3, 1), 3]]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_the_first_sheet_with_dates_is_read_and_others_by_name(read):
    content = xlsx(Notes=[["About"]], Empty=[], UK=TABLE, US=[["year", "x"], [2001, 7], [2002, 8]])
    file = read(content, "book.xlsx")
    assert select(file, ["x"]).frame["x"].tolist() == [1.234, 2.5, 3]
    assert "book.xlsx[UK]" in file.describe()
    assert "did not read the sheets Notes, Empty, US" in file.describe()
    assert sheet_names(file.path) == ["Notes", "Empty", "UK", "US"]
    assert read(content, sheet=" us").sheet == read(content, sheet="4").sheet == "US"
    with pytest.raises(SimlabError, match="Valid choices: Notes, Empty, UK, US"):
        read(content, sheet="France")


def test_xls_with_an_offset_table_names_the_sheets_own_rows(read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate([["year", "x"], [2001, 1.5], [2002, "two"], [2003, 3.5]]):
        for j, value in enumerate(row):
            sheet.write(i + 2, j + 1, value)
    book.save(saved := io.BytesIO())
    with pytest.raises(SimlabError, match=r"book.xls\[Data\], column 'x', 2002 \(row 5\): 'two'"):
        select(read(saved.getvalue(), "book.xls"), ["x"])


def test_a_far_cell_is_refused_before_the_sheet_is_allocated(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(saved := io.BytesIO())
    with pytest.raises(SimlabError, match="too large: 17,179,869,184 cells"):
        read(saved.getvalue())


@pytest.mark.parametrize(("sheets", "last_row"), [(1, 65535), (8, 65535), (8, 5000)])
def test_far_cells_of_an_xls_file_are_refused_before_it_is_opened(read, monkeypatch, sheets, last_row):
    book = xlwt.Workbook()
    for number in range(sheets):
        sheet = book.add_sheet(f"Sheet {number}")
        sheet.write(0, 0, 1)
        sheet.write(last_row, 255, "far")
    book.save(saved := io.BytesIO())
    monkeypatch.delattr("simlab.data.readers.workbook.CalamineWorkbook")
    with pytest.raises(SimlabError, match=f"too large: {sheets * (last_row + 1) * 256:,} cells"):
        read(saved.getvalue())


def test_a_header_row_is_sought_beyond_the_cover_sheet(read):
    content = xlsx(Cover=[["Annual report"], ["Edition", 2020]], Data=[["Prices"], ["In euros"], *TABLE])
    assert select(read(content, header_row=3), ["x"]).frame["x"].tolist() == [1.234, 2.5, 3]


def test_a_workbook_that_expands_hugely_is_refused(read, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile(saved := io.BytesIO(xlsx(Data=TABLE)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 1_000_000)
    with pytest.raises(SimlabError, match="bytes unpacked"):
        read(saved.getvalue())


@pytest.mark.parametrize(
    "content", [xlsx(Data=TABLE)[:900], b"\xd0\xcf\x11\xe0" + bytes(600)], ids=["xlsx", "xls"]
)
def test_damaged_workbooks(read, content):
    with pytest.raises(SimlabError, match="damaged"):
        read(content)
