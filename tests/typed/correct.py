"""A user's script that mypy must pass. It also runs."""

from pathlib import Path
from typing import assert_type

import matplotlib.figure
import numpy as np
import pandas as pd
import polars as pl
import xarray as xr
from numpy.typing import NDArray
from sklearn.linear_model import Ridge

import simlab
from simlab import plots
from simlab.evaluation import diebold_mariano


def discounted(past: simlab.Past, discount: float = 0.95) -> NDArray[np.float64]:
    return past.ols(weights=discount ** np.arange(past.t)[::-1], columns=[0]).forecast


def last_value(y: NDArray[np.float64], X: NDArray[np.float64], x_next: NDArray[np.float64]) -> float:
    return float(y[-1])


def worst(forecast: NDArray[np.float64], actual: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.abs(forecast - actual) ** 3


class Zero:
    def fit(self, X: NDArray[np.float64], y: NDArray[np.float64]) -> None: ...

    def predict(self, X: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.zeros(len(X))


x, y = np.random.default_rng(0).normal(size=60), np.random.default_rng(1).normal(size=60)
numbers: list[float] = y.tolist()
assert_type(simlab.sup_f(y, x, covariance=simlab.HAC("bartlett")).pvalue, float)
simlab.ave_f(numbers, [[value] for value in x])
simlab.exp_f(pd.Series(y), pd.DataFrame({"x": x}))
simlab.breakpoints(xr.DataArray(y, dims="t"), xr.Dataset({"x": ("t", x)}))
simlab.recursive_ols(pl.Series(y), pl.DataFrame({"x": x}))
simlab.loo_residuals(tuple(numbers), pl.LazyFrame({"x": x}))

methods = ["recursive", discounted, last_value, Zero(), Ridge()]
parameters = {"trim": 0.1, "dls": {"discount": 0.9}}
forecasts = simlab.forecast(y, x, 10, methods, x_next={"x1": 0.5})
assert_type(forecasts, xr.DataArray)
simlab.forecast(y, x, 10, Zero(), x_next=[0.5])
simlab.forecast(y, x, 10, {"mine": discounted, "cp": "cp", "dls": "dls"}, parameters=parameters)
simlab.evaluate(forecasts, "recursive", scores=["mae", worst])
simlab.evaluate({"a": x, "b": numbers}, benchmark=x, actual=pl.Series(y + 1))
diebold_mariano(forecasts[:, 1], forecasts[:, 0], loss=worst, alternative="better")
assert_type(simlab.evaluation.r2_os(x, 2 * x, numbers), float)
assert_type(simlab.check(discounted, discount=0.9).passed, bool)

study, _, file = simlab.new(Path("mine"))
data = simlab.read([file], "growth", ["spread"], transform={"spread": "diff"}, decimal="point")
assert_type(simlab.compare_methods(data, ["dls"], holdout=10).verdict, str)
assert_type(simlab.compare_methods([data], "dls", holdout=10)[1].verdict, str)

cube = simlab.run(study, "seed=2", grid={"dgp.size": np.arange(2)}, replications=10, out=Path("out"))
assert_type(cube, xr.Dataset)
simlab.run("yin_c3", methods=["cp", last_value], replications=2)
assert_type(simlab.table("out", "latex", rows=["forecaster"]), str)
plots.curve(cube, matplotlib.figure.Figure().add_subplot(), x="size", y_limits=(0, 2)).set_title("Loss")
simlab.plots.plot(forecasts, methods=["recursive"], out="forecasts.svg")
