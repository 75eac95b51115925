"""What must agree, beside a study's settings, for two processes to compute the same numbers."""

from functools import cache

import numpy as np

# Raise this whenever a change to simlab alters a result beyond rounding.
_REVISION = 1


@cache
def numerics() -> str:
    """Simlab's revision, and a digest of NumPy's random streams, which its releases may change."""
    rng = np.random.Generator(np.random.PCG64(0))
    draws = [rng.standard_normal(500), rng.standard_t(5, 50), rng.uniform(size=5)]
    return f"{_REVISION}-{sum(map(np.sum, draws)):.6f}"
