"""What the commands write for other programs, and how they read the public data files."""

import json
import shlex
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .snapshots import command, of_csv
from .stored import folder_of

_MODEL = (
    "macro_quarterly.csv --target GDPC1 --predictors GS10,AAA --lags 2 --transform growth,GS10=diff,AAA=4"
)
_READING = (
    "awkward.txt --separator pipe --decimal comma --encoding cp1251 --header-row 2 --date when"
    " --date-order dmy --century 1900 --missing=-999"
)

_BREAKS = {
    "defaults": "macro_monthly.csv --target y",
    "options": f"{_MODEL} --start 1960 --end 2005Q2 --trim 0.2 --min-size 30 --max-breaks 2 --bootstrap 19"
    " --seed 5",
    "sheet": "countries.xlsx --sheet GERMANY --target y --predictors r",
    "reading": _READING,
}

_FORECASTS = {
    "defaults": "stocks_annual.csv --target CRSP_SPvw",
    "options": f"{_MODEL} --holdout 6 --horizon 2 --methods cp,dls,mine.py:recent_mean --benchmark rolling_30"
    " --scheme rolling --reading published --set dls.discount=0.95 --set trim=0.1"
    " --set cp.break_date=each_origin",
    "joined": "macro_quarterly.csv stocks_quarterly.csv --target macro_quarterly:AAA --predictors tbl,2:BAA"
    " --holdout 5 --methods recursive",
}

# The first and last series of each file, and some between.
_STOCKS = "--target CRSP_SPvwx --predictors Index,D12,b/m,AAA,Rfree,infl,svar"
PUBLIC_FILES = [
    "FRED-MD.csv --target RPI --predictors INDPRO,UNRATE,T10YFFM,'S&P 500',INVEST --transform fred",
    "FRED-MD.csv --target CPIAUCSL --predictors ACOGNO",
    "FRED-QD.csv --target GDPC1 --predictors UNRATE,GS10,CPILFESL,'S&P 500' --transform fred",
    "GDPC1.csv",
    "GDPPOT.csv",
    "Nile.csv --target value",
    "PredictorData2015.csv --target Index",
    f"PredictorData2015.csv {_STOCKS}",
    *[f"PredictorData2016.xlsx {sheet} {_STOCKS}" for sheet in ("", "--sheet Quarterly", "--sheet 3")],
    f"PredictorData2018.csv {_STOCKS}",
    "TB3MS.csv",
    "USREC.csv",
    "durab.dat --target y --predictors lag",
    "gvar2019.xls --sheet USA --target y --predictors Dp,r,lr",
    *[f"gw13{period}.txt {_STOCKS}" for period in ("annual", "quarter", "month")],
    "real.csv",
    "twgdp.csv --target Rate",
    "twgdp.csv --target 'GDP Rate'",
]


def breaks_json(words):
    return json.loads(command("breaks", *shlex.split(words), "--json"))


def as_read(words, folder):
    """The sample's length and dates, and estimates that every value in it moves."""
    file, options = f"{words} --max-breaks 1".split(" ", 1)
    found = breaks_json(f"{shlex.quote(str(folder / file))} {options}")
    return {key: found[key] for key in ("target", "nobs", "sup_f", "break_date", "regimes")}


def written(words, flag):
    with TemporaryDirectory() as scratch:
        out = Path(scratch, "out.csv")
        command(*words, flag, out)
        text = out.read_text(encoding="utf-8")
    return {"header": text.splitlines()[0], "columns": of_csv(text)}


def _table():
    options = "--rows forecaster,P --columns break_fraction --statistic median_ratio,mean --benchmark dls"
    options += " --variable mse --decimals 2"
    return written(["table", folder_of("forecast") / "cube.nc", *options.split()], "--out")


def _comparison():
    with TemporaryDirectory() as out:
        command("reproduce", "yin_c3", "replications=4", "--out", out)
        files = {path.name: True for path in Path(out, "yin_c3").glob("[!.]*")}
        text = Path(out, "yin_c3", "comparison.csv").read_text(encoding="utf-8")
    return {"files": files, "comparison": of_csv(text)}


CALLS = {
    **{f"breaks_{name}": partial(breaks_json, words) for name, words in _BREAKS.items()},
    **{
        f"forecast_{name}": partial(written, ["forecast", *words.split()], "--csv")
        for name, words in _FORECASTS.items()
    },
    "table": _table,
    "reproduce": _comparison,
}
