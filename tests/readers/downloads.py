"""Invented values in the layouts of real downloads. Each holds `Y`, and other series that differ from it."""

from dataclasses import dataclass, field

import pandas as pd

Y = [round(100 + 7 * ((i * 37) % 23) / 23 + i / 10, 2) for i in range(36)]
MONTHS = pd.period_range("2001-01", periods=36, freq="M")
QUARTERS = pd.period_range("2001Q1", periods=36, freq="Q")
YEARS = pd.period_range("1981", periods=36, freq="Y")
DAYS = pd.bdate_range("2021-03-01", periods=36).to_period("D")
HOURS = pd.period_range("2021-03-01 00:00", periods=36, freq="h")
MONTH_NAMES = ",".join(MONTHS[:12].strftime("%b"))


@dataclass
class Download:
    text: str
    names: list[str]  # all of which mean Y
    index: pd.Index
    options: dict = field(default_factory=dict)


def down(form, index=MONTHS):
    """A line for each period. `form` has strftime's codes, {y} for Y, {z} for another series and {i}."""
    cells = zip(index, Y, strict=False)
    return "".join(
        date.strftime(form).format(y=y, z=round(y / 3 + i % 5, 2), i=i) + "\n"
        for i, (date, y) in enumerate(cells)
    )


def across(form, index=YEARS):
    return down(form, index).replace("\n", "")


def by_year(form, parts=12, separator=","):
    rows = [separator.join(map(str, Y[at : at + parts])) for at in range(0, 36, parts)]
    return "".join(form.format(year=2001 + i, row=row) + "\n" for i, row in enumerate(rows))


def where(*conditions, **more):
    return {"where": conditions, **more}


SHILLER = (
    '"Market data used in a book, 2000, 2005, updated",,,,,,,Cyclically,,Cyclically,,\n'
    "An Author,,,,,,,Adjusted,,Adjusted,,\n"
    ",,,Consumer,,,,Earnings,,Earnings,,\n"
    ",S&P,,Price,,Long,,Ratio,,Ratio,,Excess\n"
    ",Comp.,Dividend,Index,Date  ,Interest,Real,P/E10 or,,TR P/E10 or,,CAPE\n"
    "Date,P,D,CPI,Fraction,Rate GS10,Price,CAPE,,TR CAPE,,Yield\n"
    + down("%Y.%m,{z},{z},{z},%Y.04,{z},{z},{y},,{z},,{z}").replace(".10,", ".1,")
    + ",June price is the close of June 1st,,CPI estimated,,,,,,,,\n"
)
ONS_BLOCK = (
    '"Title","Output: chained volume"\n"CDID","ABCD"\n"Source dataset ID","QNA"\n"PreUnit","£"\n"Unit","m"\n'
    '"Release date","22-12-2023"\n"Next release","15 February 2024"\n"Important notes",\n'
)
ONS = ONS_BLOCK + down('"%Y","{z}"', YEARS[20:23]) + down('"%Y Q%q","{z}"', QUARTERS[:12])
ONS += down('"%Y %b","{y}"').upper()
ONS_DATASET = (
    'Title,Output,Prices\nCDID,AB1D,D7BT\nPreUnit,£,\nUnit,m,"Index, base year = 100"\n'
    "Release Date,17-01-2024,17-01-2024\nNext release,14 February 2024,14 February 2024\nImportant Notes,,\n"
    + down("%Y,{z},{z}", YEARS[20:29])
    + down("%Y Q%q,{y},{z}", QUARTERS)
    + down("%Y %b,,{z}")
)
FRENCH = (
    "This file was created using the 202312 database.\nIt contains value- and equal-weighted returns.\n\n"
    "Missing data are indicated by -99.99 or -999.\n\n\n"
    "  Average Value Weighted Returns -- Monthly\n,Lo 30,Hi 30\n"
    "200011, -99.99, 1.00\n200012, -99.99, 2.00\n" + down("%Y%m,  {y},  {z}")
    + "\n\n  Average Equal Weighted Returns -- Monthly\n,Lo 30,Hi 30\n" + down("%Y%m,  {z},  {y}")
    + "\n\n  Value Weight Returns -- Annual from January to December\n,Lo 30,Hi 30\n"
    + down("  %Y,  {z},  {y}", YEARS) + "\nCopyright 2023 An Author\n"
)  # fmt: skip
FACTORS = (
    "This file was created using the 202312 database.\nThe 1-month bill return is from a vendor, Inc.\n\n"
    ",Mkt-RF,RF\n" + down("%Y%m, {y}, {z}") + "\n Annual Factors: January-December \n,Mkt-RF,RF\n"
    + down("  %Y, {z}, {y}", YEARS) + "\nCopyright 2023 An Author\n"
)  # fmt: skip
OECD = '"LOCATION","INDICATOR","SUBJECT","FREQUENCY","TIME","Value","Flag Codes"\n' + "".join(
    down(f'"{place}","CPI","{subject}","{letter}","{form}",{value},', index)
    for place, subject, value in [("AUS", "TOT", "{z}"), ("FRA", "FOOD", "{z}"), ("FRA", "TOT", "{y}")]
    for letter, form, index in [("A", "%Y", YEARS), ("Q", "%Y-Q%q", QUARTERS), ("M", "%Y-%m", MONTHS)]
)
SDMX_ROWS = down("FLOW,DEU,Germany,M,%Y-%m,,{z},0,2015") + down("FLOW,FRA,France,M,%Y-%m,,{y},0,2015")
SDMX = "STRUCTURE,REF_AREA,Reference area,FREQ,TIME_PERIOD,Time period,OBS_VALUE,UNIT_MULT,BASE_PER\n"
SDMX += "".join(sorted(SDMX_ROWS.splitlines(keepends=True), key=lambda line: line[::-1]))  # in no order
BLS_BLOCK = (
    "Consumer prices\nOriginal Data Value\n\nSeries Id:,CUUR0000XX0\nNot Seasonally Adjusted\n"
    "Area:,City average\nBase Period:,1982-84=100\nYears:,2001 to 2003\n\n"
)
BLS_FLAT = "series_id   \tyear\tperiod\t  value\tfootnote_codes\n" + "".join(
    down(f"{name}   \t%Y\tM%m\t  {value}\t") + down(f"{name}   \t%Y\tM13\t  {{z}}\t", YEARS[20:23])
    for name, value in [("CU01", "{z}"), ("CU02", "{y}")]
)
WORLD_BANK = (
    '\ufeff"Data Source","Development Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
    '"Country Name","Country Code","Indicator Name","Indicator Code","1980",' + across('"%Y",') + "\n"
    '"Aruba","ABW","GDP (current US$)","NY.GDP",' + '"",' * 37 + "\n"
    '"Korea, Rep.","KOR","GDP (current US$)","NY.GDP","",' + across('"{y}",') + "\n"
    '"Chad","TCD","GDP (current US$)","NY.GDP","1",' + across('"{z}",') + "\n"
)  # fmt: skip
DATABANK = (
    "Country Name,Country Code,Series Name,Series Code" + across(",%Y [YR%Y]") + ",2017 [YR2017]\n"
    + "".join(
        f"{country},{series}" + across(f",{value}") + ",..\n"
        for country, series, value in [
            ("Chad,TCD", "Output,NY.GDP", "{z}"), ("Chad,TCD", "Prices,FP.CPI", "{z}"),
            ("Peru,PER", "Output,NY.GDP", "{y}"), ("Peru,PER", "Prices,FP.CPI", "{z}"),
        ]
    )
    + ",,,\n,,,\nData from database: Indicators,,,\nLast Updated: 06/28/2024,,,\n"
)  # fmt: skip
EUROSTAT = (
    "freq,unit,geo\\TIME_PERIOD\t2000-12 " + across("\t%Y-%m ", MONTHS) + "\n"
    "M,I15,AT\t: " + across("\t{z} e") + "\nM,I15,BE\t: c" + across("\t{y} bp") + "\n"
)  # fmt: skip
EUROSTAT_SHEET = (
    "Data extracted on 12/03/2024 10:15:00 from [ESTAT]\nDataset:,Output [nama_10]\n"
    "Last updated:,11/03/2024 23:00\n\nTime frequency,,Annual\nUnit of measure,,Million euro\n\n"
    "TIME" + across(",%Y,") + "\nGEO (Labels)" + across(",,") + "\nBelgium" + across(",{y},p") + "\n"
    "Spain" + across(",{z},") + "\n\nSpecial value\n:,not available\nAvailable flags:\np,provisional\n"
)  # fmt: skip

DOWNLOADS = {
    "Shiller": Download(SHILLER, ["CAPE", "P/E10 or CAPE"], MONTHS),
    "yfinance": Download(
        "Price,Adj Close,Close,Volume\nTicker,^IDX,^IDX,^IDX\nDate,,,\n" + down("%Y-%m-%d,{z},{y},{i}", DAYS),
        ["Close", "Close ^IDX"],
        DAYS,
    ),
    "yfinance, two tickers": Download(
        "Price,Close,Close,Open,Open\nTicker,M,SA,M,SA\nDate,,,,\n" + down("%Y-%m-%d,{z},{y},{z},{z}", DAYS),
        ["Close SA", "SA Close"],
        DAYS,
    ),
    "yfinance, by ticker": Download(
        "Ticker,7203.T,7203.T,EUR=X,EUR=X\nPrice,Open,Close,Open,Close\nDate,,,,\n"
        + down("%Y-%m-%d 00:00:00+00:00,{z},{z},{z},{y}", DAYS),
        ["Close EUR=X", "EUR=X Close"],
        DAYS,
    ),
    "yfinance, by the hour": Download(
        "Price,Close,Open\nTicker,BTC-USD,BTC-USD\nDatetime,,\n"
        + down("%Y-%m-%d %H:00:00+00:00,{y},{z}", HOURS),
        ["Close"],
        HOURS,
    ),
    "yfinance, numbered tickers": Download(
        "Price,Close,Close\nTicker,7203,6758\nDate,,\n" + down("%Y-%m-%d,{y},{z}", DAYS), ["Close 7203"], DAYS
    ),
    "a long file with bare months": Download(
        "ym,geo,y\n" + down("%Y%m,NA,{y}\n%Y%m,ZA,{z}"), ["y"], MONTHS, where("geo=NA")
    ),
    "pandas, unnamed levels": Download(
        ",Close,Close,Open,Open\n,AA,BB,AA,BB\nDate,,,,\n" + down("%Y-%m-%d,{z},{y},{z},{z}", DAYS),
        ["Close BB"],
        DAYS,
    ),
    "merged groups": Download(
        ",Exports,,Imports,\nYear,Goods,Services,Goods,Services\n" + down("%Y,{z},{z},{z},{y}", YEARS),
        ["Imports Services"],
        YEARS,
    ),
    "ONS": Download(ONS, ["ABCD", "Output: chained volume"], MONTHS, {"frequency": "monthly"}),
    "ONS dataset": Download(ONS_DATASET, ["AB1D", "Output"], QUARTERS, {"frequency": "quarterly"}),
    "Bundesbank": Download(
        '"",BBK01.SU01,BBK01.SU01_FLAGS\n"",Money market rate / Monthly average,\nDecimals,2,\n'
        "Time format code,P1M,\ncategory,GMZS,\nunit,% p.a.,\nunit multiplier,one,\n"
        "last update,2024-01-02 08:15:33,\n2000-12,.,No value available\n"
        + down("%Y-%m,{y},")
        + '"",General: the method changed in 1999.,\n',
        ["BBK01.SU01"],
        MONTHS,
    ),
    "Bundesbank, in German": Download(
        ";BBK01.SU01;BBK01.SU01_FLAGS\n;Geldmarktsatz / Monatsdurchschnitt;\nDezimalstellen;2;\n"
        "Dimension;Eins;\nEinheit;% p.a.;\nFormat der Zeitangabe;P1M;\nKategorie;GMZS;\n"
        "Stand vom;02.01.2024 08:15:33 Uhr;\n" + down("%Y-%m;{y};").replace(".", ","),
        ["BBK01.SU01"],
        MONTHS,
    ),
    "Federal Reserve": Download(
        '"Series Description","Yield at 1-year","Yield at 10-year"\n'
        '"Unit:","Percent:_Per_Year","Percent:_Per_Year"\n'
        '"Multiplier:","1","1"\n"Currency:","NA","NA"\n'
        '"Unique Identifier: ","H15/H15/Y01_N.M","H15/H15/Y10_N.M"\n'
        '"Time Period","Y01_N.M","Y10_N.M"\n' + down("%Y-%m,{z},{y}"),
        ["Y10_N.M", "Yield at 10-year"],
        MONTHS,
    ),
    "Australian statistics": Download(
        ",Employed ;  Persons ;,Unemployed ;  Persons ;\nUnit,000,000\nSeries Type,Trend,Trend\n"
        "Data Type,STOCK,STOCK\nFrequency,Month,Month\nCollection Month,1,1\nSeries Start,Jan-2001,Jan-2001\n"
        "Series End,Dec-2003,Dec-2003\nNo. Obs,36,36\nSeries ID,A8442X,A8443L\n" + down("%b-%Y,{z},{y}"),
        ["A8443L"],
        MONTHS,
    ),
    "unfamiliar metadata": Download(
        "Name,Output,Prices\nSymbol,OUT,PRI\nMeasured in,tonnes,points\nRevised,2020-02-03,2020-02-04\n"
        "Weight,120,880\n" + down("%Y-%m,{z},{y}"),
        ["PRI", "Prices"],
        MONTHS,
    ),
    "French": Download(FRENCH, ["Lo 30"], MONTHS),
    "French, second table": Download(FRENCH, ["Hi 30"], MONTHS, {"table": 2}),
    "French, annual": Download(FRENCH, ["Hi 30"], YEARS, {"frequency": "annual"}),
    "French factors": Download(FACTORS, ["Mkt-RF"], MONTHS),
    "French factors, annual": Download(FACTORS, ["RF"], YEARS, {"table": 2}),
    "French factors, as text": Download(FACTORS.replace(",", "   "), ["Mkt-RF"], MONTHS),
    "French factors, as text, annual": Download(FACTORS.replace(",", "   "), ["RF"], YEARS, {"table": 2}),
    "tables without titles": Download(
        "date,a\n" + down("%Y-%m,{z}") + "date,a\n" + down("%Y-%m,{y}"), ["a"], MONTHS, {"table": 2}
    ),
    "OECD": Download(OECD, ["Value"], MONTHS, where("LOCATION=FRA", "SUBJECT=TOT", "FREQUENCY=M")),
    "OECD, by frequency": Download(
        OECD, ["Value"], QUARTERS, where("location=fra", "SUBJECT=TOT", frequency="quarterly")
    ),
    "SDMX": Download(SDMX, ["OBS_VALUE"], MONTHS, where("Reference area=France")),
    "Eurostat, long": Download(
        "DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
        + down("ESTAT:X(1.0),11/03/24 23:00:00,Q,AT:Austria,%Y-Q%q,{z},", QUARTERS)
        + down("ESTAT:X(1.0),11/03/24 23:00:00,Q,BE:Belgium,%Y-Q%q,{y},p", QUARTERS),
        ["OBS_VALUE"],
        QUARTERS,
        where("geo=BE"),
    ),
    "a panel with numbered firms": Download(
        "firm,year,sales\n" + down("1,%Y,{z}", YEARS) + down("2,%Y,{y}", YEARS) + down("3,%Y,{z}", YEARS),
        ["sales"],
        YEARS,
        where("firm=2"),
    ),
    "Nixtla, by the hour": Download(
        "unique_id,ds,y\n" + down("H1,%Y-%m-%d %H:%M:%S,{z}", HOURS)
        + down("H2,%Y-%m-%d %H:%M:%S,{y}", HOURS),
        ["y"],
        HOURS,
        where("unique_id=H2"),
    ),
    "a date and a time": Download("Date;Time;load\n" + down("%Y-%m-%d;%H:%M;{y}", HOURS), ["load"], HOURS),
    "a date and an hour": Download("date,hour,load\n" + down("%Y-%m-%d,%H,{y}", HOURS), ["load"], HOURS),
    "year, month, day and hour": Download(
        "year,month,day,hour,load\n" + down("%Y,%m,%d,%H,{y}", HOURS), ["load"], HOURS
    ),
    "a clock of twelve hours": Download("t,load\n" + down("%d %b %Y %I:%M %p,{y}", HOURS), ["load"], HOURS),
    "BLS grid": Download(
        BLS_BLOCK + f"Year,{MONTH_NAMES},Annual,HALF1,HALF2\n" + by_year("{year},{row},9.5,8.5,7.5"),
        ["value"],
        MONTHS,
    ),
    "BLS grid of quarters": Download(
        BLS_BLOCK + "Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual\n" + by_year("{year},{row},9.5", 4), ["value"], QUARTERS
    ),
    "BLS flat file": Download(BLS_FLAT, ["value"], MONTHS, where("series_id=CU02")),
    "BLS data finder": Download(
        "Series ID,Year,Period,Label,Value\n" + down("LNS14,%Y,M%m,%Y %b,{y}"), ["Value"], MONTHS
    ),
    "a climate grid": Download(
        f"Global Means\nYear,{MONTH_NAMES},J-D,DJF\n" + by_year("{year},{row},.5,***") + "2004" + ",***" * 14,
        ["value"],
        MONTHS,
    ),
    "a grid in spaces": Download(
        f"YEAR {MONTH_NAMES.replace(',', ' ').upper()}\n" + by_year("{year} {row}", 12, " "),
        ["value"],
        MONTHS,
    ),
    "R's printed grid": Download(
        f"    {MONTH_NAMES.replace(',', ' ')}\n" + by_year("{year} {row}", 12, " "), ["value"], MONTHS
    ),
    "quarters down, years across": Download(
        "Quarter" + across(",%Y", YEARS[20:29]) + "\n"
        + "".join(f"Q{i + 1},{','.join(map(str, Y[i::4]))}\n" for i in range(4)) + "Total" + ",1.5" * 9,
        ["value"],
        QUARTERS,
    ),
    "stacked tables, years across": Download(
        "".join(f"UNIT,{unit}\nGEO/TIME{across(',%Y')}\nSpain{across(',' + value)}\n\n"
                for unit, value in [("Euro", "{z}"), ("Index", "{y}")]),
        ["Spain"],
        YEARS,
        {"table": 2},
    ),
    "Nixtla, counted": Download(
        "unique_id,ds,y\n" + down("H1,{i},{z}") + down("H2,{i},{y}"),
        ["y"],
        pd.RangeIndex(1, 37),
        where("unique_id=H2"),
    ),
    "World Bank": Download(WORLD_BANK, ["Korea, Rep.", "KOR"], YEARS),
    "DataBank": Download(DATABANK, ["Peru Output"], YEARS),
    "DataBank, one series": Download(DATABANK, ["Peru", "PER"], YEARS, where("Series Code=NY.GDP")),
    "Eurostat": Download(EUROSTAT, ["M,I15,BE", "BE"], MONTHS),
    "Eurostat, by key": Download(EUROSTAT, ["M,I15,BE"], MONTHS, where("geo=BE")),
    "Eurostat, newest first": Download(
        "unit,geo\\time" + across("\t%YQ%q ", QUARTERS[::-1]) + across("\t%Y ", YEARS[::-1]) + "\n"
        "PC,BE" + "".join(f"\t{y} " for y in Y[::-1]) + across("\t{z} ") + "\n",
        ["PC,BE"],
        QUARTERS,
        {"frequency": "quarterly"},
    ),
    "Eurostat sheet": Download(EUROSTAT_SHEET, ["Belgium"], YEARS),
    "BEA": Download(
        "Table 1.1.6. Real product\n[Billions of chained dollars]\nLine," + across(",%Y", QUARTERS) + "\n"
        "Line," + across(",Q%q", QUARTERS) + "\n1,  Product" + across(",{y}") + "\n2,Goods" + across(",{z}"),
        ["Product"],
        QUARTERS,
    ),
    "days across": Download(
        "Province,Country,Lat,Long" + across(",%m/%d/%y", DAYS) + "\n,Chad,15.4,18.7" + across(",{y}") + "\n"
        "Hubei,China,30.9,112.2" + across(",{z}"),
        ["Chad"],
        DAYS,
    ),
}  # fmt: skip
