"""Studies that between them set every documented key, away from its default."""

import os
import socket
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import simlab

from .snapshots import command, of_csv, of_dataset, of_value

_SMALL = "replications=3 sample_size=60 P=4 methods=recursive,rolling_20"

_STUDIES = {
    "regression": "experiment=every_key.yaml",
    "correlated_predictors": f"{_SMALL} dgp=LK1 dgp.k=3 dgp.r2=0.3 dgp.rho_x=0.2 dgp.rho_u=0.4"
    " dgp.heteroskedastic=true",
    "moving_average": f"{_SMALL} dgp=LK2 dgp.beta=0.2 dgp.lags=1 dgp.heteroskedastic=true",
    "gradual_break": f"{_SMALL} dgp=drift dgp.break_size=2 dgp.break_fraction=0.4 dgp.duration=0.3"
    " dgp.predictors=1",
    "range": f"{_SMALL} dgp=2-B2 dgp.break_size=range(0,1,0.5) +seed=4 ++loss=conditional",
    "known_break": "replications=3 sample_size=80 P=4 dgp=1-B1 dgp.break_fraction=0.9 method.min_segment=12"
    " methods=rolling_known_rstar,shrinkage_known_rstar,combination_known,combination_known_30"
    " method.rolling_known_rstar.short_window=recursive",
    "method_sets": "replications=2 sample_size=90 P=2 dgp=1-B1"
    " methods=clark_mccracken,feasible,koo_seo,liu_kuo,two_stage,usual,yin",
    "precision_cap": "dgp=1-S sample_size=50 P=2 replications=100 precision=0.0001 max_replications=130",
    "own_groups": "--config-dir groups experiment=own dgp=quiet reading=mine executor=single",
    "break_tests": "analysis=break_tests dgp=1-B1 replications=3 sample_size=80 trim=0.2 level=0.1"
    " covariance=HC0 bootstrap_draws=19 tests=exp_f,sup_wald,ave_lm,exp_wald_bootstrap,sup_lm_bootstrap",
    "model_averaging": "analysis=model_averaging dgp=LK1 replications=3 sample_size=50 methods=saic,pia1"
    " method.covariance=newey_west measure=relative_risk loss=realized pilot=128",
    "break_date": "analysis=break_date dgp=jump replications=3 sample_size=80 trim=0.2 level=0.9",
}

_EMPIRICAL = {
    "sample": "yin_b1 data=stocks_annual.csv frequency=annual methods=cp,equal start=1935 end=2010"
    " first_forecast=1995 lag=2 series.premium=log(1+CRSP_SPvw)-log(1+Rfree)",
    "formula": "yin_c5 data=macro_quarterly.csv P=20 methods=cp target=diff(log(GDP))*4+mean(lag(Rate,2),3)/2"
    " read.decimal=point read.separator=comma read.date=yyyyq read.header_row=1 read.encoding=utf-8",
    "sheet": "yin_c5 data=countries.xlsx P=20 methods=cp target=y start=1990 end=2012 read.sheet=GERMANY",
}

_STATISTICS = "mean rmsfe ratio rmsfe_ratio difference pr_equal pr_less median q90 median_ratio q25_ratio"

_SITE = (
    "executor.partition=debug executor.account=econ executor.time=30:00 executor.memory=2G executor.cpus=2"
    " executor.setup=[hostname] executor.options.mail-type=FAIL"
)
# A dry run checks these, and starts no worker and opens no connection.
EXECUTORS = {
    "threads": "executor.workers=1",
    "processes": "executor.workers=2",
    "scheduler": "executor.address=tcp://127.0.0.1:{port} executor.timeout=1",
    "jobqueue": f"{_SITE} executor.workers=1 executor.host=127.0.0.1 executor.logs=logs",
}


def dry_run(executor):
    with socket.socket() as reserved:  # so that the address is nobody else's
        reserved.bind(("127.0.0.1", 0))
        keys = EXECUTORS[executor].format(port=reserved.getsockname()[1])
        return command("run", "--dry-run", *f"dgp=1-S {_SMALL} executor={executor} {keys}".split())


def stored_study(words):
    with TemporaryDirectory() as scratch:
        out = Path(scratch, "study")
        command("run", *words.split(), "--out", out)
        with simlab.load(out) as cube:
            return {"cube": of_dataset(cube), "table": of_csv(simlab.table(cube, "csv"))}


def _empirical(words):
    return of_dataset(simlab.run(*words.split()))


def _statistics():
    cube = simlab.run(dgp="1-B1", methods=["recursive", "cp", "dls"], sample_size=60, P=[4], replications=30)
    return {name: of_dataset(simlab.summarise(cube, name, "dls", "mse")) for name in _STATISTICS.split()}


def _sample():
    sample = simlab.sample("plugins.yaml", "seed=2", replication=5, at={"size": 1, "window": 5})
    return {"y": of_value(sample.y), "X": of_value(sample.X)}


def _array_job():
    """What the scripts ask of SLURM."""
    words = f"dgp=1-S replications=384 chunk_size=128 {_SITE} executor.throttle=2 executor.processes=true"
    words += " executor.merge_time=10:00 executor.merge_memory=1G"
    with TemporaryDirectory() as out:
        command("submit", *words.split(), "--tasks", 3, "--dry-run", "--out", out)
        scripts = {name: Path(out, "slurm", "1", f"{name}.sbatch").read_text() for name in ("array", "merge")}
    asked = {}
    for name, script in scripts.items():
        options = [line.split()[1] for line in script.splitlines() if line.startswith("#SBATCH")]
        asked[name] = {one: True for one in options if os.sep not in one and "job-name" not in one}
    return asked


CALLS = {
    **{name: partial(stored_study, words) for name, words in _STUDIES.items()},
    **{f"empirical_{name}": partial(_empirical, words) for name, words in _EMPIRICAL.items()},
    "statistics": _statistics,
    "sample": _sample,
    "array_job": _array_job,
}
