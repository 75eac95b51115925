"""Clark and McCracken (2004), Table 1."""

from dataclasses import dataclass

from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.windows import Window
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class Recursive(Method):
    """OLS on every observation."""

    def scans(self) -> list[Scan]:
        return [Window()]


METHOD = Recursive
