"""Samples that cannot be analysed, or whose results cannot be trusted."""

import numpy as np

from dgp_library.sample import Sample

# At this ratio of y to its errors, only four of the errors' sixteen digits are left.
_MOST_GROWTH = 1e12
_FIRST_OBSERVATIONS = 10

EXPLOSIVE = (
    "y is explosive: it grows more than 1e12-fold, so rounding can swamp its errors and the results. "
    "Use smaller roots or a shorter sample."
)


def _largest(values: np.ndarray) -> np.ndarray:
    """(n,): the largest size in each column, NaN aside."""
    return np.fmax(np.fmax.reduce(values), -np.fmin.reduce(values))


def is_explosive(sample: Sample) -> np.ndarray:
    """(n,): whether y dwarfs its errors or, where those are not known, its first values."""
    if sample.variance is None:
        scale = _largest(sample.y[:_FIRST_OBSERVATIONS])
    else:
        scale = np.sqrt(np.abs(np.fmax.reduce(sample.variance)))
    return (scale > 0) & (_largest(sample.y) / _MOST_GROWTH > scale)


def unusable_samples(sample: Sample) -> dict[int, str]:
    """The causes, by column."""
    finite = np.isfinite(sample.y).all(axis=0) & np.isfinite(sample.X).all(axis=(0, 1))
    causes = {}
    for column in np.flatnonzero(~finite).tolist():
        y = sample.y[:, column]
        overflows = np.abs(y[np.isfinite(y)]).max(initial=0) > 1e100
        fault = "y is explosive, and overflows" if overflows else "the sample has NaN or infinity"
        causes[column] = f"generator: {fault}"
    return causes | sample.failures
