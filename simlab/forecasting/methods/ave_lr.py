"""Koo and Seo (2013), section 4.1."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simlab.breaks.dates.split import BestSplit
from simlab.forecasting.method import Forecast, Method, Problem
from simlab.forecasting.methods.parts.likelihood_set import FixedSet, QuantileSet
from simlab.forecasting.methods.parts.pretest import Pretested, critical_values
from simlab.kernels.scan import Scan
from simlab.support.errors import require


@dataclass(frozen=True)
class AveLR(Method):
    """The mean post-break forecast over the dates with LR ≤ c; by default averaged over c = 5, 10, 20.

    With `pretest`, it is the recursive forecast unless sup-F rejects at `level`.
    """

    c: tuple[float, ...] | str = (5.0, 10.0, 20.0)
    trim: float = 0.05
    pretest: bool = False
    level: float = 0.05

    numbered: ClassVar[str | None] = "c"

    def __post_init__(self) -> None:
        Pretested(level=self.level)  # checks the level
        valid = self.c == "quantile" if isinstance(self.c, str) else self.c and min(self.c) >= 0
        require(valid, f"c must be 'quantile', or one or more numbers from 0 up, not {self.c!r}.")

    @property
    def split(self) -> BestSplit:
        return BestSplit(trim=self.trim)

    def scans(self) -> Sequence[Scan]:
        if isinstance(self.c, tuple):
            return [FixedSet(self.split, c) for c in self.c]
        return [QuantileSet(self.split)]

    def forecast(self, problem: Problem) -> Forecast:
        split, sets = problem.scan(self.split), [problem.scan(scan) for scan in self.scans()]
        values, dates = (np.mean([one[name] for one in sets], axis=0) for name in ("forecast", "dates"))
        if self.pretest:
            rejected = split["f"] > critical_values(self.split, self.level, problem.setup)[:, None]
            values, dates = np.where(rejected, values, split["stable"]), rejected * dates
        return Forecast(values, {"break_index": split["break_index"], "dates": dates})


METHOD = AveLR
