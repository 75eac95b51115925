"""Invented data files for the empirical studies, and a folder to work in."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

_DATES = {"Y": ("yyyy", "%Y"), "Q": ("yyyyq", "%Y%q"), "M": ("yyyymm", "%Y%m")}
_RATES = ["b/m", "tbl", "AAA", "BAA", "lty", "ntis", "Rfree", "infl", "ltr", "corpr", "svar", "csp"]
_MACRO = ["GDPC1", "GDPPOT", "GDP", "M2SL", "CPILFESL", "TB3MS", "TB6MS", "GS10", "AAA", "BAA", "Rate"]


def _noise(first, last, frequency, names, seed):
    """Positive, so that any column has a log, and with a shift in the middle."""
    dates = pd.period_range(first, last, freq=frequency)
    values = np.random.default_rng(seed).uniform(2, 3, (len(dates), len(names)))
    values[len(dates) // 2 :] += 0.3
    return pd.DataFrame(values, dates, names)


def _stocks(first, last, frequency, seed):
    frame = _noise(first, last, frequency, [*_RATES, "D12", "E12", "Index", "CRSP_SPvw", "CRSP_SPvwx"], seed)
    frame[_RATES] = (frame[_RATES] - 1.9) / 100
    frame["CRSP_SPvwx"] = (frame.CRSP_SPvwx - 2.5) / 5
    frame["CRSP_SPvw"] = frame.CRSP_SPvwx + frame.CRSP_SPvw / 1000
    frame["Index"] *= 30
    return frame


def _dated(frame):
    """Rounded, so that every machine writes the same digits."""
    label, pattern = _DATES[frame.index.freqstr[0]]
    return frame.round(6).set_axis(frame.index.strftime(pattern)).rename_axis(label)


def _awkward_text():
    """A file that needs every option of the reader."""
    values = np.random.default_rng(8).integers(1000, 9999, 60)
    rows = [
        f"01/{i % 12 + 1:02}/{i // 12 + 10}|{value // 1000},{value % 1000:03}"
        for i, value in enumerate(values)
    ]
    return "\n".join(["a|title", "when|цена", *rows, "01/01/15|-999"]).encode("cp1251")


def write_inputs(folder):
    """Fill `folder` with every file that the recorded studies name."""
    shutil.copytree(Path(__file__).with_name("inputs"), folder, dirs_exist_ok=True)
    files = {
        "stocks_monthly.csv": _stocks("1935-01", "2016-12", "M", 1),
        "stocks_quarterly.csv": _stocks("1926Q1", "2016Q4", "Q", 2),
        # Yin's local search for a break can turn on the last bit of a sum, and so on the CPU. In
        # `yin_b1` it does with the file above. Try new recordings with NUMBA_CPU_NAME=generic.
        "other_quarterly.csv": _stocks("1926Q1", "2016Q4", "Q", 9),
        "stocks_annual.csv": _stocks("1925", "2016", "Y", 3),
        "macro_quarterly.csv": _noise("1952Q1", "2013Q4", "Q", _MACRO, 4),
        "macro_monthly.csv": _noise("1977-01", "1996-12", "M", ["y", "UNRATE", "M1SL"], 5),
    }
    for name, frame in files.items():
        _dated(frame).to_csv(folder / name)
    (folder / "awkward.txt").write_bytes(_awkward_text())
    with pd.ExcelWriter(folder / "countries.xlsx") as workbook:
        for seed, country in enumerate(["USA", "GERMANY"], 6):
            frame = _noise("1990Q1", "2012Q4", "Q", ["y", "r", "lr"], seed) / 100
            _dated(frame).to_excel(workbook, sheet_name=country)
