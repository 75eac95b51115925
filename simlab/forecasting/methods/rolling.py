"""Clark and McCracken (2004), Table 1."""

from dataclasses import dataclass

from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.windows import Window
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class Rolling(Method):
    """OLS on the last N observations."""

    window: int = 40

    numbered = "window"

    def scans(self) -> list[Scan]:
        return [Window(self.window)]


METHOD = Rolling
