"""A random walk in a coefficient."""

import numpy as np

from dgp_library.distributions import Distribution
from dgp_library.timeline import SampleTimeline


def random_walk(term: str, timeline: SampleTimeline) -> np.ndarray:
    """(rows, n): 0 before the sample, and then a standard normal step at each observation."""
    steps = timeline.draws.take(f"drift {term}", Distribution(), timeline.span.size)
    walk = np.zeros((timeline.rows, len(timeline.draws)))
    np.cumsum(steps, axis=0, out=walk[timeline.first :])
    return walk
