"""The `scores` and `tests` of a study on real data.

They are computed from the stored forecasts, once all are there. So a finished study takes more of them
without forecasting again, even in cells whose files are gone, and `mcs` sees every forecaster.
Distributions are not stored, so their scores forecast again, and a cell whose files are gone keeps its own.
"""

import itertools
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from simlab.forecasting.evaluation.criteria import ChosenTest, Score, variable_names, with_settings
from simlab.forecasting.evaluation.pair import Pair
from simlab.forecasting.evaluation.series import evaluate_series
from simlab.results.cube.format import FACTS, Label
from simlab.studies.analyses.on_data import PATHS, DataMeasure
from simlab.studies.analyses.on_data.forecasts import AgainstBenchmark
from simlab.studies.config.request import FORECASTER
from simlab.studies.engine.identity import key_of
from simlab.studies.engine.merge import Gatherer
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.store import Store
from simlab.studies.grid import Labels
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.plugins import Plugin
from simlab.support.settings import Settings


def _stored_pair(paths: dict[str, np.ndarray], horizon: int) -> Pair:
    """A cell that was carried over from a cube is padded with NaN, to the dates of all cells."""
    is_known = np.isfinite(paths["actual"][0, 0])
    forecast, benchmark, actual, days = (
        paths[name][0, 0, is_known] for name in ("forecast", "benchmark", "actual", "date")
    )
    return Pair(forecast, benchmark, actual, pd.Index(days), horizon)


class EmpiricalScores:
    def __init__(
        self,
        settings: Settings,
        folder: Path,
        dimensions: Collection[str],
        horizon_of: Callable[[Labels], int],
    ) -> None:
        """Plug-ins are looked for in `folder` first. `horizon_of` takes the labels of any stored cell."""
        scores = Score.several(settings.get("scores") or (), folder)
        tests = ChosenTest.several(settings.get("tests") or (), folder)
        scores, self._tests = with_settings(
            scores, tests, settings.get("score"), settings.get("test"), folder
        )
        self._measures: dict[frozenset[tuple[str, Label]], AgainstBenchmark] = {}  # by their cells' labels
        self.criteria, self._horizon_of = (*scores, *self._tests), horizon_of
        self._variables = variable_names(
            self.criteria, (*dimensions, *FACTS, *PATHS, "date", "value", "status")
        )
        for test in self._tests:
            require(
                FORECASTER in dimensions or not test.is_joint,
                f"The test {test.name} compares forecasters, and needs a dimension {FORECASTER}.",
            )

    @property
    def plugins(self) -> list[Plugin]:
        sources = [criterion.source for criterion in (*self.criteria, *(test.loss for test in self._tests))]
        return [source for source in sources if isinstance(source, Plugin)]

    def see(self, labels: Labels, measure: DataMeasure) -> None:
        """Note a cell that the files fill, if its distributions will be needed."""
        if isinstance(measure, AgainstBenchmark) and any(one.needs_distribution for one in self.criteria):
            self._measures[frozenset(labels.items())] = measure
            for test in self._tests:
                test.fewest(measure.exercise.horizon)

    def described(self, benchmark: str) -> Settings:
        """For the cube's configuration: what each criterion is, and its variables."""
        paired = [test for test in self._tests if test.needs_benchmark]
        return {
            criterion.name: {
                "key": key_of(criterion),
                "description": criterion.description + f", against {benchmark}" * (criterion in paired),
                "variables": criterion.variables,
            }
            for criterion in self.criteria
        }

    def _evaluated(self, pairs: Mapping[int, Pair]) -> Iterator[tuple[int, dict[str, float]]]:
        """Each criterion's variables, at those of the rivals' points that can have them."""
        distributed = {point: pair for point, pair in pairs.items() if pair.distribution}
        for criterion in self.criteria:
            able = distributed if criterion.needs_distribution else pairs
            if able and len(able) < len(pairs) and isinstance(criterion, ChosenTest) and criterion.is_joint:
                yield from ((point, dict.fromkeys(criterion.variables, np.nan)) for point in pairs)
            elif able:
                yield from zip(able, evaluate_series([criterion], list(able.values())), strict=True)

    def added(self, store: Store, plan: Plan) -> Plan:
        """The plan with their values among its facts, from which the merge writes them."""
        gatherer, carried = Gatherer(store, plan), 0
        made = AgainstBenchmark.distributions(list(self._measures.values()))
        distributions = dict(zip(self._measures, made, strict=True))
        rivals: dict[tuple[Label, ...], dict[int, Pair]] = {}  # by all labels but the forecaster's
        for point, cell in enumerate(itertools.product(*plan.grid.values())):
            labels, paths = dict(zip(plan.grid, cell, strict=True)), gatherer.slab(point, 0, 1).values
            if "forecast" in paths:
                others = tuple(label for dim, label in labels.items() if dim != FORECASTER)
                own, benchmarks = distributions.get(frozenset(labels.items()), (None, None))
                pair = _stored_pair(paths, self._horizon_of(labels))
                rivals.setdefault(others, {})[point] = replace(
                    pair, distribution=own, benchmark_distribution=benchmarks
                )
                carried += bool(distributions) and own is None
        if carried:
            LOG.warning(
                f"Warning: {carried} stored cells are not in this command, so they gain no score or test of "
                "distributions. For that, give their files and methods too."
            )
        blank: list[Label] = [np.nan] * len(plan.points)
        facts = {name: list(plan.facts.get(name, blank)) for name in self._variables}
        for others, pairs in rivals.items():
            try:
                rows = list(self._evaluated(pairs))
            except SimlabError as error:
                dims = [dim for dim in plan.grid if dim != FORECASTER]
                place = ", ".join(f"{dim}={label}" for dim, label in zip(dims, others, strict=True))
                raise SimlabError(f"{error} (Where {place}.)" if place else str(error)) from None
            for point, row in rows:
                for name, value in row.items():
                    facts[name][point] = value
        plan = replace(plan, facts=plan.facts | facts)
        store.write_plan(plan)
        return plan
