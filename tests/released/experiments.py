"""How each shipped experiment is run for its recording."""

import hashlib
import json

import simlab

from .snapshots import of_dataset, of_markdown

_LK_REGRESSION = "dgp.rho_u=0.25,0.9 pilot=128"
_LK_MOVING_AVERAGE = "sample_size=100,200 dgp.beta=-0.5,0.3 pilot=128"

# Each at three replications. The overrides cut the larger grids.
SIMULATED = {
    "cm_combination": "",
    "cm_combination_theory": "",
    "cm_figure1": "",
    **{f"cm_table{number}": "" for number in (2, 3, 4, 5)},
    "ks_cube_root": "sample_size=100,800",
    "ks_figure1": "",
    "ks_table1": "",
    **{f"lk_figure{number}": f"{_LK_REGRESSION} dgp.r2=0.1,0.9" for number in (1, 2, 3, 4, 7, 8)},
    **{f"lk_figure{number}": f"{_LK_REGRESSION} dgp.r2=0,0.05" for number in (5, 6)},
    **{f"lk_figure{number}": _LK_MOVING_AVERAGE for number in (9, 10, 11, 12)},
    "supf_size_power": "dgp.break_size=0,0.5",
    "who_wins": "dgp.break_size=0.5 dgp.break_fraction=0.7",
    **{f"yin_c{number}": "" for number in (1, 2, 3)},
}

# Those that 0.2.0 added. Its `ppt_table1` had the wrong window, and is left out.
SECOND_SIMULATED = {
    "break_intervals": "",
    "break_other_tests": "sample_size=100 bootstrap_draws=19",
    "break_verdict": "sample_size=100 bootstrap_draws=19",
    "pitarakis_table1": "let.T=250",
    "pitarakis_table3": "",
    "ppp_table2": "",
    "stambaugh_bias": "",
}

_STOCKS = "stocks_monthly.csv other_quarterly.csv stocks_annual.csv"
_GW13 = "gw13month.txt gw13quarter.txt gw13annual.txt"

# The invented files, and the public ones.
EMPIRICAL = {
    "cm_table6": ("macro_quarterly.csv", "FRED-QD.csv GDPPOT.csv gw13month.txt"),
    "ks_figure4": ("countries.xlsx", "gvar2019.xls"),
    **{f"ks_table{number}": ("macro_monthly.csv", "FRED-MD.csv durab.dat") for number in (2, 3, 4)},
    "lk_figure13": ("stocks_quarterly.csv", "gw13quarter.txt"),
    **{
        f"yin2019_table{number}": ("stocks_quarterly.csv", "PredictorData2016.xlsx")
        for number in (2, 3, 4, 5)
    },
    "yin_a1": ("stocks_monthly.csv", "gw13month.txt"),
    "yin_a2": ("stocks_monthly.csv", "gw13month.txt"),
    "yin_b1": (_STOCKS, _GW13),
    "yin_c4": ("macro_quarterly.csv", "FRED-QD.csv"),
    "yin_c5": ("macro_quarterly.csv", "twgdp.csv"),
}


def _digest(keys):
    return f"{len(keys)}, digest {hashlib.sha256(' '.join(sorted(keys)).encode()).hexdigest()[:16]}"


def simulated(name, out):
    """The numbers, and the keys by which a later run finds them on disk."""
    cube = simlab.run(name, "replications=3", *(SIMULATED | SECOND_SIMULATED)[name].split(), out=out)
    cells = {path.parent.name for path in out.glob("shards/*/*.npz")}
    measures = {key for path in out.glob("shards/*.json") for key in json.loads(path.read_text())}
    return {"cube": of_dataset(cube), "shard_keys": {"cells": _digest(cells), "measures": _digest(measures)}}


def on_invented_data(name):
    cube = simlab.run(name, "reading=published,corrected", data=EMPIRICAL[name][0].split())
    return {"cube": of_dataset(cube), "table": of_markdown(simlab.table(cube, "markdown"))}


def on_public_data(name, folder):
    """The table's figures alone: the forecast paths would repeat the data."""
    cube = simlab.run(name, data=[folder / file for file in EMPIRICAL[name][1].split()])
    figures = cube[["value", "status", "nobs", "first", "last", "papers_data"]]
    return {"cube": of_dataset(figures), "table": of_markdown(simlab.table(cube, "markdown"))}
