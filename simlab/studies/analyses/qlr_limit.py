"""Simulate the limit of Koo and Seo's (2013) rescaled likelihood ratio: their Table 1 and Figure 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import zeta

from dgp_library.sample import Outline, Sample, Span
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.support.errors import require

# The maximum lies beyond ±4 less than once in a million.
_REACH = 4
# 0.5826: how far, in standard deviations of a step, a maximum on a grid falls short of the continuous one.
_OVERSHOOT = -zeta(0.5) / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class LimitDraw(Measure):
    @property
    def suitable_chunk_size(self) -> int:
        return 16_384

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        steps = len(sample.y) // 2
        step = _REACH / steps
        walks = np.cumsum(sample.y.reshape(2, steps, -1), axis=1)
        # All in standard deviations of a step, until the end.
        walks -= (step * np.arange(1, steps + 1)[:, None]) ** 2 / (2 * np.sqrt(step))
        maximum = np.sqrt(step) * (walks.max(axis=(0, 1), initial=0) + _OVERSHOOT)
        return Outcome({"rescaled_qlr": maximum[:, None]})


@dataclass(frozen=True)
class QlrLimit(Analysis):
    """Draws of max(B(g) − g²/2) over the whole line, the limit of the rescaled likelihood ratio.

    y must be white noise with variance 1. Its two halves are the steps of B on each side of 0.
    """

    sample_size: int = 500

    def __post_init__(self) -> None:
        valid = self.sample_size >= 20 and self.sample_size % 2 == 0
        require(
            valid, f"sample_size, the number of steps, must be even and at least 20, not {self.sample_size}."
        )

    def measures(self) -> Sequence[Measure]:
        return [LimitDraw(Span(self.sample_size, self.sample_size))]

    def check(self, span: Span, outline: Outline) -> None:
        require(not outline.predictors, "The analysis qlr_limit needs white noise, not a regression.")


ANALYSIS = QlrLimit
