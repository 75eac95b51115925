"""Whether a benchmark is known to be nested in a forecaster, as Clark and West's test assumes."""

from collections.abc import Sequence

from simlab.forecasting.forecasters.forecaster import Forecaster
from simlab.forecasting.methods.dls import Dls
from simlab.forecasting.methods.historical_mean import HistoricalMean
from simlab.forecasting.methods.random_walk import RandomWalk
from simlab.forecasting.methods.recursive import Recursive
from simlab.forecasting.methods.rolling import Rolling

_LEAST_SQUARES = (Recursive, Rolling, Dls)
_EVERY_COLUMN = "*"


def _terms(forecaster: Forecaster, columns: Sequence[str] | None, lags: int) -> set[str]:
    """Its regressors besides the intercept, with so many of y's own lags."""
    if isinstance(forecaster.method, HistoricalMean | RandomWalk):
        return set()
    chosen = forecaster.model.columns
    if chosen is None:
        chosen = (_EVERY_COLUMN,) if columns is None else tuple(columns)
    terms = {f"ar{lag}" for lag in range(1, lags + 1)}
    for term in chosen:
        is_position = isinstance(term, int) and columns is not None and str(term) not in columns
        terms.add(columns[int(term)] if is_position and columns else str(term))
    return terms


def is_nested(benchmark: Forecaster, forecaster: Forecaster, columns: Sequence[str] | None = None) -> bool:
    """`columns` are the names of X's, if they are known. Nothing is known of a user's own method.

    The mean is nested in any regression. Otherwise the forecaster must be least squares: on y's last value
    and more for the random walk, and else by the benchmark's own method and scheme, with more regressors.
    """
    if any(one.method.users_code or one.method.infeasible for one in (benchmark, forecaster)):
        return False
    small = _terms(benchmark, columns, benchmark.model.most_lags)
    most = _terms(forecaster, columns, forecaster.model.most_lags)
    if isinstance(benchmark.method, Recursive | HistoricalMean) and not small:
        return bool(most)
    if not isinstance(forecaster.method, _LEAST_SQUARES):
        return False
    lags = forecaster.model.lags
    certain = _terms(forecaster, columns, 0 if isinstance(lags, str) else lags)
    if isinstance(benchmark.method, RandomWalk):
        return "ar1" in certain
    both_recursive = isinstance(benchmark.method, Recursive) and isinstance(forecaster.method, Recursive)
    # The benchmark is then the efficient estimate, so its error is uncorrelated with the forecasts' gap.
    only_forecaster_rolls = benchmark.scheme == "recursive" and forecaster.scheme == "rolling"
    is_fitted_alike = (
        (both_recursive or benchmark.method == forecaster.method)
        and (benchmark.scheme == forecaster.scheme or (both_recursive and only_forecaster_rolls))
        and benchmark.model.multistep == forecaster.model.multistep
    )
    if _EVERY_COLUMN in certain and benchmark.model.columns is not None:
        certain |= set(map(str, benchmark.model.columns))
    return is_fitted_alike and small <= certain and small != most | certain
