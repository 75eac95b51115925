"""The square root of a covariance matrix, which may be singular."""

import numpy as np

# A variable with less than this share of its variance unexplained is a function of the earlier ones.
_EXPLAINED = 1e-10


def lower_root(covariance: np.ndarray) -> np.ndarray:
    """A lower triangular L with LL′ = `covariance`."""
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        root, rest = np.zeros(covariance.shape), covariance.copy()
    for j in range(len(root)):
        if rest[j, j] > _EXPLAINED * abs(covariance[j, j]):
            root[j:, j] = rest[j:, j] / np.sqrt(rest[j, j])
            rest -= np.outer(root[:, j], root[:, j])
    return root
