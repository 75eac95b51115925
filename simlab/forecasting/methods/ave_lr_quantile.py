"""Koo and Seo (2013), section 4.2.2."""

from dataclasses import dataclass
from typing import ClassVar

from simlab.forecasting.methods.ave_lr import AveLR


@dataclass(frozen=True)
class AveLRQuantile(AveLR):
    """`ave_lr` with c the 4t^(−1/3) quantile of the dates' likelihood ratios."""

    c: tuple[float, ...] | str = "quantile"

    numbered: ClassVar[str | None] = None


METHOD = AveLRQuantile
