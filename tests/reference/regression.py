"""The generator `regression`, one number at a time, from the manual's equations. It starts from zero."""

import math
from collections import defaultdict

import numpy as np
from scipy.special import gamma

from dgp_library.distributions import Distribution, UnitInterval


def _coefficients(design, span, take):
    """Those of each date from −burn_in on, and the break dates."""
    R, size, dates = span.estimation, design.break_size, set()
    times = range(-design.burn_in, span.size)
    beta = {t: defaultdict(float, design.coefficients) for t in times}
    if design.change or design.delta != 1:
        first = math.floor(design.break_fraction * R + 1e-9)
        dates.add(first)
        for t in range(first, span.size):
            for term in {*design.coefficients, *design.change}:
                moved = beta[t][term] + size * design.change.get(term, 0)
                beta[t][term] = (1 - size * (1 - design.delta)) * moved
    for name, one in design.breaks.items():
        fraction = one.fraction
        if one.until:
            fraction += (one.until - one.fraction) * take(f"break {name}", UnitInterval(), 1)[0]
        date = math.floor(fraction * R + 1e-9)
        dates.add(date)
        for t in times:
            share = np.interp(t + 0.5 - date, np.array([-0.5, 0.5]) * max(one.duration * R, 1), [0, 1])
            for term, change in one.change.items():
                beta[t][term] += size * change * share
    for term, step in design.drift.items():
        steps = take(f"drift {term}", Distribution(), span.size)
        for t in range(span.size):
            beta[t][term] += step * sum(steps[: t + 1])
    if design.switching:
        (p, q), state = design.switching.stay, None
        for t, uniform in zip(times, take("switching", UnitInterval(), len(times)), strict=True):
            previous, state = state, uniform < {None: (1 - p) / (2 - p - q), False: 1 - p, True: q}[state]
            if t > 0 and state != previous:
                dates.add(t)
            for term, change in design.switching.change.items():
                beta[t][term] += size * change * state
    return beta, tuple(sorted(dates))


def _regressors_innovations(design, z, take):
    laws = {name: Distribution(one.kind, one.scale, one.df, one.p) for name, one in design.regressors.items()}
    v = np.array([take(f"regressor {name}", law, len(z)) for name, law in laws.items()])
    rho = [one.correlation for one in design.regressors.values()]
    joint = np.eye(1 + len(rho))
    joint[0, 1:] = joint[1:, 0] = rho
    sd = np.sqrt([law.variance for law in laws.values()])
    for row in range(1, len(z)):
        v[:, row] = sd * (np.linalg.cholesky(joint) @ [z[row - 1], *(v[:, row] / sd)])[1:]
    return dict(zip(laws, v, strict=True))


def hansens_constants(df, skew):
    """His a, b and c."""
    c = gamma((df + 1) / 2) / (math.sqrt(math.pi * (df - 2)) * gamma(df / 2))
    a = 4 * skew * c * (df - 2) / (df - 1)
    return a, math.sqrt(1 + 3 * skew**2 - a**2), c


def slow_sample(design, span, draws):
    """y, X, the conditional mean and variance, and the break dates of the one replication in `draws`."""

    def take(stream, law, rows):
        return draws.take(stream, law, rows)[:, 0]

    errors, times = design.errors, range(-design.burn_in, span.size)
    z = take("errors", Distribution(errors.kind, df=errors.df), len(times))
    z /= math.sqrt(errors.df / (errors.df - 2)) if errors.kind == "t" else 1
    if errors.skew:
        a, b, _ = hansens_constants(errors.df, errors.skew)
        for row, uniform in enumerate(take("errors skew", UnitInterval(), len(z))):
            is_left = errors.skew < 0 if uniform < abs(errors.skew) else z[row] < 0
            z[row] = (abs(z[row]) * (-(1 - errors.skew) if is_left else 1 + errors.skew) - a) / b
    g = np.zeros(len(z))
    if errors.volatility:
        ar, scale = errors.volatility.ar, errors.volatility.scale
        for row, step in enumerate(scale * take("errors volatility", Distribution(), len(z))):
            g[row] = ar * g[row - 1] + step if row else step / math.sqrt(1 - ar**2)
    v = _regressors_innovations(design, z, take)
    beta, dates = _coefficients(design, span, take)
    y, e, w = defaultdict(float), defaultdict(float), defaultdict(float)
    x = {name: defaultdict(float) for name in v}
    h = u_squared = errors.sigma**2 / (1 - errors.arch - errors.garch)
    X, mean, variance = [], [], []
    for row, t in enumerate(times):
        for name, one in design.regressors.items():
            x[name][t] = one.intercept + one.ar * x[name][t - 1] + v[name][row]
            for source, coefficient in one.lags.items():
                x[name][t] += coefficient * (y[t - 2] if source == "y" else x[source][t - 1])
        terms = {"intercept": 1} | {f"ar{lag}": y[t - lag] for lag in (1, 2, 3)}
        terms |= {name: x[name][t] for name in x}
        h = errors.sigma**2 + errors.arch * u_squared + errors.garch * h + errors.level * y[t - 1] ** 2
        u_squared = h * z[row] ** 2
        scale = errors.sigma_ratio if t >= math.floor(errors.sigma_break_fraction * span.estimation) else 1
        scale *= math.exp(g[row] / 2)
        w[t] = scale * math.sqrt(h) * z[row]
        e[t] = errors.ar * e[t - 1] + w[t] + sum(ma * w[t - lag] for lag, ma in enumerate(errors.ma, 1))
        y[t] = sum(beta[t][term] * value for term, value in terms.items()) + e[t]
        if t >= 0:
            X.append([terms[term] for term in design.model])
            mean.append(y[t] - w[t])
            variance.append(scale**2 * h)
    return [y[t] for t in range(span.size)], X, mean, variance, dates
