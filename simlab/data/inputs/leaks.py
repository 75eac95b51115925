"""Find a predictor that is the target itself, at a date when it was not yet known.

A column leaks if it is a + b·y[t − lag], to single precision, for a lag below the horizon, or a sum of
such terms, as a difference or a moving average is. So does a rounded copy, and so do columns that add up
to y. Correlation is no evidence, however high. Nor is a match that a permitted lag shares, as a trend's or
a cycle's is.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from simlab.support.errors import LOG, SimlabError

_MOST_LEADS = 12
_LONGEST_CYCLE = 400
_FEWEST_MOVES = 8  # two series that seldom move, such as steps, can match by chance
_SCREENED_ROWS = 64
_SINGLE_PRECISION = 2e-7
_DOUBLE_PRECISION = 1e-13
_CLEARLY_BETTER = 100
_FILTER_LAGS = 12  # beyond the horizon
_FILTER_LEADS = 6
_WIDEST_FILTER = 120
_SPARE_ROWS = 12
_MOST_DIGITS = 7
_FEWEST_LEVELS = 4  # an honest dummy can split y's values cleanly
_ROUNDING_SPREAD = 0.2  # of a step; rounding errors have a standard deviation of 0.29


def _overlap(y: np.ndarray, X: np.ndarray, lag: int) -> tuple[np.ndarray, np.ndarray]:
    """y[t − lag] and X[t], for each t at which both exist."""
    return (y[: len(y) - lag], X[lag:]) if lag >= 0 else (y[-lag:], X[:lag])


def _misfit(y: np.ndarray, X: np.ndarray) -> np.ndarray:
    """(p,): what a line in y leaves of each column, as a share of what rounding acts on."""
    moves, centred = y - y.mean(), X - X.mean(axis=0)
    slopes = moves @ centred / (moves @ moves or 1.0)
    left = np.linalg.norm(centred - np.outer(moves, slopes), axis=0)
    size = np.linalg.norm(X, axis=0) + np.abs(slopes) * np.linalg.norm(y)
    return left / np.where(size > 0, size, 1.0)


def _misfit_at(y: np.ndarray, x: np.ndarray, lag: int) -> float:
    past, column = _overlap(y, x, lag)
    if min(np.count_nonzero(np.diff(past)), np.count_nonzero(np.diff(column))) < _FEWEST_MOVES:
        return np.inf
    return float(_misfit(past, column[:, None])[0])


def _leaking_lag(y: np.ndarray, x: np.ndarray, suspects: list[int], horizon: int) -> int | None:
    misfit, lag = min((_misfit_at(y, x, lag), lag) for lag in suspects)
    if misfit > _SINGLE_PRECISION:
        return None
    as_good = max(_CLEARLY_BETTER * misfit, _DOUBLE_PRECISION)
    for permitted in range(horizon, min(horizon + _LONGEST_CYCLE, len(y))):
        if _misfit_at(y, x, permitted) <= as_good:
            return None
    return lag


def _unexplained(lags: np.ndarray, X: np.ndarray) -> np.ndarray:
    """(p,): the norm of what an intercept and the columns `lags` leave of each column of X."""
    basis = np.linalg.qr(lags - lags.mean(axis=0))[0]
    centred = X - X.mean(axis=0)
    return np.linalg.norm(centred - basis @ (basis.T @ centred), axis=0)


def _leaking_filters(y: np.ndarray, X: np.ndarray, horizon: int) -> list[int]:
    """The columns that are weighted sums of nearby values of y, of which some are too late."""
    longest = horizon + _FILTER_LAGS
    width = longest + 1 + _FILTER_LEADS
    if width > _WIDEST_FILTER or len(y) < 2 * width + _SPARE_ROWS:
        return []
    rows = slice(-(width + _SCREENED_ROWS), None)
    nearby = sliding_window_view(y, width)[rows]  # the oldest value first
    columns = X[longest:-_FILTER_LEADS][rows]
    strengths = np.linalg.svd(nearby - nearby.mean(axis=0), compute_uv=False)
    if strengths[-1] <= _CLEARLY_BETTER * _SINGLE_PRECISION * strengths[0]:
        return []  # y follows from its own past, so none of it is news
    left = _unexplained(nearby, columns)
    exact = left <= _SINGLE_PRECISION * np.linalg.norm(columns, axis=0)
    noise = np.maximum(left, _DOUBLE_PRECISION * np.linalg.norm(columns, axis=0))
    needs_late = _unexplained(nearby[:, : _FILTER_LAGS + 1], columns) > _CLEARLY_BETTER * noise
    moving = np.count_nonzero(np.diff(columns, axis=0), axis=0) >= width
    return np.flatnonzero(exact & needs_late & moving).tolist()


def _rounding_step(x: np.ndarray) -> float:
    """The unit of the last digit, where x has few decimals or few significant digits; or else 0."""
    sizes = 10.0 ** np.floor(np.log10(np.abs(x[x != 0])))
    for digits in range(_MOST_DIGITS):
        for units in (sizes.max() / 10**digits, sizes / 10**digits):
            counts = x[x != 0] / units
            if np.abs(counts - np.round(counts)).max() < 1e-6:
                return float(np.max(units))
    return 0.0


def _is_rounded(copy: np.ndarray, source: np.ndarray) -> bool:
    """Whether `copy` is a line in `source`, rounded: it keeps orders and ties, and errs by little."""
    recent = np.diff(copy[-_SCREENED_ROWS:]) * np.diff(source[-_SCREENED_ROWS:])
    if recent.min() < 0 < recent.max():
        return False  # which spares nearly every column the sort
    order = np.argsort(source)
    moves = np.diff(copy[order])
    if (moves.min() < 0 < moves.max()) or moves[np.diff(source[order]) == 0].any():
        return False
    if np.count_nonzero(moves) + 1 < _FEWEST_LEVELS:
        return False
    spread = _unexplained(source[:, None], copy[:, None])[0] / np.sqrt(len(copy))
    step = _rounding_step(copy)
    # Ties leave room for noise that keeps the order, as in y = count + noise, unless it fills the step.
    return bool(spread <= step / 2 and (spread >= _ROUNDING_SPREAD * step or np.mean(moves == 0) < 0.5))


def _rounded_lag(y: np.ndarray, x: np.ndarray, lags: range, horizon: int) -> int | None:
    """The one of `lags` at which x is y rounded, or y is x rounded."""
    for lag in lags:
        past, column = _overlap(y, x, lag)
        if len(past) < 2 * _SPARE_ROWS or not (_is_rounded(column, past) or _is_rounded(past, column)):
            continue
        permitted = range(horizon, min(horizon + _LONGEST_CYCLE, len(y) // 2))
        as_good = 1.5 * _misfit_at(y, x, lag)
        if permitted and all(_misfit_at(y, x, other) > as_good for other in permitted):
            return lag
    return None


def _is_pattern(y: np.ndarray) -> bool:
    """Whether y is no more than a trend, a cycle and a few steps."""
    changes = (np.diff(y[period:] - y[:-period]) for period in range(1, min(_LONGEST_CYCLE, len(y) // 2)))
    rounding = _SINGLE_PRECISION * np.abs(y).max()
    return any(np.count_nonzero(np.abs(change) > rounding) < _FEWEST_MOVES for change in changes)


def _adding_up(y: np.ndarray, X: np.ndarray, lag: int, horizon: int) -> list[int]:
    """The columns of which y[t − lag] is a weighted sum, as it is of y − z and z."""
    width = horizon - lag + _FILTER_LAGS + 1
    past, columns = _overlap(y, X, lag)
    if len(past) < width + max(X.shape[1], _FILTER_LAGS) + _SPARE_ROWS:
        return []
    rows = slice(-(X.shape[1] + _SCREENED_ROWS), None)
    nearby, columns = sliding_window_view(past, width)[rows], columns[width - 1 :][rows]
    late, permitted = nearby[:, -1:], nearby[:, : _FILTER_LAGS + 1]
    left, size = _unexplained(columns, late)[0], np.linalg.norm(late)
    if left > _SINGLE_PRECISION * size or _is_pattern(late[:, 0]) or _is_pattern(y):
        return []
    noise = _CLEARLY_BETTER * max(left, _DOUBLE_PRECISION * size)
    if _unexplained(permitted, late)[0] <= noise:
        return []
    centred = columns - columns.mean(axis=0)
    weights = np.linalg.lstsq(centred, late[:, 0] - late.mean(), rcond=None)[0]
    return np.flatnonzero(np.abs(weights) * np.linalg.norm(centred, axis=0) > noise).tolist()


def _dated_y(lag: int) -> str:
    return "y itself" if lag == 0 else f"y {'lagged' if lag > 0 else 'led'} by {abs(lag)}"


def _not_known(name: str, what: str, horizon: int) -> SimlabError:
    return SimlabError(
        f"Predictor {name} is {what}: it is not known at horizon {horizon}. "
        f"Row t of X may hold only what is known at t − {horizon}, such as y.shift({horizon})."
    )


def _is_cycle(y: np.ndarray) -> bool:
    periods = range(2, min(_LONGEST_CYCLE, len(y) // 2))
    return any(np.array_equal(y[period:], y[:-period]) for period in periods)


def check_not_target(y: np.ndarray, X: np.ndarray, names: tuple[str, ...]) -> None:
    """Refuse a column of X, (T, p), that equals y, (T,), unless y equals its own lag."""
    for name, x in zip(names, X.T, strict=True):
        if np.array_equal(x, y) and not _is_cycle(y):
            raise SimlabError(
                f"Predictor {name} is y itself, so the predictors fit y exactly. Drop it, or lag it."
            )


def check_known_in_time(y: np.ndarray, X: np.ndarray, names: tuple[str, ...], horizon: int) -> None:
    """Refuse a column of X, (T, p), that holds in row t a value of y, (T,), later than y[t − horizon]."""
    if not names:
        return
    suspects: dict[int, list[int]] = {}
    half = len(y) // 2
    too_late = range(-min(_MOST_LEADS, half), min(horizon, half + 1))
    for lag in too_late:
        past, columns = _overlap(y, X, lag)
        screened = _misfit(past[-_SCREENED_ROWS:], columns[-_SCREENED_ROWS:])
        for j in np.flatnonzero(screened <= 10 * _SINGLE_PRECISION).tolist():
            suspects.setdefault(j, []).append(lag)
    for j in sorted(suspects):
        found = _leaking_lag(y, X[:, j], suspects[j], horizon)
        if found is not None:
            raise _not_known(names[j], f"{_dated_y(found)}, up to its units", horizon)
    filters = _leaking_filters(y, X, horizon)
    if filters:
        raise _not_known(names[filters[0]], "a difference or average of y that ends too late", horizon)
    for name, x in zip(names, X.T, strict=True):
        if (found := _rounded_lag(y, x, too_late, horizon)) is not None:
            raise _not_known(name, f"{_dated_y(found)}, up to rounding", horizon)
    for lag in range(too_late.stop):
        if len(parts := _adding_up(y, X, lag, horizon)) > 1:
            others = ", ".join(names[j] for j in parts[1:])
            leak = _not_known(names[parts[0]], f"{_dated_y(lag)}, less a multiple of {others}", horizon)
            if lag > 0:
                raise leak
            # A y that was made from X without noise looks just the same.
            LOG.warning(
                f"Warning: The predictors fit y exactly. Unless y has no noise, that is a leak. {leak}"
            )
