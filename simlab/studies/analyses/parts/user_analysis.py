"""A user's function `f(y, X)` or `f(sample)` as an analysis, and the results that it may return."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from dgp_library.draws import BLOCK, Draws
from dgp_library.sample import Generator, Sample, Span
from simlab.breaks.interface import Samples
from simlab.forecasting.past.formula import NESTED, Formula
from simlab.forecasting.past.running import results_on_samples
from simlab.results.cube.format import Label
from simlab.results.reports.estimators import COMPANIONS, default_table
from simlab.studies.analyses.parts.estimands import (
    Estimand,
    SeparateMeasure,
    Truths,
    check_estimand,
    how_to_choose,
    trial_truths,
    true_values,
    truth_of,
)
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.support.errors import require
from simlab.support.plugins import FAILURES, Plugin, describe_failure
from simlab.support.plugins.watching import callers_streams_kept, run_as
from simlab.support.settings import Settings

Results = dict[str, np.ndarray]
Shapes = dict[str, tuple[int, ...]]
# One call's results by estimator, under "" if the function does not name any; or why the call failed.
Returned = dict[str, Results] | str

_INPUTS = ("y", "X")
_TRIES = 64
_ROUNDING = 1e-9


def _named_arrays(result: object, unnamed: str = "value") -> Results:
    named = result if isinstance(result, Mapping) else {unnamed: result}
    arrays = {str(name): np.asarray(value, dtype=float) for name, value in named.items()}
    for name, array in arrays.items():
        if not name.isidentifier() or name in ("status", "replication"):
            raise ValueError(f"'{name}' cannot name a result; use a name like beta_1")
        if array.ndim > 1:
            raise ValueError(f"'{name}' must be a number or a vector")
    if not arrays:
        raise ValueError("the analysis returned nothing")
    return arrays


def labelled(result: object) -> dict[str, object]:
    """A named tuple or a pandas Series with text labels, by label. Empty for anything else."""
    if isinstance(result, tuple) and hasattr(result, "_fields"):
        return dict(zip(result._fields, result, strict=True))
    if hasattr(result, "to_dict") and hasattr(result, "index") and not hasattr(result, "columns"):
        by_label = result.to_dict()
        if len(by_label) == len(result.index) and all(isinstance(label, str) for label in by_label):
            return dict(by_label)
    return {}


def _read_by_label(result: object, estimators: Collection[str]) -> object:
    """With dicts for the Series and named tuples whose labels matter: `estimate`, or the `estimators`.

    As vectors, they would be matched with the true values by position.
    """
    by_label = labelled(result)
    if "estimate" in by_label or (by_label and set(by_label) <= set(estimators)):
        return by_label
    if isinstance(result, Mapping):
        return {name: _read_by_label(part, estimators) for name, part in result.items()}
    return result


def _without_frame(result: object) -> object:
    """A DataFrame has a row for each estimator."""
    return result.to_dict("index") if hasattr(result, "columns") and hasattr(result, "to_dict") else result


def _holds_several(result: object) -> bool:
    result = _without_frame(result)
    return isinstance(result, Mapping) and any(isinstance(part, Mapping) for part in result.values())


def _by_estimator(result: object) -> dict[str, Results]:
    """From {"ols": {"estimate": b}}, {"estimate": {"ols": b}}, {"ols": b} or a DataFrame."""
    result = _without_frame(result)
    if not isinstance(result, Mapping):
        raise ValueError("the analysis must return its estimators by name in every replication")
    if isinstance(result.get("estimate"), Mapping):
        turned: dict[str, dict[str, object]] = {label: {} for label in result["estimate"]}
        for name, values in result.items():
            for label, part in turned.items():
                if not isinstance(values, Mapping):
                    part[name] = values
                elif label in values:
                    part[name] = values[label]
        result = turned
    return {str(label): _named_arrays(part, "estimate") for label, part in result.items()}


def _shapes_of(results: Results) -> Shapes:
    return {name: array.shape for name, array in results.items()}


def _shape_change(found: Shapes, expected: Shapes) -> str | None:
    if odd := found.keys() ^ expected.keys():
        return f"the analysis must return '{min(odd)}' in every replication, or in none"
    for name, shape in found.items():
        if shape != expected[name]:
            return f"'{name}' must have the same length in every replication"
    return None


def _impossible_value(results: Results) -> str | None:
    """Among those that go with an estimate."""
    if (results.get("std_error", np.zeros(0)) < 0).any():
        return "std_error is negative"
    if (abs(results.get("pvalue", np.zeros(0)) - 0.5) > 0.5 + _ROUNDING).any():
        return "pvalue is not between 0 and 1"
    return None


@dataclass(frozen=True)
class _Expectation:
    """How to read what the function returns."""

    is_several: bool = False
    has_truth: bool = False  # Without one, a Series or a named tuple is a vector, as in the first release.
    names: Sequence[str] = ()  # Plain values that all bear these are estimates too.

    def read(self, result: object, truths: Truths) -> dict[str, Results]:
        if self.has_truth or self.is_several:
            result = _read_by_label(result, truths if self.is_several else self.names)
        is_named = isinstance(result, Mapping) and result and set(result) <= set(self.names)
        if self.is_several or is_named or _holds_several(result):
            return _by_estimator(result)
        return {"": _named_arrays(result)}


def _of_replication(results: Mapping[str, np.ndarray], r: int) -> object:
    """What a function of `sample` returned, as if it had seen only replication r."""
    nested: Settings = {}
    for name, values in results.items():
        *outer, last = name.split(NESTED)
        inner = nested
        for key in outer:
            inner = inner.setdefault(key, {})
        inner[last] = values[..., r]
    return nested[""]


def _calls(plugin: Plugin, sample: Sample, draws: Draws, expected: _Expectation) -> Iterator[Returned]:
    """For each replication."""
    function, name, is_compiled = plugin.target, f"the analysis {plugin.name}", plugin.is_compiled
    of_block, failures = None, sample.failures
    if plugin.takes_sample and len(failures) < len(draws):
        block = Samples(sample.y, sample.X, replications=draws)
        of_block, own_failures = results_on_samples(Formula.of(plugin, "analysis"), block)
        failures = own_failures | failures
    for r, arguments in enumerate(plugin.arguments_by_replication(_INPUTS, draws)):
        if r in failures:
            yield failures[r]
            continue
        try:
            if of_block is None:
                call = partial(function, sample.y[:, r].copy(), sample.X[:, :, r].copy(), **arguments)
                yield expected.read(run_as(name, call, is_compiled), sample.truth)
            else:
                yield expected.read(_of_replication(of_block, r), sample.truth)
        except FAILURES as error:
            yield describe_failure(error)


def _first_results(
    plugin: Plugin, generator: Generator, span: Span, seed: int, expected: _Expectation
) -> dict[str, Results]:
    """Those of the first replication that works. They bind all others, however the study is cut up."""
    for replication in range(_TRIES):
        draws = Draws(seed, replication, replication + 1)
        (first,) = _calls(plugin, generator.sample(span, draws), draws, expected)
        if not isinstance(first, str):
            return first
    return {}


@dataclass(frozen=True)
class UserMeasure(SeparateMeasure):
    plugin: Plugin
    estimator: str = ""  # which one, if the function returns several
    estimand: Estimand = ()  # what is stored as `truth`, if anything

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the analysis {self.plugin.name}",)

    @property
    def speed_advice(self) -> str:
        return "" if self.plugin.takes_sample else self.plugin.speed_advice

    @property
    def suitable_chunk_size(self) -> int:
        return 4 * BLOCK if self.plugin.takes_sample else super().suitable_chunk_size

    def _gathered(self, calls: list[Returned], expected: Shapes) -> Outcome:
        outcome = Outcome({})
        for r, returned in enumerate(calls):
            if isinstance(returned, str):
                outcome.failures[r, 0] = returned
                continue
            if self.estimator not in returned:
                outcome.failures[r, 0] = "the analysis must return the same estimators in every replication"
                continue
            results = returned[self.estimator]
            expected = expected or _shapes_of(results)
            if change := _shape_change(_shapes_of(results), expected):
                outcome.failures[r, 0] = change
                continue
            if self.estimand != () and (fault := _impossible_value(results)):
                outcome.failures[r, 0] = fault
                continue
            for name, shape in expected.items():
                if name not in outcome.values:
                    outcome.values[name] = np.full((len(calls), 1, *shape), np.nan)
                outcome.values[name][r, 0] = results[name]
        return outcome

    def _call(self, sample: Sample, source: Source) -> tuple[list[Returned], dict[str, Results]]:
        """What each replication returns, and what the study's first does if that is not among them."""
        draws, first = source.draws, {}
        expected = _Expectation(is_several=bool(self.estimator), has_truth=self.estimand != ())
        if draws.start:
            first = _first_results(self.plugin, source.generator, self.span, draws.seed, expected)
        return list(_calls(self.plugin, sample, draws, expected)), first

    def outcome(self, sample: Sample, source: Source, shared: dict[Hashable, Any]) -> Outcome:
        if self.plugin not in shared:  # Estimators that one function returns share its calls.
            shared[self.plugin] = self._call(sample, source)
        calls, first = shared[self.plugin]
        outcome = self._gathered(calls, _shapes_of(first.get(self.estimator, {})))
        if self.estimand != () and outcome.values:
            outcome.values["truth"] = truth_of(self.estimand, sample)[:, None]
        if "estimate" in outcome.values and "truth" in outcome.values:
            return replace(outcome, may_be_infinite=("lower", "upper"))
        return outcome


@dataclass(frozen=True)
class UserAnalysis(Analysis):
    """The function returns a number, or a dict of numbers and vectors: the cube's variables.

    It may return several such dicts by name, which make the dimension `estimator`.
    It sees the whole sample. `holdout` only sets R, to which a generator's break fractions refer.
    """

    plugin: Plugin
    sample_size: int = 200
    holdout: int = 0
    estimand: Estimand = ()

    def __post_init__(self) -> None:
        require(0 <= self.holdout < self.sample_size, "sample_size must be positive, and exceed holdout.")
        self.plugin.check_call(["sample"] if self.plugin.takes_sample else _INPUTS)

    @property
    def span(self) -> Span:
        return Span(self.sample_size, self.sample_size - self.holdout)

    @cached_property
    def _trial(self) -> dict[str, Results]:
        """What the function returns, once a generator has let it be tried."""
        return {}

    @cached_property
    def _fitted(self) -> dict["FittedAnalysis", "FittedAnalysis"]:
        return {}

    def _estimand_of(self, estimator: str, truths: Truths, is_users: bool) -> Estimand:
        results = self._trial.get(estimator, {})
        if "truth" in results:
            return ()
        if estimator in truths:
            return (estimator,)
        # A function with a parameter `estimand` may mean something else by it.
        is_functions = "estimand" in self.plugin.arguments and (
            "estimate" not in results or not set(np.ravel(self.estimand)) <= set(truths)
        )
        if self.estimand != () and not is_functions:
            return self.estimand
        if is_users and len(truths) == 1:
            return tuple(truths)
        # A built-in generator's truth is never taken unasked, since stored studies lack it.
        is_ambiguous = truths and "estimate" in results and (is_users or estimator)
        require(
            not is_ambiguous, f"{estimator or self.plugin.name} has no true value. {how_to_choose(truths)}"
        )
        return ()

    def _check_lengths(self, estimator: str, estimand: Estimand, truths: Truths) -> None:
        """What goes with an estimate is one number, or one for each of its elements."""
        shapes = _shapes_of(self._trial.get(estimator, {}))
        shapes["truth"] = true_values(estimand, truths, 1).shape[1:]
        for name in shapes.keys() & COMPANIONS if "estimate" in shapes else ():
            wanted, found = (int(np.prod(shapes[key])) for key in ("estimate", name))
            require(
                found in (1, wanted),
                f"{estimator or self.plugin.name} gives an estimate of length {wanted}, but its {name} has "
                f"length {found}. Make them agree. To pick among true values, have the generator return "
                'them in a dict, and set estimand=NAME or "estimand=[NAME,NAME]".',
            )

    def fitted_to(self, generator: Generator) -> "FittedAnalysis":
        is_users = bool(getattr(generator, "users_code", ()))
        with callers_streams_kept(), np.errstate(all="ignore"):
            truths = trial_truths(generator, self.span)
            if not self._trial:
                names = list(truths) if is_users and "estimate" not in truths else []
                has_truth = self.estimand != () or bool(is_users and truths)
                expected = _Expectation(has_truth=has_truth, names=names)
                self._trial.update(_first_results(self.plugin, generator, self.span, 0, expected))
        measures = []
        for estimator in self._trial or [""]:
            estimand = self._estimand_of(estimator, truths, is_users)
            if estimand != ():
                check_estimand(estimand, truths)
                self._check_lengths(estimator, estimand, truths)
            measures.append(UserMeasure(self.span, self.plugin, estimator, estimand))
        returned = {name for results in self._trial.values() for name in results}
        if any(measure.estimand != () for measure in measures):
            returned.add("truth")
        fitted = FittedAnalysis(tuple(measures), frozenset(returned))
        if "estimate" in returned and "truth" not in returned:
            advice = f"The estimate has no true value, so no bias or coverage. {how_to_choose(truths)}"
            fitted = replace(fitted, advice=advice)
        return self._fitted.setdefault(fitted, fitted)


@dataclass(frozen=True)
class FittedAnalysis(Analysis):
    """A `UserAnalysis` after a trial on a generator, which shows its estimators and their true values."""

    estimators: tuple[UserMeasure, ...]
    returned: frozenset[str]
    advice: str = ""

    def axes(self) -> dict[str, list[Label]]:
        labels: list[Label] = [measure.estimator for measure in self.estimators]
        return {"estimator": labels} if any(labels) else {}

    def measures(self) -> Sequence[Measure]:
        return self.estimators

    def variables(self) -> dict[str, int]:
        return dict.fromkeys(sorted(self.returned), 1) if "truth" in self.returned else {}

    def warnings(self) -> list[str]:
        return [self.advice] if self.advice else []

    def table(self) -> Settings:
        if self.returned == {"value", "truth"}:
            return default_table("value")
        if self.returned == {"pvalue", "truth"}:
            return {"variable": ["pvalue"], "statistic": ["reject"]}
        return default_table() if {"estimate", "truth"} <= self.returned else {}
