"""The stored studies: how each was run, how it is extended, and what a reader sees of it."""

import runpy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import xarray as xr
from sklearn.linear_model import Ridge

import simlab
from simlab import plots

from .snapshots import RECORDED, command, of_array, of_csv, of_dataset, without_level_words


@dataclass(frozen=True)
class Stored:
    overrides: str
    extension: str = ""  # later overrides, which take the place of those with the same key
    plot: str | None = None  # the kind to draw; the studies take turns, because drawing is slow
    objects: Callable[[], dict] = dict  # makes the settings that are passed as Python objects

    def run(self, out=None, extended=False):
        words = f"{self.overrides} {self.extension if extended else ''}".split()
        settings = dict(word.split("=", 1) for word in words)
        experiment = settings.pop("experiment", None)
        objects = self.objects()
        if "data" in settings:
            objects["data"] = settings.pop("data").split(",")
        overrides = [f"{key}={value}" for key, value in settings.items()]
        return simlab.run(experiment, *overrides, out=out, **objects)


def _functions():
    mine = runpy.run_path("mine.py", run_name="mine")
    return {"dgp": mine["shift"], "methods": {"recursive": "recursive", "recent": mine["recent_mean"]}}


def _objects():
    forms = runpy.run_path("forms.py", run_name="forms")
    methods = {
        "recursive": "recursive",
        "short": forms["Trimmed"](5),
        "long": forms["Trimmed"](20),
        "low": forms["quantile_of"](0.4),
        "high": forms["quantile_of"](0.6),
        "partial": partial(forms["after_the_break"], shortest=12),
        "shrunk": forms["ShrunkMean"](0.5),
        "ridge": Ridge(alpha=3.0),
    }
    methods["partial"] = {"method": methods["partial"], "infeasible": True}
    return {"methods": methods, "scores": ["mse", runpy.run_path("newer.py", run_name="newer")["linex"]]}


FIRST_SIMULATED = {
    "forecast": Stored(
        "experiment=cm_table3 dgp=1-B1 dgp.break_fraction=0.6,0.8 sample_size=70 holdout=10 P=5,10"
        " methods=recursive,rolling_20,rolling_known_rstar,dls method.dls.discount=0.9,0.99 replications=10",
        "dgp.break_fraction=0.4,0.6,0.8 P=2,5,10 method.dls.discount=0.9,0.95,0.99 replications=14"
        " methods=recursive,bma_equal,rolling_20,rolling_known_rstar,dls",
        "curve",
    ),
    "schemes": Stored(
        "dgp=I sample_size=60 P=5,8 scheme=recursive,rolling,fixed loss=conditional methods=recursive,cp"
        " seed=7 replications=10",
        "dgp=I,III methods=recursive,cp,cv replications=14",
    ),
    "plugins": Stored(
        "experiment=plugins.yaml",
        "dgp.size=0,1,2 method.recent_mean.window=5,10,15 methods=recursive,mine.py:recent_mean,cp"
        " replications=16",
        "paths",
    ),
    "functions": Stored("sample_size=50 P=5 replications=10", "P=5,8 replications=14", objects=_functions),
    "failures": Stored(
        "dgp=mine.py:fragile_noise methods=recursive,mine.py:fragile_median sample_size=40 P=3"
        " replications=24",
        "methods=recursive,mine.py:fragile_median,mine.py:recent_mean replications=40",
    ),
    "own_analysis": Stored(
        "analysis=mine.py:moments dgp=1-B1 sample_size=50 lag=1,2 replications=10",
        "lag=1,2,3 replications=14",
    ),
    "cases": Stored("experiment=cases.yaml", "methods=recursive,rolling_20,dls replications=16", "dots"),
    "precision": Stored(
        "dgp=1-B1 dgp.break_size=0,2 methods=recursive,rolling_20 sample_size=50 P=5 replications=100"
        " precision=0.09",
        "precision=0.06",
    ),
    "break_tests": Stored(
        "analysis=break_tests dgp=1-B1 dgp.break_size=0,1 sample_size=60 bootstrap_draws=19"
        " tests=sup_f,sup_f_bootstrap replications=10",
        "dgp.break_size=0,1,2 tests=sup_f,ave_f,sup_f_bootstrap replications=14",
    ),
    "model_averaging": Stored(
        "experiment=lk_figure1 dgp.rho_u=0.5 dgp.r2=0.2,0.6 sample_size=50 methods=saic,pia2 pilot=128"
        " replications=10",
        "dgp.r2=0.2,0.4,0.6 methods=saic,jma,pia2 replications=14",
    ),
    "break_date": Stored(
        "experiment=ks_cube_root dgp=drift sample_size=50,80 replications=10",
        "dgp=drift,jump sample_size=50,80,100 replications=14",
    ),
    "qlr_limit": Stored("experiment=ks_figure1 sample_size=50 replications=40", "replications=60"),
    "combination_gain": Stored(
        "experiment=cm_combination_theory observations=80 dgp.break_size=0.25,0.5"
        " methods=combination_20,combination_known replications=10",
        "dgp.break_size=0.1,0.25,0.5 methods=combination_20,combination_40,combination_known replications=14",
    ),
}

# Stored without its cube and without one of its shards, as a killed run leaves it.
UNFINISHED = Stored("dgp=2-B1 methods=recursive,cp sample_size=50 P=5 replications=384 chunk_size=128")

FIRST_EMPIRICAL = {
    "empirical_forecasts": Stored(
        "experiment=yin_b1 data=stocks_annual.csv methods=cp,stable",
        "data=stocks_annual.csv,other_quarterly.csv methods=cp,stable,equal",
        "cdsfe",
    ),
    "empirical_plugin": Stored(
        "experiment=yin_c5 data=macro_quarterly.csv P=20 methods=cp,mine.py:recent_mean",
        "P=20,25 methods=cp,mine.py:recent_mean,sic",
    ),
    "empirical_regressions": Stored(
        "experiment=yin_a1 data=stocks_monthly.csv model=dy,svar", "model=dy,svar,tbl"
    ),
}

# Stored by 0.2.0: the kinds of result and forms of plug-in that it added, and then the older kinds again.
SECOND_SIMULATED = {
    "forecasters": Stored(
        "experiment=forecasters.yaml",
        "horizon=1,2,3 dgp.coefficients.x=0,0.2,0.4 replications=14",
    ),
    "confidence_set": Stored(
        "dgp=1-B1 methods=recursive,rolling_20,dls sample_size=70 P=30 tests=mcs,fluctuation"
        " test.mcs.draws=49 replications=10",
        "dgp=1-B1,1-S replications=14",
    ),
    "past": Stored(
        "dgp=1-B1 methods=recursive,cv_window,newer.py:ridge,newer.py:jittered sample_size=60 P=4"
        " method.ridge.penalty=1,10 replications=10",
        "method.ridge.penalty=1,10,100 replications=14",
        "curve",
    ),
    "designs": Stored(
        "dgp=stambaugh,var_break,two_breaks,random_walk,garch,switching methods=recursive,rolling_20"
        " sample_size=50 P=4 replications=10",
        "methods=recursive,rolling_20,dls replications=14",
    ),
    "estimators": Stored(
        "dgp=stambaugh analysis=ols,newer.py:shrunk_slope estimand=x sample_size=30,60 replications=10",
        "sample_size=30,60,90 replications=14",
    ),
    "sieve": Stored(
        "analysis=break_tests dgp=garch sample_size=60 bootstrap_draws=19 tests=sup_f_sieve replications=10",
        "tests=sup_f_sieve,sup_f replications=14",
    ),
    "other_tests": Stored(
        "experiment=break_other_tests sample_size=60 bootstrap_draws=19 replications=6",
        "replications=10",
    ),
    "compiled": Stored(
        "dgp=forms.py:compiled_walk methods=recursive,forms.py:smoothed sample_size=40 P=3 replications=10",
        "methods=recursive,forms.py:smoothed,rolling_20 replications=14",
    ),
    "compiled_analysis": Stored(
        "dgp=1-S analysis=forms.py:spread sample_size=40 replications=10", "replications=14"
    ),
    "oracle": Stored("experiment=oracle.yaml", "dgp=1-B1,2-B1 replications=14"),
    "objects": Stored("dgp=1-B1 sample_size=50 P=3 replications=6", "replications=10", objects=_objects),
    **{
        f"{name}_again": replace(study, plot=None)
        for name, study in FIRST_SIMULATED.items()
        if name not in ("forecast", "schemes")
    },
}
SECOND_EMPIRICAL = {
    "empirical_shards": Stored(
        "experiment=yin_c5 data=macro_quarterly.csv P=20 methods=cp,newer.py:ridge",
        "P=20,25 methods=cp,newer.py:ridge,sic",
    ),
    **{f"{name}_again": FIRST_EMPIRICAL[name] for name in ("empirical_forecasts", "empirical_regressions")},
}

FIRST = FIRST_SIMULATED | FIRST_EMPIRICAL
SECOND = SECOND_SIMULATED | SECOND_EMPIRICAL
SIMULATED = FIRST_SIMULATED | SECOND_SIMULATED
EMPIRICAL = FIRST_EMPIRICAL | SECOND_EMPIRICAL
STUDIES = FIRST | SECOND


def folder_of(name):
    return RECORDED / "studies" / name


def _tables(folder):
    markdown = without_level_words(command("table", folder, "--format", "markdown"))
    return {
        "csv": of_csv(simlab.table(folder, "csv")),
        "markdown": [line for line in markdown.splitlines() if line.startswith("|")],
    }


def partial_table(folder):
    return of_csv(command("table", folder, "--partial", "--format", "csv"))


def as_read(name, folder):
    """All that the public interface shows of a stored study, but for its plot."""
    with simlab.load(folder) as cube:
        attributes = {key: str(cube.attrs[key]) for key in ("experiment", "seed")}
        seen = {"cube": of_dataset(cube), "attributes": attributes, "tables": _tables(folder)}
        if name in SIMULATED:
            seen["summary"] = of_dataset(simlab.summarise(cube))
    if name in SIMULATED:
        with xr.open_dataset(Path(folder, "cube.nc"), group="examples") as examples:
            seen["examples"] = of_array(examples.y)
    return seen


def lines_drawn(folder, kind):
    """The points of each line of a plot."""
    plots.plot(folder, kind=kind)
    figure = plt.gcf()
    lines = [of_array(line.get_xydata()) for axes in figure.axes for line in axes.lines]
    plt.close(figure)
    return lines
