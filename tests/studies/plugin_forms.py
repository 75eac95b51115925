"""Each form that a user's code may take. Labels that differ by a number are nearly the same code."""

from functools import partial

import numba
import numpy as np
from sklearn.linear_model import Ridge, SGDRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler


def recent_mean(y, X, x_next, window=5):
    return y[-window:].mean() + 0.1 * x_next.sum() - 0.1 * X[-1].sum()


def vandal(y, X, x_next):
    y.sort()
    X[:] = x_next[:] = 0
    return y[len(y) // 2]


def noisy(y, X, x_next, rng):
    return y[-1] + rng.normal()


def fragile(y, X, x_next):
    return y[-1] if y[-1] < 2.5 else 1 / 0


def on_past(past):
    earlier = past.at(past.t - past.horizon)
    return past.windows.forecast[12:].mean(axis=0) + (past.y[-1] - earlier.forecast("dls")) / 10


def on_past_with_fits(past):
    weights = 0.9 ** np.arange(past.t)[::-1]
    return past.ols(weights).forecast + past.windows.rss[15] / past.heads.rss[15]


def on_past_with_memory(past, rng):
    past.memory["drift"] = past.memory.get("drift", 0) / 2 + past.y[-1] + rng.normal(size=past.y.shape[1])
    return past.memory["drift"]


def on_past_with_filters(past):
    level = past.filter(lambda level, y, X: 0.8 * level + 0.2 * y, past.y[0], first=1)
    return level + past.filter(lambda total, y, X: total / 2 + X[0], past.y[-1]) / 10


def fragile_on_past(past):
    if (past.y[-1] > 2.5).any():
        raise ArithmeticError("too high")
    return past.forecast("cp")


class RecentMean:
    def __init__(self, window):
        self._window = window

    def __call__(self, y, X, x_next):
        return y[-self._window :].mean()


class RunningMean:
    """An estimator that adds each fit to the last."""

    def __init__(self):
        self.seen = []

    def fit(self, X, y):
        self.seen.extend(y)
        return self

    def predict(self, X):
        return np.array([np.mean(self.seen)])


def lagged(lag):
    rows = slice(-lag, None)
    return lambda y, X, x_next: y[rows][0]


def fitted(estimator):
    rng = np.random.default_rng(0)
    return estimator.fit(rng.normal(size=(9, 2)), rng.normal(size=9))


METHODS = {
    "plain": recent_mean,
    "partial": partial(recent_mean, window=9),
    "with_settings": {"method": recent_mean, "window": 3},
    "vandal": vandal,
    "noisy": noisy,
    "fragile": fragile,
    "compiled": numba.njit(lambda y, X, x_next: y[-1] + x_next[0] - X[-1, 0]),
    "past": on_past,
    "past_fits": on_past_with_fits,
    "past_memory": on_past_with_memory,
    "past_filters": on_past_with_filters,
    "past_fragile": fragile_on_past,
    "object2": RecentMean(2),
    "object9": RecentMean(9),
    "closure1": lagged(1),
    "closure2": lagged(2),
    "estimator_class": RunningMean,
    "estimator_fitted": fitted(RunningMean()),
    "ridge": Ridge(3.0),
    "warm_pipeline": fitted(
        make_pipeline(StandardScaler(), SGDRegressor(warm_start=True, max_iter=2, tol=None))
    ),
}


def linex(forecast, actual):
    return np.exp((actual - forecast) / 9) - (actual - forecast) / 9 - 1


def scaled(forecast, actual):
    """It needs one replication at a time, and looks at all the forecasts that are judged."""
    return np.abs(actual - forecast) / actual.std()


def overwriting(forecast, actual):
    actual -= forecast
    return actual**4


def fragile_score(forecast, actual):
    if (actual > 1.5).any():
        raise ArithmeticError("too high")
    return (actual - forecast) ** 2


def seldom_mixing(forecast, actual):
    """On a block, it would mix replications where y is large."""
    return np.where(actual > 2, actual.mean(), abs(actual - forecast))


def fragile_test(forecast, benchmark, actual):
    return 1 / int(actual[0] < 1), 0.5


def sign_test(forecast, benchmark, actual):
    share = (abs(actual - forecast) < abs(actual - benchmark)).mean(axis=0)
    return share, 1 - share


def largest_gain(forecast, benchmark, actual):
    gain = float(((actual - benchmark) ** 2 - (actual - forecast) ** 2).max())
    return gain, 1 / (1 + gain**2)


SCORES = {"mse": "mse", "mae": "mae"}
SCORES |= {score.__name__: score for score in (linex, scaled, overwriting, fragile_score, seldom_mixing)}
TESTS = {"dm": "dm", "cw": "cw"} | {test.__name__: test for test in (sign_test, largest_gain, fragile_test)}


def regression(rng, n, changed_from=1000):
    """From the row `changed_from` on, y is another; and X, which is known a period earlier, from the next."""
    X = rng.normal(size=(n, 2))
    y = 0.5 * X[:, 0] + rng.normal(size=n)
    y[changed_from:] -= 50
    X[changed_from + 1 :] *= -7
    return y, X


def fragile_regression(rng, n):
    y, X = regression(rng, n)
    return {"y": y if y[0] < 1.2 else y[1:], "X": X, "breaks": [rng.integers(5, 20)]}


class Scaled:
    def __init__(self, scale):
        self.scale = scale

    def __call__(self, rng, n):
        return self.scale * rng.normal(size=n), rng.normal(size=(n, 2))


def legacy(rng, n):
    np.random.seed(rng.integers(2**32))
    return np.random.normal(size=n), np.random.normal(size=(n, 2))


@numba.njit
def compiled_generator(rng, n):
    return rng.standard_normal(n), rng.standard_normal((n, 2))


GENERATORS = {
    "built_in": "1-B1",
    "plain": regression,
    "fragile": fragile_regression,
    "object": Scaled(0.5),
    "legacy": legacy,
    "compiled": compiled_generator,
}


def trimmed_mean(y, X, trim=2):
    y.sort()
    return y[trim:-trim].mean()


def bootstrapped(y, X, rng):
    return rng.choice(y, len(y)).mean()


def fragile_moments(y, X):
    return {"value": y.var() if y[0] < 1.2 else 1 / 0, "means": X.mean(axis=0)}


class Quantile:
    __slots__ = ("probability",)

    def __init__(self, probability):
        self.probability = probability

    def __call__(self, y, X):
        return np.quantile(y, self.probability)


def observation(row):
    return lambda y, X: y[row]


def moments_of_block(sample):
    return {"value": sample.y.var(axis=0), "coefficients": sample.ols().coefficients}


def fragile_on_block(sample, rng):
    if (sample.y[0] > 1.2).any():
        raise ArithmeticError("too high")
    return sample.recursive_residuals.std(axis=0) + rng.normal(size=sample.n)


ANALYSES = {
    "block": moments_of_block,
    "block_fragile": fragile_on_block,
    "plain": trimmed_mean,
    "partial": partial(trimmed_mean, trim=5),
    "compiled": numba.njit(lambda y, X: y[-1] * X[0, 0]),
    "noisy": bootstrapped,
    "fragile": fragile_moments,
    "object1": Quantile(0.1),
    "object9": Quantile(0.9),
    "closure1": observation(1),
    "closure2": observation(2),
}


def early_shift(sample, power=0.25):
    e = sample.ols().residuals
    share = np.arange(1, sample.t)[:, None] / sample.t
    path = np.abs(e.cumsum(axis=0)[:-1]) / (share * (1 - share)) ** power
    return path.max(axis=0) / np.sqrt(sample.ols().rss)


def mean_shift(y, X):
    y -= y.mean()
    return np.abs(y.cumsum()).max() / y.std()


def with_pvalue(sample):
    statistic = np.linspace(0, 1, sample.t) @ sample.y**2
    return statistic, 1 / (1 + statistic)


BREAK_TESTS = {
    "bare": early_shift,
    "own_pvalue": with_pvalue,
    "wild": {"test": early_shift, "resample": "wild", "power": 0.4},
    "sieve": {"test": partial(early_shift, power=0), "resample": "sieve"},
    "warp": {"test": with_pvalue, "resample": "residuals", "bootstrap": "warp"},
    "warp_sieve": {"test": early_shift, "resample": "sieve", "bootstrap": "warp"},
    "plain": {"test": mean_shift, "resample": "residuals"},
    "compiled": {"test": numba.njit(mean_shift), "resample": "normal", "bootstrap": "warp"},
    "noisy": {"test": bootstrapped, "resample": "normal"},
    "fragile": {"test": fragile_on_block, "resample": "wild"},
    "fragile_warp": {"test": fragile_on_block, "resample": "wild", "bootstrap": "warp"},
    "built_in": {"test": "sup_f", "resample": "wild"},
    "built_in_warp": {"test": "qll", "resample": "fixed", "bootstrap": "warp"},
}
