"""What the users of Koo and Seo's (2013) statistic LR(m) = t^(2/3)·(ln S₁(m) − ln S₁(m̂)) share."""

import numpy as np
from numpy.typing import ArrayLike

from dgp_library.sample import share_of

# Sums of squares this close, relatively, are equal but for rounding, and enter a set together.
TIED = 1e-11


def quantile_rank(t: ArrayLike, dates: ArrayLike) -> np.ndarray:
    """How many of `dates` values lie at or below their 4t^(−1/3) quantile (R's and NumPy's default)."""
    return share_of(np.subtract(dates, 1), np.minimum(4 / np.cbrt(t), 1)) + 1
