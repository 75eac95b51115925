"""Check the y and X that a user hands to the Python functions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simlab.errors import SimlabError, require
from simlab.kernels.fit import MOST_REGRESSORS

# Squares of products of two values must stay inside a double's range.
_LARGEST = 1e50


@dataclass(frozen=True)
class Series:
    """One checked sample."""

    y: np.ndarray  # (T,)
    X: np.ndarray  # (T, k − 1)
    names: tuple[str, ...]  # of X's columns
    index: pd.Index | None  # the rows' labels, if pandas was given

    @property
    def k(self) -> int:
        return self.X.shape[1] + 1

    def as_batch(self) -> tuple[np.ndarray, np.ndarray]:
        """y and X with a last axis of one series, as `Problem` takes them."""
        return self.y[:, None], self.X[:, :, None]


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        if isinstance(values, pd.Series | pd.DataFrame):
            kinds = values.dtypes if values.ndim == 2 else [values.dtype]
            if not any(kind.kind in "Mmc" for kind in kinds):
                return values.to_numpy(dtype=float, na_value=np.nan)
        elif np.asarray(values).dtype.kind not in "Mmc":
            return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise SimlabError(f"{name} must hold real numbers: {error}.") from None
    raise SimlabError(f"{name} must hold real numbers, not dates or complex values.")


def _check_column(values: np.ndarray, name: str, index: pd.Index | None) -> None:
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        place = f"row {bad[0]}" if index is None else index[bad[0]]
        raise SimlabError(f"{name} has {bad.size} NaN or infinite value(s), the first at {place}.")
    hint = "" if name == "y" else " The intercept is added for you: drop this column."
    require(np.ptp(values) > 0, f"{name} is constant.{hint}")
    in_range = np.abs(values).max() < _LARGEST and np.ptp(values) > 1 / _LARGEST
    require(in_range, f"{name} is beyond 1e±50 in size. Rescale it.")


def _check_rank(X: np.ndarray, names: tuple[str, ...]) -> None:
    centred = X - X.mean(axis=0)
    independent = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
    noise = 1e-9 * np.linalg.norm(centred, axis=0) + 1e-13 * np.linalg.norm(X, axis=0)
    for j in np.flatnonzero(independent <= noise)[:1]:
        others = ", ".join(["the intercept", *names[:j]])
        raise SimlabError(f"Predictor {names[j]} is collinear with {others}. Drop one of them.")


def checked(y: Any, X: Any = None, full_rank: bool = True) -> Series:
    """`y` and `X`, from NumPy, pandas or lists, as finite arrays."""
    indexes = [given.index for given in (y, X) if isinstance(given, pd.Series | pd.DataFrame)]
    target = _numbers(y, "y")
    if target.ndim == 2 and target.shape[1] == 1:
        target = target[:, 0]
    require(target.ndim == 1, f"y must be one series, not an array of shape {target.shape}.")
    predictors = np.empty((len(target), 0)) if X is None else _numbers(X, "X")
    if predictors.ndim == 1:
        predictors = predictors[:, None]
    require(predictors.ndim == 2, f"X must have a row per observation, not shape {predictors.shape}.")
    require(len(predictors) == len(target), f"y has {len(target)} rows, but X has {len(predictors)}.")
    require(len(indexes) < 2 or indexes[0].equals(indexes[1]), "y and X have different indexes. Align them.")
    k = predictors.shape[1] + 1
    require(k <= MOST_REGRESSORS, f"At most {MOST_REGRESSORS - 1} predictors, not {k - 1}.")
    require(len(target) > k, f"{len(target)} observations are too few for {k} coefficients.")

    index = indexes[0] if indexes else None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        require(index.is_monotonic_increasing, "The dates must run from oldest to newest. Sort them.")
        require(index.is_unique, "The dates repeat. Keep one row for each.")
    if isinstance(index, pd.PeriodIndex) and index.freqstr[0] in "YQM":
        for gap in np.flatnonzero(np.diff(index.asi8) > np.diff(index.asi8).min())[:1]:
            raise SimlabError(
                f"Periods are missing between {index[gap]} and {index[gap + 1]}. "
                "To take the rows as consecutive, pass arrays."
            )
    names = tuple(f"x{j + 1}" for j in range(k - 1))
    if isinstance(X, pd.DataFrame):
        names = tuple(map(str, X.columns))
    elif isinstance(X, pd.Series) and X.name is not None:
        names = (str(X.name),)
    _check_column(target, "y", index)
    for name, column in zip(names, predictors.T, strict=True):
        _check_column(column, f"Predictor {name}", index)
    if names and full_rank:
        _check_rank(predictors, names)
    return Series(target, predictors, names, index)
