"""Clark and McCracken (2004), Table 1."""

from collections.abc import Sequence
from dataclasses import dataclass

from simlab.forecasting.method import Method
from simlab.forecasting.scan import Scan
from simlab.methods.parts.windows import Window


@dataclass(frozen=True)
class Recursive(Method):
    """OLS on every observation."""

    def scans(self) -> Sequence[Scan]:
        return [Window()]


METHOD = Recursive
