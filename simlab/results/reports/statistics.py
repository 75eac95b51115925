"""Statistics over replications, each with its influence values.

Replications run along the last axis, and NaN marks one that does not count. An estimate's error is,
to first order, the mean of its influence values. Their spread gives its standard error (the delta
method), and the spread of two estimates' differences gives the paired one.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from statistics import NormalDist

import numpy as np

from simlab.results.reports.marks import marks
from simlab.support.errors import require, unknown

Estimated = tuple[np.ndarray, np.ndarray]  # the estimate (..., 1) and its influence values (..., n)

Z_95 = 1.959964
# Squares of larger values overflow, and no design has them unless it explodes.
EXPLOSIVE_SIZE = 1e150
USUAL_LEVEL = 0.05
_ROUNDING = 1e-12
_LEVELS_TRIED = 24


def _average(x: np.ndarray) -> np.ndarray:
    average = x.mean(axis=-1, keepdims=True)
    if np.isnan(average).any():
        return np.nansum(x, axis=-1, keepdims=True) / np.isfinite(x).sum(axis=-1, keepdims=True)
    return average


def _mean(x: np.ndarray) -> Estimated:
    mean = _average(x)
    return mean, x - mean


def _ratio(x: np.ndarray, base: np.ndarray) -> Estimated:
    denominator = _average(base)
    ratio = _average(x) / denominator
    return ratio, (x - ratio * base) / denominator


def _difference(x: np.ndarray, base: np.ndarray) -> Estimated:
    return _mean(x - base)


def _share(x: np.ndarray, happened: np.ndarray) -> Estimated:
    return _mean(np.where(np.isnan(x), np.nan, happened))


def _root(x: np.ndarray) -> np.ndarray:
    require(not (x < 0).any(), "rmsfe takes roots, and some values are negative. Choose mean or difference.")
    return np.sqrt(x)


def _root_ratio(x: np.ndarray, base: np.ndarray) -> Estimated:
    return _ratio(_root(x), _root(base))


def _root_mean_square(x: np.ndarray) -> Estimated:
    square, influence = _mean(x**2)
    root = np.sqrt(square)
    return root, np.where(root > 0, influence / (2 * root), 0)


def _sd(x: np.ndarray) -> Estimated:
    """Its standard error is sd·√((kurtosis − 1)/4n): the usual sd/√(2n) only for normal values."""
    n = np.isfinite(x).sum(axis=-1, keepdims=True)
    return _root_mean_square(_mean(x)[1] * np.sqrt(n / (n - 1)))


def _interpolated(share: float | np.ndarray, ordered: np.ndarray, n: np.ndarray) -> np.ndarray:
    """The quantile of the first `n` of some sorted values."""
    position = np.nan_to_num(share * np.maximum(n - 1, 0))
    below, above = (np.take_along_axis(ordered, f(position).astype(int), -1) for f in (np.floor, np.ceil))
    return below + (position % 1) * (above - below)


def _quantile(level: float, x: np.ndarray) -> Estimated:
    """The density at the quantile comes from the order statistics of its 95% interval."""
    ordered, n = np.sort(x, axis=-1), np.isfinite(x).sum(axis=-1, keepdims=True)
    reach = Z_95 * np.sqrt(level * (1 - level) / n)
    low, high = np.maximum(level - reach, 0), np.minimum(level + reach, 1)
    quantile = _interpolated(level, ordered, n)
    sparsity = (_interpolated(high, ordered, n) - _interpolated(low, ordered, n)) / (high - low)
    return quantile, sparsity * _share(x, (x > quantile) + 0.5 * (x == quantile))[1]


def _reject(level: float, pvalues: np.ndarray) -> Estimated:
    """A p-value that is the level but for rounding, as 1 − 0.95 is 0.05, rejects."""
    return _share(pvalues, pvalues <= level * (1 + _ROUNDING))


def _critical_value(level: float | np.ndarray, ordered: np.ndarray, n: np.ndarray) -> np.ndarray:
    """The `level`-quantile of `n` sorted p-values, or just less if that would reject over `level` of them."""
    most_rejected = np.nan_to_num(np.minimum(level * n * (1 + _ROUNDING), n - 1)).astype(int)
    first_accepted = np.take_along_axis(ordered, most_rejected, -1)
    return np.minimum(_interpolated(level, ordered, n), np.nextafter(first_accepted, -np.inf))


def _size_adjusted(level: float | np.ndarray, pvalues: np.ndarray, null: np.ndarray) -> Estimated:
    """The share of p-values at or below a critical value that rejects at most `level` of the null cell's.

    Tied p-values are rejected all together or not at all, so the size may fall short of the level.

    The critical value is estimated too: another sample's is like this one's at a level that is normal, with
    variance level·(1 − level)/n. The power is regressed on such levels. The slope weighs the null cell's
    influence, and the residual variance, which comes from the steps that ties make, is added. A step that
    is far from this sample's level may be at the true one, so a 95% interval reaches over half of any step.
    """
    ordered, n = np.sort(null, axis=-1), np.isfinite(null).sum(axis=-1, keepdims=True)
    critical = _critical_value(level, ordered, n)
    power, influence = _share(pvalues, pvalues <= critical)

    scores = np.array([NormalDist().inv_cdf((i + 0.5) / _LEVELS_TRIED) for i in range(_LEVELS_TRIED)])
    shifts = np.sqrt(level * (1 - level) / n) * scores / scores.std()
    criticals = _critical_value(np.clip(level + shifts, 0, 1), ordered, n)
    rejected = [(pvalues <= criticals[..., [i]]).sum(axis=-1) for i in range(_LEVELS_TRIED)]
    powers = _mean(np.stack(rejected, axis=-1) / n)[1]
    slope = _average(powers * shifts) / _average(shifts**2)
    largest_step = np.diff(powers).max(axis=-1, keepdims=True)
    of_steps = np.maximum(_average((powers - slope * shifts) ** 2), (largest_step / 3) ** 2)

    # The null cell's rejections, with those at the boundary counted in part, so that the size is exact.
    boundary = np.where(null > critical, null, np.inf).min(axis=-1, keepdims=True)
    part = (level - _share(null, null < boundary)[0]) / _share(null, null == boundary)[0]
    influence = influence - slope * _share(null, (null < boundary) + part * (null == boundary))[1]
    variance = _average(influence**2) / n
    return power, influence * np.sqrt(1 + np.where(variance > 0, of_steps / variance, 0))


@dataclass(frozen=True)
class Statistic:
    meaning: str  # with {x} for the variable and {base} for the benchmark
    compute: Callable[..., Estimated]  # of x, and of the benchmark's values if it is `paired`
    averages: Callable[[np.ndarray], np.ndarray] | None = None  # the values whose mean it rests on
    name: str = ""
    paired: bool = False
    for_benchmark: str | None = None  # the statistic that the benchmark's entry shows instead
    needs_positive: bool = False  # whether it is a ratio or takes roots, and so suits no negative loss
    ranks: bool = True  # whether a lower value means a lower loss
    of_pvalues: bool = False
    needs_null: bool = False  # whether `compute` also takes the values of the null cell
    nominal: float | None = None  # its value for a flawless estimator or test


def _named_statistics(level: float) -> dict[str, Statistic]:
    ratio = partial(Statistic, paired=True, needs_positive=True)
    difference = partial(Statistic, paired=True)
    share = partial(Statistic, paired=True, ranks=False)
    performance = partial(Statistic, ranks=False)
    rate = partial(Statistic, ranks=False, of_pvalues=True)
    rejecting = f"share of replications in which the test rejects at {100 * level:g}%"
    adjusted = f"{rejecting}, with the critical value that gives it that size in the null cell"
    return {
        "mean": Statistic("mean {x}", _mean, np.abs),
        "ratio": ratio("mean {x} over that of {base}", _ratio, np.abs, for_benchmark="mean"),
        "difference": difference("mean {x} less that of {base}", _difference, np.abs, for_benchmark="mean"),
        "rmsfe": Statistic("mean root {x}", lambda x: _mean(_root(x)), np.sqrt, needs_positive=True),
        "rmsfe_ratio": ratio(
            "mean root {x} over that of {base}", _root_ratio, np.sqrt, for_benchmark="rmsfe"
        ),
        "pr_equal": share("share with {x} equal to that of {base}", lambda x, base: _share(x, x == base)),
        "pr_less": share("share with {x} below that of {base}", lambda x, base: _share(x, x < base)),
        "bias": performance("mean of {x} less truth", _mean, np.abs, nominal=0.0),
        "sd": performance("standard deviation of {x}", _sd, lambda x: _mean(x)[1] ** 2),
        "rmse": performance("root mean squared error of {x}", _root_mean_square, np.square),
        "coverage": performance("share of intervals that hold the truth", _mean, nominal=1 - level),
        "reject": rate(rejecting, partial(_reject, level), nominal=level),
        "size_adjusted": rate(adjusted, partial(_size_adjusted, level), needs_null=True),
    }


STATISTIC_NAMES = (*_named_statistics(USUAL_LEVEL), "median", "median_ratio", "q90", "q90_ratio")


def _percent(name: str) -> float:
    """Of the quantile that a name such as q90, median or q2.5_ratio stands for. 0 for any other name."""
    match = re.fullmatch(r"(?:median|q(\d\d?(?:\.\d+)?))(?:_ratio)?", name)
    return float(match[1] or 50) if match else 0


def is_statistic(name: str) -> bool:
    return name in STATISTIC_NAMES or _percent(name) > 0


@cache
def find_statistic(name: str, level: float = USUAL_LEVEL) -> Statistic:
    """By name. `qN` is the quantile at any N percent, and `qN_ratio` that of the paired ratios.

    `level` is the size of a test, and 1 less the coverage of an interval.
    """
    if not is_statistic(name):
        raise unknown("statistic", name, STATISTIC_NAMES)
    if not _percent(name):
        return replace(_named_statistics(level)[name], name=name)
    quantile, plain = partial(_quantile, _percent(name) / 100), name.removesuffix("_ratio")
    words = "median of {x}" if plain == "median" else f"{plain[1:]}% quantile of {{x}}"
    if name == plain:
        return Statistic(words, quantile, name=name)
    of_ratios = Statistic(words + " over that of {base}", lambda x, base: quantile(x / base), name=name)
    return replace(of_ratios, paired=True, for_benchmark=plain, needs_positive=True)


def _top_share(sizes: np.ndarray, used: np.ndarray) -> np.ndarray:
    """The share of the total that the largest 1% carry."""
    sizes = np.nan_to_num(sizes)
    top = min(-(-max(int(used.max()), 1) // 100), sizes.shape[-1])
    return np.partition(sizes, -top, axis=-1)[..., -top:].sum(axis=-1) / sizes.sum(axis=-1)


def _tail_shares(sizes: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What the most extreme 1% carry of the mean, and of the variance. 0 where that says nothing."""
    is_indicator = ((sizes == 0) | (sizes == 1) | np.isnan(sizes)).all(axis=-1)
    says_nothing = is_indicator | (used < 50)
    mean, deviations = _mean(sizes)
    is_constant = np.fmax.reduce(abs(deviations), axis=-1) <= 1e-9 * mean[..., 0]
    of_mean = np.where(says_nothing, 0, _top_share(sizes, used))
    return of_mean, np.where(says_nothing | is_constant, 0, _top_share(deviations**2, used))


# The fields of a summary, with their values for a cell that has none.
BLANK_SUMMARY = {
    "estimate": np.nan,
    "se": np.nan,
    "used": 0,
    "best": False,
    "tied": False,
    "concentration": 0.0,
    "failed": 0,
    "variance_share": 0.0,
}


def _estimated(statistic: Statistic, operands: list[np.ndarray], used: np.ndarray) -> Estimated:
    """The estimates, (...), and each replication's contribution to their errors."""
    estimate, influence = statistic.compute(*operands)
    return estimate[..., 0], np.where(np.isnan(operands[0]), 0, influence) / np.maximum(used, 1)[..., None]


@np.errstate(all="ignore")
def describe(
    statistic: Statistic,
    x: np.ndarray,
    benchmark: int = 0,
    eligible: np.ndarray | None = None,
    null: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Summarise x, (..., F, n), for F rivals: those fields of `BLANK_SUMMARY` that the statistic has.

    The best is sought among the `eligible`, (F,), if any. `null` holds the null cell's values, in a shape
    that broadcasts to x's.
    """
    other = x[..., [benchmark], :] if statistic.paired else null
    operands = [x] if other is None else [x, other]
    if not all(np.isfinite(operand).all() for operand in operands):
        counts = np.isfinite(operands[0]) & np.isfinite(operands[-1])
        operands = [np.where(counts, operand, np.nan) for operand in operands]
    used = np.isfinite(operands[0]).sum(axis=-1)
    estimate, contributions = _estimated(statistic, operands, used)
    variance = np.einsum("...n,...n", contributions, contributions) * used / (used - 1)
    fields = {"estimate": estimate, "se": np.where(used > 1, np.sqrt(variance), np.nan), "used": used}
    if statistic.averages:
        fields["concentration"], fields["variance_share"] = _tail_shares(
            statistic.averages(operands[0]), used
        )
    if eligible is None or eligible.sum() < 2 or not statistic.ranks:
        return fields

    if statistic.needs_positive and statistic.for_benchmark and (x < 0).any():
        # A ratio to a negative loss is lowest for the worst rival, so the losses themselves rank.
        levels, of_levels = _estimated(find_statistic(statistic.for_benchmark), operands[:1], used)
        is_signed = np.expand_dims((x < 0).any(axis=(-2, -1)), -1)
        estimate = np.where(is_signed, levels, estimate)
        contributions = np.where(is_signed[..., None], of_levels, contributions)
    competes = eligible & np.isfinite(estimate) & ~(np.fmax.reduce(abs(x), axis=-1) > EXPLOSIVE_SIZE)
    fields["best"], fields["tied"] = marks(np.where(competes, estimate, np.inf), contributions, used)
    return fields


def at_warp_speed(level: float | np.ndarray, found: np.ndarray, drawn: np.ndarray) -> dict[str, np.ndarray]:
    """As `describe`: the share of the statistics `found` above the 1 − `level` quantile of those `drawn`.

    That is a size-adjusted power whose null cell is the draws, so its error includes the quantile's.
    """
    return describe(Statistic("", partial(_size_adjusted, level)), -found, null=-drawn)
