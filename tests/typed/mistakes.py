"""mypy must find each mistake: under --warn-unused-ignores, it fails a marked line in which it finds none."""

import numpy as np
from numpy.typing import NDArray

import simlab
from simlab import forcast  # type: ignore[attr-defined]  # noqa: F401

y = np.zeros(60)
data = simlab.read("data.csv")

simlab.summarize("out")  # type: ignore[attr-defined]
simlab.plots.curves("out")  # type: ignore[attr-defined]
simlab.evaluation.r2(y, y, y)  # type: ignore[attr-defined]
print(simlab.sup_f(y).p_value)  # type: ignore[attr-defined]

simlab.forecast(y, hold_out=10)  # type: ignore[call-arg]
simlab.plots.plot("out", titel="Loss")  # type: ignore[call-arg]
simlab.plots.curve("out", logx=True)  # type: ignore[call-arg]
simlab.read("data.csv", shet="Data")  # type: ignore[call-arg]
simlab.compare_methods(data, hold_out=10)  # type: ignore[call-overload]

simlab.forecast("gdp")  # type: ignore[arg-type]
simlab.forecast(y, holdout="ten")  # type: ignore[arg-type]
simlab.forecast(y, methods=3)  # type: ignore[arg-type]
simlab.forecast(y, scheme="roling")  # type: ignore[arg-type]
simlab.sup_f(data)  # type: ignore[arg-type]
simlab.breakpoints(y, 0.15)  # type: ignore[arg-type]
simlab.evaluate("forecasts.csv")  # type: ignore[arg-type]
simlab.evaluation.clark_west(y, "recursive", y)  # type: ignore[arg-type]
simlab.compare_methods(y)  # type: ignore[call-overload]
simlab.run("yin_c1", 1000)  # type: ignore[arg-type]
simlab.table(y)  # type: ignore[arg-type]
simlab.plots.dots("out", log_x="yes")  # type: ignore[arg-type]


def mine(past: simlab.Past) -> NDArray[np.float64]:
    past.ols(weight=y)  # type: ignore[call-arg]
    return past.windows.forecasts  # type: ignore[attr-defined]
