"""The y and X that a user hands to the Python functions, as a regression that can be fitted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simlab.data.inputs.given import Given, as_given, finite_numbers, only_column, predictor_matrix
from simlab.data.inputs.leaks import check_known_in_time, check_not_target
from simlab.data.inputs.times import are_dated, check_aligned, check_no_gaps, check_order
from simlab.kernels.fit import MOST_REGRESSORS
from simlab.support.errors import SimlabError, require

# Squares of products of two values must stay inside a double's range.
_LARGEST = 1e50


@dataclass(frozen=True)
class Series:
    """One checked sample."""

    y: np.ndarray  # (T,)
    X: np.ndarray  # (T, k − 1)
    names: tuple[str, ...]  # of X's columns
    index: pd.Index | None  # the rows' labels, if pandas or dates were given

    @property
    def k(self) -> int:
        return self.X.shape[1] + 1

    def as_batch(self) -> tuple[np.ndarray, np.ndarray]:
        """y and X with a last axis of one series, as `Problem` takes them."""
        return self.y[:, None], self.X[:, :, None]


def _check_spread(values: np.ndarray, name: str) -> None:
    hint = "" if name == "y" else " The intercept is added for you: drop this column."
    require(np.ptp(values) > 0, f"{name} is constant.{hint}")
    in_range = np.abs(values).max() < _LARGEST and np.ptp(values) > 1 / _LARGEST
    require(in_range, f"{name} is beyond 1e±50 in size. Rescale it.")


def check_rank(X: np.ndarray, names: Sequence[str]) -> None:
    if not names:
        return
    centred = X - X.mean(axis=0)
    independent = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
    noise = 1e-9 * np.linalg.norm(centred, axis=0) + 1e-13 * np.linalg.norm(X, axis=0)
    for j in np.flatnonzero(independent <= noise)[:1]:
        others = ", ".join(["the intercept", *names[:j]])
        raise SimlabError(f"Predictor {names[j]} is collinear with {others}. Drop one of them.")


def _shared_labels(target: Given, predictors: Given) -> pd.Index | None:
    """The rows' labels, checked. Outside pandas, labels that are not dates are mere positions."""
    labelled = [given for given in (target, predictors) if given.labels is not None]
    dated = [given for given in labelled if are_dated(given.labels)]
    from_pandas = [given for given in labelled if given.from_pandas]
    if len(dated) == 2 or len(from_pandas) == 2:
        check_aligned(target.labels, predictors.labels, "y and X")
    for given in labelled:
        check_order(given.labels, "y" if given is target else "X")
    return next((given.labels for given in from_pandas + dated), None)


def checked(y: object, X: object = None, full_rank: bool = True, horizon: int | None = None) -> Series:
    """`y` and `X`, from NumPy, pandas, xarray, polars or lists, as finite arrays.

    With a `horizon`, X is to forecast y, and may hold no value of y that is not known by then.
    """
    target = as_given(y, "y")
    dated_target = target.dated_by_column()
    column = only_column(dated_target, "y")
    length = len(column)
    predictors = as_given(np.empty((length, 0)) if X is None else X, "X", along=y)
    if dated_target is not target:
        predictors = predictors.dated_by_column()
    require(len(predictors) == length, f"y has {length} rows, but X has {len(predictors)}.")
    index = _shared_labels(dated_target, predictors)

    values = finite_numbers(column, "y", index)
    matrix, names = predictor_matrix(predictors, index, MOST_REGRESSORS - 1)
    k = len(names) + 1
    require(length > k, f"{length} observations are too few for {k} coefficients.")
    check_no_gaps(index)
    _check_spread(values, "y")
    for name, predictor in zip(names, matrix.T, strict=True):
        _check_spread(predictor, f"Predictor {name}")
    check_not_target(values, matrix, names)
    if horizon is not None:
        check_known_in_time(values, matrix, names, horizon)
    if full_rank:
        check_rank(matrix, names)
    return Series(values, matrix, names, index)
