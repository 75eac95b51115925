"""Invented data in the shape of the files that the empirical studies read."""

import numpy as np
import pandas as pd

import simlab

_DATES = {"Y": ("yyyy", "%Y"), "Q": ("yyyyq", "%Y%q"), "M": ("yyyymm", "%Y%m")}


def goyal_welch(first, last, frequency, seed=0):
    dates, rng = pd.period_range(first, last, freq=frequency), np.random.default_rng(seed)
    n = len(dates)
    gain = rng.normal(0.01, 0.06, n)
    price = 100 * np.cumprod(1 + gain)
    columns = {
        "Index": price,
        "D12": price * rng.uniform(0.02, 0.05, n),
        "E12": price * rng.uniform(0.05, 0.1, n),
        "CRSP_SPvwx": gain,
        "CRSP_SPvw": gain + rng.uniform(0.002, 0.004, n),
    }
    levels = ["b/m", "tbl", "AAA", "BAA", "lty", "ntis", "Rfree", "infl", "ltr", "corpr", "svar", "csp"]
    return pd.DataFrame(columns | {name: rng.uniform(0.001, 0.02, n) for name in levels}, dates)


def noise(first, last, frequency, names, seed=0):
    """Positive, so that any column has a log."""
    dates = pd.period_range(first, last, freq=frequency)
    return pd.DataFrame(np.random.default_rng(seed).uniform(2, 3, (len(dates), len(names))), dates, names)


def saved(frame, path):
    label, pattern = _DATES[frame.index.freqstr[0]]
    frame.set_axis(frame.index.strftime(pattern)).to_csv(path, index_label=label)
    return path


def study(name, path, *overrides, **settings):
    return simlab.run(name, f"data={path}", *overrides, **settings)


def premium(raw):
    return np.log(1 + raw.CRSP_SPvw) - np.log(1 + raw.Rfree)


def predictors(raw):
    """Welch and Goyal's fourteen, each at its own date."""
    built = {
        "dp": np.log(raw.D12) - np.log(raw.Index),
        "dy": np.log(raw.D12) - np.log(raw.Index.shift()),
        "ep": np.log(raw.E12) - np.log(raw.Index),
        "de": np.log(raw.D12) - np.log(raw.E12),
        "bm": raw["b/m"],
        "tms": raw.lty - raw.tbl,
        "dfy": raw.BAA - raw.AAA,
        "dfr": raw.corpr - raw.ltr,
    }
    return pd.DataFrame(built).join(raw[["svar", "ntis", "tbl", "lty", "ltr", "infl"]])
