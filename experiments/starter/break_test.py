"""Your own break test. `simlab check plugins.py:early_shift` tries it."""

import numpy as np


def early_shift(sample, power=0.25):
    """The largest partial sum of the residuals, with more weight near the ends of the sample.

    `sample` holds n samples at once: time runs down the first axis, and samples along the last.
    Return a statistic for each, of which large ones reject; or (statistics, p-values).
    """
    fit = sample.ols()
    share = np.arange(1, sample.t)[:, None] / sample.t
    path = np.abs(fit.residuals.cumsum(axis=0)[:-1]) / (share * (1 - share)) ** power
    return path.max(axis=0) / np.sqrt(fit.rss)
