import pytest

from simlab.data.readers.files import read_files
from simlab.data.readers.options import MAX_BYTES, MAX_FIELDS, ReadOptions
from simlab.data.readers.selection import select
from simlab.support.errors import SimlabError


def values(file, name="x"):
    return select(file, [name]).frame.iloc[:, 0].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "GDP report, 2004\n\nyear,x\n2001,1.5\n\n2002,-2\n2003,1234.5\n\nSource: ONS,2004\n",
        "Exported,2017-02-06\nBase year,2015\ndate,x\n2001-01-01,1.5\n2002-01-01,-2\n2003-01-01,1234.5\n",
        "Group,Output,\nyear,x,y\n,(%),USD\n2001,1.5,1\n2002,-2,1\n2003,1234.5,1\nTotal,1234,3\n",
        "sep=|\nYEAR | X |\n2003|1'234.5|\n2002|(2)|\n2001|1.5e0|\n",
        "year;;x\r2001;;1,5\r2002;;\u22122\r2003;;1.234,5\r;;\r",
        "year   x\n2001\t1,5\n 2002  2-\n2003 \t 1234,5  \n",
        '"x" "y"\n"1" 1.5 7\n"2" -2 7\n"3" 1234.5 7\n',
        "x\n1,5\n-2\n1 234,5\n",
        "x\r\r\n1.5\r\r\n-2\r\r\n1234.5\r\r\n",
        "x,label\nNA,a\n1.5,b\n-2,c\n1234.5,d\n#N/A,e\n",
        "id,time,x\ninf,2001,1.5\n2,2002,-2\n3,2003,1234.5\n",
        "year;x\n1.871;1,5\n1.872;-2\n1.873;1234,5\n",
        "year,month,x\n1.947e3,3e0,1.5\n1.947e3,4e0,-2\n1.947e3,5e0,1234.5\n",
        "y,x\n1,1.5\n5,-2\n3,1234.5\nDownloaded, 2015\n",
        "id,x\n1,1.5\n2,-2\n3,1234.5\nTotal,1234\n",
        "x,label\n1.5,a\n-2,b\n1234.5,c\n1234,Total\n",
        "country,iso,year,x\nNew Zealand,NZ,2001,1.5\nNew Zealand,NZ,2002,-2\nNew Zealand,NZ,2003,1234.5\n",
        "date,x\n200111,1.5\n200112,-2\n200201,1234.5\n\nAnnual\n2001,7\n",
    ],
)
def test_layouts(read, text):
    assert values(read(text)) == [1.5, -2, 1234.5]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("2001,1.5\n2002,2.5\n2003,3.5\n", "column2"),
        ("A title\n2001,1.5\n2002,2.5\n2003,3.5\n", "2"),
        (",0\n0,1.5\n1,2.5\n2,3.5\n", "0"),
        ("year,5,1\n2001,0,1.5\n2002,0,2.5\n2003,0,3.5\n", "1"),
        ("year,x,X\n2001,0,1.5\n2002,0,2.5\n2003,0,3.5\n", "X"),
        ("year, Real  GDP \n2001,1.5\n2002,2.5\n2003,3.5\n", "real gdp"),
    ],
)
def test_names_and_positions(read, text, name):
    assert values(read(text), name) == [1.5, 2.5, 3.5]


def test_header_row_overrides_detection(read):
    assert values(read("x,y\nkg,m\n1,2.5\n3,4.5\n", header_row=1)) == [1, 3]


@pytest.mark.parametrize("spacer", ["", ","])
def test_tables_side_by_side_keep_their_own_dates(read, spacer):
    rows = [f"{2001 + i},{i},{spacer}1961Q{i + 1},{10 + i}\n" for i in range(4)]
    file = read(f"Year,a,{spacer}Time,b\n" + "".join(rows))
    assert [(c.name, c.dated_by, c.frequency) for c in file.columns] == [
        ("a", "Year", "annual"),
        ("b", "Time", "quarterly"),
    ]


def test_encodings(read):
    text = "год,ВВП\n2001,1.5\n2002,2.5\n"
    assert "--encoding" in read(text.encode("cp1251")).describe()
    assert values(read(text.encode("cp1251"), encoding="cp1251"), "ввп") == [1.5, 2.5]
    assert values(read(text.encode("utf-16-be")), "ввп") == [1.5, 2.5]


def test_an_ambiguous_number_is_settled_by_column_file_or_option(read):
    text = "year;x;y\n2001;1,234;1\n2002;2,345;2\n"
    assert values(read(text), "y") == [1, 2]
    with pytest.raises(SimlabError, match=r"'x', 2001 \(row 2\): '1,234' is 1234 with --decimal point"):
        values(read(text))
    assert values(read(text, decimal="point")) == [1234, 2345]
    assert values(read(text + "2003;0,5;3\n")) == [1.234, 2.345, 0.5]
    assert values(read(text + "2003;;3.5\n")) == [1234, 2345]


def test_one_column_with_decimal_commas_or_two_of_integers(read):
    with pytest.raises(SimlabError, match="--separator none"):
        read("1,5\n7,25\n3,5\n")
    assert values(read("1,5\n7,25\n3,5\n", decimal="comma"), "1") == [1.5, 7.25, 3.5]
    assert values(read("1,5\n7,05\n3,5\n"), "1") == [1.5, 7.05, 3.5]
    assert values(read("2001,5\n2002,25\n2003,5\n"), "2") == [5, 25, 5]


def test_placeholders_are_pointed_out_and_can_be_named(read):
    text = "year,x\n2001,-999.0\n2002,1\n2003,2\n2004,tbc\n"
    assert "--missing=-999" in select(read(text), ["x"], end=2003).describe()
    assert values(read(text, missing=("-999", "tbc"))) == [1, 2]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("year,x\n", {}, "no table"),
        (bytes(range(256)) * 4, {}, "neither text nor"),
        ('year,x\n2001,1\n2002,2\n2003,"3\n2004,4\n', {}, "row 4 opens a quote"),
        ("x\n1\n2\n", {"encoding": "klingon"}, "unknown --encoding"),
        (b"\xe9\n1\n2\n", {"encoding": "utf-8"}, "not utf-8"),
        ("x,y\n1,2.5\n2,3.5\n", {"date": "when"}, "Valid choices: x, y, none"),
        ('x\n1.5\n""\n2.5\n3.5\n', {}, "observation 2: row 3 is empty"),
        ("x,y\nabc,1.5\n2.5,2.5\n3.5,1\n", {}, "'abc' is not a number"),
        ("year,x\n2001,1,234.5\n2002,2,345.5\n", {}, "row has 3 cells, not 2"),
        ("year x y\n2001 1 2\n2002 3\n2003 4 5\n", {}, "row has 2 cells, not 3"),
        pytest.param("1.5," * (MAX_FIELDS + 1), {}, "too large", id="cells"),
    ],
)
def test_bad_files(read, content, options, message):
    with pytest.raises(SimlabError, match=f"data.csv.*{message}"):
        values(read(content, **options))


def test_dropped_rows_are_reported(read):
    assert "skipped 1 blank row inside the data, from row 3" in read("x\n1.5\n \n2.5\n").describe()
    assert "dropped row 4 below the data: 'about 3'" in read("x\n1.5\n2.5\nabout 3\n").describe()


def test_absent_and_oversized_files(tmp_path):
    with pytest.raises(SimlabError, match="cannot open"):
        read_files([tmp_path / "large.csv"])
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(SimlabError, match="limit is 50,000,000"):
        read_files([tmp_path / "large.csv"])


@pytest.mark.parametrize(
    "option",
    [{"decimal": "dot"}, {"date_order": "us"}, {"century": 19}, {"separator": "::"}, {"header_row": -1}],
)
def test_a_bad_option_names_its_flag(option):
    with pytest.raises(SimlabError, match="--" + next(iter(option)).replace("_", "-")):
        ReadOptions(**option)
