"""Scores and tests of one series' forecasters, and the check that their distributions can serve them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import reduce

import numpy as np
import pandas as pd

from simlab.forecasting.distributions import NotInDistribution
from simlab.forecasting.evaluation.criteria import (
    SCORE_NAMES,
    AccuracyCriterion,
    ChosenTest,
    ForecastBlock,
    Rivals,
    Score,
)
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.forecast import Forecast
from simlab.support.errors import SimlabError


def _lack(criterion: AccuracyCriterion, forecast: Forecast) -> str:
    try:
        with np.errstate(all="ignore"):
            criterion.try_on(forecast)
    except NotInDistribution as error:
        return str(error)
    return ""


def check_served(criteria: Iterable[AccuracyCriterion], label: object, forecast: Forecast) -> None:
    """Refuse a criterion that this forecaster's distribution, (P, n), cannot serve."""
    for criterion in criteria:
        if criterion.needs_distribution and (lack := _lack(criterion, forecast)):
            served = ", ".join(name for name in SCORE_NAMES if not _lack(Score(name), forecast))
            advice = f"With their default settings, it can give the scores {served}."
            if forecast.distribution is None:
                advice = "simlab.forecast(..., density=True) gives one, which arithmetic on the result loses."
            raise SimlabError(
                f"'{label}' cannot give the {criterion.kind} {criterion.name}: {lack}. {advice}"
            )


def check_pairs(criteria: Sequence[AccuracyCriterion], pairs: Mapping[Hashable, Pair]) -> None:
    """As `check_served`, for the forecasters of one series, and for their benchmark if it is compared."""
    compared = [one for one in criteria if isinstance(one, ChosenTest) and one.needs_benchmark]
    for label, pair in pairs.items():
        forecast, benchmark = pair.as_block().forecasts
        check_served(criteria, label, forecast)
        check_served(compared, "benchmark", benchmark)


def _rivals_on_common_dates(pairs: Sequence[Pair]) -> Rivals:
    indexes = [pair.index for pair in pairs if pair.index is not None]
    if len(indexes) == len(pairs):
        common = reduce(pd.Index.intersection, indexes)
        pairs = [pair.at(index.isin(common)) for pair, index in zip(pairs, indexes, strict=True)]
    blocks = [pair.as_block() for pair in pairs]
    return Rivals(
        [block.forecasts[0] for block in blocks], blocks[0].actual, lambda _: [np.random.default_rng(0)]
    )


def evaluate_series(criteria: Sequence[AccuracyCriterion], pairs: Sequence[Pair]) -> list[dict[str, float]]:
    """The criteria's variables, for each forecaster of one real series. A failure raises `SimlabError`.

    A forecaster that equals its benchmark is not tested against it.
    """
    rivals, rows = _rivals_on_common_dates(pairs), []
    for position, pair in enumerate(pairs):
        block, row = pair.as_block(), dict[str, float]()
        forecast, benchmark = block.forecasts
        is_alike = np.array_equal(pair.forecast, pair.benchmark)
        for criterion in criteria:
            # Equal points may have different distributions. Equal losses give a built-in test no value.
            rival = None if is_alike and not criterion.needs_distribution else benchmark
            forecasts = ForecastBlock(forecast, block.actual, pair.horizon, rival, rivals, position)
            with np.errstate(divide="ignore", invalid="ignore"):
                result = criterion.evaluate(forecasts, [len(pair.actual)])
            if result.failures[0]:
                raise SimlabError(f"The {criterion.kind} {criterion.name} failed: {result.failures[0][0]}")
            row.update(zip(criterion.variables, result.values.ravel().tolist(), strict=True))
        rows.append(row)
    return rows
