"""Each layout that agencies and vendors publish gives the series that was put into it."""

import io
import re
import shlex

import openpyxl
import pandas as pd
import pytest

from simlab.commands.cli import main
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.selection import select
from simlab.data.readers.text import read_text
from simlab.results.plots.paper import draw
from simlab.results.plots.series import Horizon, forecasts_figure
from simlab.support.errors import SimlabError
from tests.readers.downloads import DAYS, DOWNLOADS, HOURS, Y, down


@pytest.mark.quick_cases(20)
@pytest.mark.parametrize("source", DOWNLOADS)
def test_a_download_gives_its_series(read, source):
    download = DOWNLOADS[source]
    file = read(download.text, **download.options)
    for name in download.names:
        series = select(file, [name]).frame.iloc[:, 0]
        assert series.tolist() == Y
        assert series.index.equals(download.index)


@pytest.mark.quick_cases(10)
@pytest.mark.parametrize("source", DOWNLOADS)
def test_a_download_saved_as_a_workbook_gives_the_same(read, source):
    download = DOWNLOADS[source]
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    sheet = book.create_sheet("Data")
    for row in read_text(download.text.encode(), ReadOptions()).rows:
        sheet.append([float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell or None for cell in row])
    book.save(saved := io.BytesIO())
    series = select(read(saved.getvalue(), **download.options), download.names[:1]).frame.iloc[:, 0]
    assert series.tolist() == Y
    assert series.index.equals(download.index)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    "source",
    [
        "ONS",
        "OECD",
        "SDMX",
        "Eurostat, long",
        "BLS flat file",
        "Nixtla, counted",
        "a long file with bare months",
        "Nixtla, by the hour",
    ],
)
def test_following_the_advice_leads_to_one_whole_series(read, source):
    download, options = DOWNLOADS[source], {}
    for _ in range(2):
        try:
            read(download.text, **options)
        except SimlabError as error:
            advice = str(error)
            if frequencies := re.findall(r"--frequency (\w+)", advice):
                options["frequency"] = frequencies[-1]
            else:
                options["where"] = tuple(shlex.split(advice[advice.index("--where") : -1])[1::2])
    assert options
    assert len(select(read(download.text, **options), download.names[:1]).frame) == len(Y)


@pytest.mark.parametrize(
    ("source", "options", "name", "message"),
    [
        ("Shiller", {}, "Ratio", "more than one column.*P/E10 or CAPE' or .*TR CAPE"),
        ("yfinance, two tickers", {}, "Close", "Write 'Close M' or 'Close SA'"),
        ("DataBank", {}, "Peru", "Write 'Peru Output' or 'Peru Prices'"),
        ("ONS", {"frequency": "weekly"}, "ABCD", "--frequency annual"),
        ("yfinance", {"frequency": "monthly"}, "Close", "business-daily, not monthly"),
        ("French", {"table": 4}, "Lo 30", "no --table 4. The tables are: 1"),
        ("yfinance", {"table": 2}, "Close", "only one was found"),
        ("SDMX", {"where": ("REF_AREA=ITA",)}, "OBS_VALUE", "fits no row.*FRA"),
        ("yfinance", {"where": ("id=1",)}, "Close", "Unknown column in --where 'id'"),
    ],
)
def test_a_choice_that_fits_several_or_none_is_refused(read, source, options, name, message):
    with pytest.raises(SimlabError, match=message):
        select(read(DOWNLOADS[source].text, **options), [name])


@pytest.mark.parametrize(
    ("source", "note"),
    [
        ("French", "read table 1 of 3 (--table chooses)"),
        ("French", "took -99.99 and -999 as missing"),
        ("Eurostat", "'bp' on 36"),
        ("BLS grid", "left out Annual, HALF1, HALF2"),
    ],
)
def test_what_was_left_out_is_noted(read, source, note):
    download = DOWNLOADS[source]
    assert note in " ".join(select(read(download.text), download.names[:1]).describe().split())


@pytest.mark.parametrize("code", ["-99.99", "-999", "-9999", "999.9", "-99"])
def test_a_run_of_a_missing_code_counts_only_if_declared(read, code):
    text = f"date,y\n2000-11,{code}\n2000-12,{code}\n" + down("%Y-%m,{y}")
    with pytest.raises(SimlabError, match=f"--missing={code} "):
        select(read(text), ["y"])
    for file in (read(text, missing=(code,)), read(f"Missing values are shown as {code}.\n{text}")):
        assert select(file, ["y"]).frame["y"].tolist() == Y
    assert len(select(read(text, missing=("none",)), ["y"]).frame) == 38


def test_a_variable_keeps_the_name_that_it_was_asked_by(read):
    sample = select(read("Date,GDP,CPI\n,level,index\n" + down("%Y-%m,{y},{z}")), ["gdp"])
    assert sample.frame["GDP"].tolist() == Y
    assert "GDP is 'GDP level'" in sample.describe()


def test_a_column_added_by_hand_leaves_the_other_names_whole(read):
    text = "Ticker,A,A,Remarks\nPrice,Open,Close,ok\nDate,,,ok\n" + down("%Y-%m-%d,{z},{y},ok", DAYS)
    assert read(text).names[1:3] == ("A Open", "A Close")


def test_an_index_may_rest_at_99_9(read):
    text = "date,y\n2000-11,99.9\n2000-12,99.9\n" + down("%Y-%m,{y}")
    assert select(read(text), ["y"]).frame["y"].tolist() == [99.9, 99.9, *Y]


def test_a_month_of_a_grid_can_still_be_named(read):
    assert select(read(DOWNLOADS["BLS grid"].text), ["Feb"]).frame["Feb"].tolist() == Y[1::12]


def test_a_long_file_may_have_blank_lines_between_its_series(read):
    text = "id,date,y\n" + down("a,%Y-%m,{z}") + "\n" + down("b,%Y-%m,{y}")
    assert select(read(text, where=("id=b",)), ["y"]).frame["y"].tolist() == Y


def test_a_market_closes_overnight_but_an_hour_cannot_go_missing(read):
    times = [f"2021-03-{day} {hour}:30:00-05:00" for day in (10, 11, 12) for hour in range(9, 16)]
    times += [f"2021-03-{day} {hour}:30:00-04:00" for day in (15, 16) for hour in range(9, 16)]
    lines = ["Datetime,y", *(f"{time},{y}" for time, y in zip(times, Y, strict=False))]
    assert select(read("\n".join(lines)), ["y"]).frame["y"].tolist() == Y[:35]
    del lines[3]
    with pytest.raises(SimlabError, match="2021-03-10 16:30: this period is missing"):
        select(read("\n".join(lines)), ["y"])


def test_the_options_reach_the_commands(tmp_path, capsys):
    (path := tmp_path / "oecd.csv").write_text(DOWNLOADS["OECD"].text)
    choice = ["--target", "Value", "--where", "LOCATION=FRA", "SUBJECT=TOT", "--frequency", "quarterly"]
    assert main(["breaks", str(path), *choice, "--table", "1"]) == 0
    assert "Sample 2001Q1 to 2009Q4" in capsys.readouterr().out


def test_a_dozen_years_are_enough_for_the_command(tmp_path, capsys):
    (path := tmp_path / "eurostat.tsv").write_text(DOWNLOADS["Eurostat"].text)
    assert main(["breaks", str(path), "--target", "BE", "--end", "2001"]) == 0
    assert "12 observations, regimes of at least 2" in capsys.readouterr().out


def test_the_hours_of_a_day_are_drawn_apart():
    figure = forecasts_figure([Horizon(pd.DataFrame({"actual": Y, "usual": Y}, HOURS))], "usual", "load")
    assert len(set(draw(figure)[0].lines[0].get_xydata()[:, 0])) == len(HOURS)
