"""Clark and McCracken (2004), Table 1."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.method import Forecast, Problem
from simlab.forecasting.methods.parts.best_split import Pretested, critical_values
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class RollingSupWald(Pretested):
    """OLS since the estimated break if sup-F rejects, else on everything."""

    def scans(self) -> list[Scan]:
        return [self.split]

    def forecast(self, problem: Problem) -> Forecast:
        split = problem.scan(self.split)
        rejects = split["f"] > critical_values(self.split, self.level, problem.setup)[:, None]
        details = {"window": problem.t - rejects * split["break_index"], "break_index": split["break_index"]}
        return Forecast(np.where(rejects, split["post_break"], split["stable"]), details)


METHOD = RollingSupWald
