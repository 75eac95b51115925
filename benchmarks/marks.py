"""How often the marks `*` and `~` hold a method that is truly best, among equally good ones.

Equal rivals are the hardest case: a worse one rules the best out less often.
"""

import argparse

import numpy as np

from simlab.results.reports.marks import may_be_best


def losses(kind: str, rng: np.random.Generator, shape: tuple[int, int, int]) -> np.ndarray:
    """(studies, rivals, replications), with one mean for all rivals."""
    z = rng.standard_normal(shape)
    if kind == "correlated":  # as with windows of nearly the same length
        for rival in range(1, shape[1]):
            z[:, rival] = 0.99 * z[:, rival - 1] + (1 - 0.99**2) ** 0.5 * z[:, rival]
    if kind == "skewed":
        return z**2
    if kind == "skewed rivals":  # The first is steady, and the others have rare large losses.
        return np.concatenate([1 + 0.1 * z[:, :1], z[:, 1:] ** 2], axis=1)
    return 10 + z


def coverage(kind: str, rivals: int, replications: int, studies: int) -> float:
    """The share of studies in which the first rival is marked."""
    rng, held = np.random.default_rng(1), []
    for _ in range(studies // 20):
        x = losses(kind, rng, (20, rivals, replications))
        means = x.mean(axis=-1)
        influence = (x - means[..., None]) / replications
        held.append(may_be_best(0, means, influence, np.full(means.shape, replications)))
    return float(np.mean(held))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1000)
    parser.add_argument("--studies", type=int, default=4000)
    options = parser.parse_args()
    for kind in ("independent", "correlated", "skewed", "skewed rivals"):
        shares = (coverage(kind, rivals, options.replications, options.studies) for rivals in (2, 5, 17, 40))
        print(f"{kind:14}", *(f"{share:.3f}" for share in shares), flush=True)
