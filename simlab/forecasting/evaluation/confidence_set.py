"""The model confidence set on one series."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from simlab.data.inputs.times import are_dated, check_aligned
from simlab.forecasting.evaluation.accuracy_tests.mcs import ConfidenceSetTest
from simlab.forecasting.evaluation.inputs import UNALTERED, by_name, finite_series, paired, shared_horizon
from simlab.support.errors import require
from simlab.support.hints import DataByName
from simlab.support.notebook import Displayed, stacked, tabular
from simlab.support.settings import build, convert

DRAWS = 4999


@dataclass(frozen=True, eq=False, repr=False)
class ConfidenceSet(Displayed):
    """The forecasters that the data cannot tell from the best.

    Attributes:
        pvalues: By forecaster, in the order given. One is in the set if its p-value exceeds 1 − `level`.
        mean_losses: By forecaster.
        block: The length of the bootstrap's blocks.
    """

    pvalues: pd.Series
    mean_losses: pd.Series
    level: float
    block: int

    @property
    def included(self) -> list[Hashable]:
        """The forecasters in the set, from the least mean loss up."""
        ranked = self.mean_losses.sort_values(kind="stable").index
        return [name for name in ranked if self.pvalues[name] > 1 - self.level + 1e-12]

    @property
    def excluded(self) -> list[Hashable]:
        return self.pvalues.index.drop(self.included).tolist()

    def __repr__(self) -> str:
        table = pd.DataFrame({"mean loss": self.mean_losses, "p-value": self.pvalues.round(3)})
        table["in set"] = np.where(table.index.isin(self.included), "yes", "no")
        heading = f"{100 * self.level:g}% model confidence set: {len(self.included)} of {len(table)}"
        return stacked([heading, tabular(table.sort_values("mean loss", kind="stable"))])


def _holds_forecasts(column: object) -> bool:
    if not isinstance(column, xr.DataArray) or column.name != "forecast":
        return False
    require(
        column.encoding.get(UNALTERED),
        "This array was computed from a result of simlab.forecast, so it may hold forecasts or losses. "
        "Pass losses as a table, such as ((found - found.actual) ** 2).to_pandas().",
    )
    return True


def _loss_table(columns: dict[Hashable, object]) -> pd.DataFrame:
    table: dict[Hashable, np.ndarray] = {}
    labels = {}
    for name, column in columns.items():
        table[name], index = finite_series(column, f"Column '{name}'")
        if _holds_forecasts(column):
            table[name] = paired(column, column, None).losses[0]
        if are_dated(index):
            labels[name] = index
    require(
        "actual" not in table, "These look like forecasts. Pass each one's losses, such as squared errors."
    )
    require(len(table) > 1, "A confidence set needs the losses of at least 2 forecasters, a column each.")
    require(len(set(map(len, table.values()))) == 1, "Every forecaster needs the same number of losses.")
    for one, other in pairwise(labels):
        check_aligned(labels[one], labels[other], f"Columns '{one}' and '{other}'")
    return pd.DataFrame(table).rename_axis(columns="forecaster")


def check_set_settings(level: float, seed: int, name: str = "level") -> None:
    level, seed = convert(float, level, name), convert(int, seed, "seed")
    require(
        0.5 <= level < 1, f"{name} is the set's coverage, from 0.5 to below 1, such as 0.9, not {level:g}."
    )
    require(seed >= 0, f"seed must be 0 or more, not {seed}.")


def model_confidence_set(
    losses: DataByName,
    level: float = 0.9,
    seed: int = 0,
    *,
    horizon: int | None = None,
    block: int | None = None,
    draws: int = DRAWS,
) -> ConfidenceSet:
    """A set that holds the best forecasters with probability `level` (Hansen, Lunde and Nason 2011).

    Args:
        losses: A DataFrame, dict or array, with a row for each date and a column for each forecaster.
            Less is better. A result of `simlab.forecast` stands for its squared errors.
        level: The set's coverage.
        seed: Of the bootstrap.
        horizon: How far ahead the forecasts were made. It lengthens the blocks.
        block: The length of the bootstrap's blocks. By default ⌊P^(1/3)⌋ + 2·horizon − 1, for P forecasts.
        draws: The number of bootstrap draws.

    Returns:
        `included` and `excluded`, lists of names, and `pvalues`, a Series.

    Example:
        >>> errors = np.random.default_rng(0).normal(size=(200, 3)) * [1, 1, 2]
        >>> simlab.evaluation.model_confidence_set(pd.DataFrame(errors**2, columns=["a", "b", "c"])).excluded
        ['c']
    """
    check_set_settings(level, seed)
    test = build(ConfidenceSetTest, {"draws": draws, "block": block}, "")
    columns = by_name(losses, "losses")
    steps, table = shared_horizon(columns.values(), horizon), _loss_table(columns)
    test.require_enough(len(table), steps)
    _, pvalues = test(table.to_numpy().T, steps, np.random.default_rng(int(seed)))
    by_forecaster = pd.Series(pvalues, table.columns, name="pvalue")
    return ConfidenceSet(by_forecaster, table.mean(), level, test.block_for(len(table), steps))
