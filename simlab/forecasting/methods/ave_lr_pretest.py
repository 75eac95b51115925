"""Koo and Seo (2013), Table 3."""

from dataclasses import dataclass

from simlab.forecasting.methods.ave_lr import AveLR


@dataclass(frozen=True)
class AveLRPretest(AveLR):
    """`ave_lr` if sup-F rejects, else recursive."""

    pretest: bool = True


METHOD = AveLRPretest
