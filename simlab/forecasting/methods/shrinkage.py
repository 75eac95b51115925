"""Clark and McCracken (2004), equation 7."""

from dataclasses import dataclass

from simlab.forecasting.method import Method
from simlab.forecasting.methods.parts.windows import FixedShrunk, Window
from simlab.kernels.scan import Scan


@dataclass(frozen=True)
class Shrinkage(Method):
    """Rolling estimates shrunk towards recursive ones: OLS with the last N observations counted twice."""

    window: int = 40

    numbered = "window"

    def scans(self) -> list[Scan]:
        return [FixedShrunk(Window(self.window))]


METHOD = Shrinkage
