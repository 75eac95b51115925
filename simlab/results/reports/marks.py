"""Which rivals may be the best: multiple comparisons with the best, after Gupta (1965) and Hsu (1984).

Rival i is ruled out if some other beats it by more paired standard errors than the largest of its
F − 1 comparisons would show by chance, were they all equally good. Only the truly best rival's own
comparisons can rule it out, so it is kept with probability 1 − `_RISK` at least, however large F is.
"""

from functools import cache

import numpy as np

MEANING = "cannot be ruled out as the best"
PROMISE = "The marked methods hold the truly best one at least 95% of the time, however many compete."

# Below 5%, since the normal law and the estimated correlations are only approximations.
_RISK = 0.04
# The samples that overstate a lead also understate its skewness.
_SKEW_MARGIN = 1.5
_DRAWS = 10_000
_ROUNDING = 1e-12


def _pvalues(leads: np.ndarray, differences: np.ndarray, used: np.ndarray) -> np.ndarray:
    """One-sided, that a rival is no worse than another, whose estimate is lower by `leads`.

    `differences`, (..., n), are each replication's contribution to the lead's error. If the other has
    rare large losses, a sample with few of them overstates the lead and understates its error.
    Hall's (1992) cubic corrects t for that skewness, here only where it makes the test more cautious.
    """
    from scipy.special import stdtr

    squares = differences * differences
    variance = squares.sum(axis=-1)
    skew = _SKEW_MARGIN * np.fmin(np.einsum("...n,...n", squares, differences) / variance**1.5, 0)
    t = leads / np.sqrt(variance * used / (used - 1))
    corrected = np.where(np.isinf(t), t, t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6)
    # With one replication nothing is ruled out.
    return np.where(leads > 0, np.nan_to_num(stdtr(used - 1, -corrected), nan=1.0), 1.0)


@cache
def _normal_draws(count: int) -> np.ndarray:
    """Always the same, so that marks depend on the cube alone."""
    return np.random.default_rng(0).standard_normal((count, _DRAWS), np.float32)


def _chance_of_smallest(pvalue: float, differences: np.ndarray) -> float:
    """That any of the comparisons has a p-value this small, given their `differences`, (F, n)."""
    from scipy.special import ndtri

    lengths = np.linalg.norm(differences, axis=-1)
    units = differences[lengths > 0] / lengths[lengths > 0, None]
    if not len(units):
        return pvalue
    values, vectors = np.linalg.eigh(units @ units.T)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    largest = (root.astype(np.float32) @ _normal_draws(len(root))).max(axis=0)
    return float(np.mean(largest > -ndtri(pvalue)))


def _leads(loss: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How much lower the others are. 0 within rounding, and where either does not compete."""
    leads = loss - others
    return np.where(np.isfinite(leads) & (abs(leads) > _ROUNDING * abs(loss)), leads, 0)


def may_be_best(rival: int, losses: np.ndarray, influence: np.ndarray, used: np.ndarray) -> np.ndarray:
    """(cells,), from the arguments of `marks` with one leading axis.

    Bonferroni's bounds settle most cells, and the rest are simulated.
    """
    competes = np.isfinite(losses)
    differences = np.where(competes[..., None], influence[:, [rival]] - influence, 0)
    counts = np.minimum(used[:, [rival]], used)
    with np.errstate(all="ignore"):  # A rival does not differ from itself.
        smallest = _pvalues(_leads(losses[:, [rival]], losses), differences, counts).min(axis=-1)
    is_kept = smallest > _RISK
    for cell in np.flatnonzero(~is_kept & (smallest * (competes.sum(axis=-1) - 1) > _RISK)):
        is_kept[cell] = _chance_of_smallest(smallest[cell], differences[cell]) > _RISK
    return is_kept


def marks(losses: np.ndarray, influence: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each rival has the least loss, and whether it is another that may truly be the best.

    Args:
        losses: (..., F), estimated. Infinite for a rival that does not compete.
        influence: (..., F, n), each replication's contribution to a loss's error.
        used: (..., F), the number of replications behind each.
    """
    shape, rivals = losses.shape, losses.shape[-1]
    losses, used = losses.reshape(-1, rivals), used.reshape(-1, rivals)
    influence = influence.reshape(*losses.shape, -1)
    winner = np.arange(len(losses))[:, None], losses.argmin(axis=-1, keepdims=True)
    best = (np.arange(rivals) == winner[1]) & np.isfinite(losses)
    # The winner alone rules out most rivals, which then need no other comparison.
    counts = np.minimum(used, used[winner])
    against_winner = _pvalues(_leads(losses, losses[winner]), influence - influence[winner], counts)
    tied = ~best & np.isfinite(losses) & (against_winner * (rivals - 1) > _RISK)
    for rival in np.flatnonzero(tied.any(axis=0)).tolist():
        cells = np.flatnonzero(tied[:, rival])
        tied[cells, rival] = may_be_best(rival, losses[cells], influence[cells], used[cells])
    return best.reshape(shape), tied.reshape(shape)
