"""The size of the tests of accuracy and the coverage of the confidence set, among equally good forecasts.

Each forecaster's one-step error is a common shock plus one of its own, of half the size. At horizon h the
errors are sums of h of those.
"""

import numpy as np
from scipy.signal import lfilter

import simlab
from simlab.forecasting.evaluation.criteria import ChosenTest, ForecastBlock, Rivals
from simlab.forecasting.method import Forecast

SAMPLES, RIVALS, BURN_IN = 4000, 7, 50
LAWS = ("normal", "t(5)", "GARCH", "volatility halves", "AR(0.5)", "one rival biased")
PAIR_TESTS = {
    "dm": ("dm", {}),
    "dm auto": ("dm", {"bandwidth": "auto"}),
    "dm mae": ("dm", {"loss": "mae"}),
    "fluctuation": ("fluctuation", {}),
    "fluctuation auto": ("fluctuation", {"bandwidth": "auto"}),
    "fluctuation 0.1": ("fluctuation", {"window": 0.1}),
}


def _garch_scale(shocks: np.ndarray) -> np.ndarray:
    """GARCH(0.1, 0.8) with variance 1."""
    variance = np.ones_like(shocks)
    for t in range(1, len(shocks)):
        variance[t] = 0.1 + (0.1 * shocks[t - 1] ** 2 + 0.8) * variance[t - 1]
    return np.sqrt(variance)


def errors(law: str, count: int, horizon: int, rng: np.random.Generator) -> np.ndarray:
    """(RIVALS, count, SAMPLES), with equal mean squared errors."""
    shape = RIVALS + 1, BURN_IN + count, SAMPLES
    shocks = rng.standard_t(5, shape) if law == "t(5)" else rng.standard_normal(shape)
    steps = shocks[0] + shocks[1:] / 2
    if law == "GARCH":
        steps *= _garch_scale(shocks[0])
    elif law == "volatility halves":
        steps[:, BURN_IN + count // 2 :] /= 2
    elif law == "AR(0.5)":
        steps = lfilter([1], [1, -0.5], steps, axis=1)
    elif law == "one rival biased":  # in place of its own noise, so that loss differences are skewed
        steps[0] = shocks[0] + 0.5 / np.sqrt(horizon)
    return lfilter(np.ones(horizon), [1], steps, axis=1)[:, BURN_IN:]


def shares(law: str, count: int, horizon: int, rng: np.random.Generator) -> list[float]:
    """Two-sided rejections at 5%; then how often the 90% set keeps all rivals, and the first."""
    forecasts, found = [Forecast(one) for one in errors(law, count, horizon, rng)], []
    actual = np.zeros_like(forecasts[0].values)
    pair = ForecastBlock(forecasts[0], actual, horizon, benchmark=forecasts[1])
    for name, settings in PAIR_TESTS.values():
        test = ChosenTest(name).given({name: settings}, {})
        pvalues = test.evaluate(pair, [count]).values[1, 0]
        if name == "dm":
            pvalues = 2 * np.minimum(pvalues, 1 - pvalues)
        is_null = law != "one rival biased" or "loss" not in settings
        found.append(np.mean(pvalues <= 0.05) if is_null and np.isfinite(pvalues).any() else np.nan)
    rivals = Rivals(forecasts, actual, lambda _: [rng] * SAMPLES)
    each = [ForecastBlock(one, actual, horizon, rivals=rivals, position=i) for i, one in enumerate(forecasts)]
    pvalues = np.array([ChosenTest("mcs").evaluate(one, [count]).values[1, 0] for one in each])
    return [*found, np.mean((pvalues > 0.1).all(axis=0)), np.mean(pvalues[0] > 0.1)]


def clark_west_sizes() -> str:
    """Against the mean, where y is GARCH noise and the model holds an irrelevant, persistent predictor."""
    dgp = {
        "generator": "regression",
        "coefficients": {"x": 0},
        "regressors": {"x": {"ar": 0.9}},
        "errors": {"arch": 0.1, "garch": 0.8},
        "model": ["x"],
    }
    study = {
        "dgp": dgp,
        "methods": "historical_mean,usual",
        "sample_size": 300,
        "holdout": 200,
        "P": [50, 200],
    }
    cube = simlab.run(None, "horizon=1,4", "executor.workers=1", replications=SAMPLES, tests="cw", **study)
    sizes = 100 * (cube["cw_pvalue"] <= 0.05).mean("replication").drop_sel(forecaster="historical_mean")
    return str(sizes.to_series().unstack("forecaster").round(1).to_string())


if __name__ == "__main__":
    print(f"Percent of {SAMPLES:,} samples, for P = 50 / 200")
    print(" | ".join(["horizon", "errors", *PAIR_TESTS, "set keeps all", "set keeps the first"]))
    generator = np.random.default_rng(0)
    for h in (1, 4):
        for name in LAWS:
            short, long = (100 * np.array(shares(name, count, h, generator)) for count in (50, 200))
            cells = [f"{one:.1f} / {other:.1f}" for one, other in zip(short, long, strict=True)]
            print(" | ".join([str(h), name, *cells]).replace("nan", "-"), flush=True)
    print(f"Clark–West, one-sided\n{clark_west_sizes()}")
