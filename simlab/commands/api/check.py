"""`simlab.check`: for a user's method or break test, what the built-in ones get from simlab's tests."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dgp_library.draws import BLOCK, Draws
from dgp_library.generators.regression import Regression
from dgp_library.regressors import Regressor
from dgp_library.sample import Sample, Span
from simlab.breaks.interface import Samples, Test
from simlab.breaks.pvalues.bootstrap import WildBootstrap
from simlab.breaks.tests.sup_f import SupF
from simlab.forecasting.forecasters.choosing import choose_forecasters, named_methods
from simlab.forecasting.forecasters.forecaster import Forecaster, simulated_targets
from simlab.forecasting.forecasters.running import check_forecasters, run_forecasters
from simlab.forecasting.forecasters.user_method import UserMethod
from simlab.forecasting.methods.recursive import Recursive
from simlab.studies.analyses.parts.chosen_tests import ChosenBreakTest
from simlab.studies.analyses.parts.user_test import UserTest, is_test_class
from simlab.support.errors import SimlabError, require
from simlab.support.hints import NameOrFunction, SupportsFit
from simlab.support.notebook import Displayed, named_values, stacked
from simlab.support.plugins import Plugin, forget_files
from simlab.support.plugins.watching import callers_streams_kept, gathered_warnings
from simlab.support.waiting import seconds_each

_DESIGN = Regression(
    coefficients={"intercept": 1, "x1": 0.5, "x2": -0.5},
    change={"intercept": 0.5, "x1": -0.5},
    regressors={"x1": Regressor(ar=0.5), "x2": Regressor()},
    model=("x1", "x2"),
    break_fraction=0.7,
)
_SPAN, _ORIGINS = Span(200, 100), 100
_REPLICATIONS = 3  # so few that a method on `past` is checked for mistakes
_ROUNDING = 1e-6  # in standard deviations of the errors
_ENOUGH_SECONDS = 0.2

# The forecasts or statistics of some samples, given the number of the first replication.
Run = Callable[[Sample, int], np.ndarray]


@dataclass(frozen=True, repr=False)
class MethodCheck(Displayed):
    """It prints as `simlab check` does.

    Attributes:
        faults: For each check, what is wrong; or "" if the method passes it.
        seconds: The time of one replication with k = 3, T = 200 and, for a method, 100 origins.
        seconds_of_recursive: That of `recursive`; or for a test, of `sup_f`.
        warnings: What is doubtful, such as a memory that goes stale under `scheme=rolling`.
    """

    name: str
    form: str
    faults: dict[str, str]
    seconds: float
    seconds_of_recursive: float
    advice: str
    warnings: tuple[str, ...] = ()
    is_test: bool = False

    @property
    def passed(self) -> bool:
        return not any(self.faults.values())

    def __repr__(self) -> str:
        found = {check: f"NO. {fault}" if fault else "yes" for check, fault in self.faults.items()}
        rival, origins = ("sup_f", "") if self.is_test else ("recursive", f", {_ORIGINS} origins")
        times = f"{self.seconds * 1e6:,.0f} µs; {rival} takes {self.seconds_of_recursive * 1e6:,.1f}"
        found["time a replication"] = f"{times} (k = 3, T = 200{origins})"
        notes = [*(f"Warning: {warning}" for warning in self.warnings), self.advice]
        return stacked(filter(None, [f"{self.name}: {self.form}", named_values(found, 26), *notes]))


def _forecasts(label: str, forecaster: Forecaster, sample: Sample, first: int = 0) -> np.ndarray:
    """(K, P, n), for the replications from `first` on: the points, and some quantiles of any distribution."""
    n = sample.y.shape[1]
    targets = simulated_targets(_SPAN, _DESIGN.outline(_SPAN), _ORIGINS)
    check_forecasters({label: forecaster}, targets)
    breaks = [sample.breaks] * n
    found = run_forecasters([forecaster], sample.y, sample.X, targets, Draws(0, first, first + n), breaks)
    for cause in found[forecaster].failures.values():
        raise SimlabError(f"Method '{label}' failed: {cause}")
    distribution = found[forecaster].distribution
    probabilities = getattr(distribution, "probabilities", (0.05, 0.25, 0.75, 0.95))
    quantiles = [distribution.quantile(p) for p in probabilities] if distribution else []
    return np.stack([found[forecaster].values, *quantiles])[..., :n]


def _statistics(test: Test, sample: Sample, first: int) -> np.ndarray:
    draws = Draws(0, first, first + sample.y.shape[1])
    result = test.run(Samples(sample.y, sample.X, replications=draws))
    for cause in result.failures.values():
        raise SimlabError(f"Test '{test.title}' failed: {cause}")
    return result.statistic


def _changes(sample: Sample) -> Iterator[tuple[str, str, Sample, float, float]]:
    """Whose units each change is of, what it is, the changed sample, and its factor and shift of y."""
    for factor in (1000, 0.001):
        yield "y", f"y times {factor:g}", replace(sample, y=sample.y * factor), factor, 0
        changed = replace(sample, X=sample.X * np.array([[factor], [1]]))
        yield "X", f"a predictor times {factor:g}", changed, 1, 0
    yield "y", "y plus 100", replace(sample, y=sample.y + 100), 1, 100
    yield "X", "the predictors plus 100", replace(sample, X=sample.X + 100), 1, 0


def _faults(label: str, run: Run, is_test: bool = False) -> dict[str, str]:
    sample = _DESIGN.sample(_SPAN, Draws(0, 0, _REPLICATIONS))
    expected = run(sample, 0)
    role, results = ("Test", "statistics") if is_test else ("Method", "forecasts")
    require(
        np.isfinite(expected).all(), f"{role} '{label}' gives NaN or infinite {results} on ordinary data."
    )
    if not np.allclose(run(sample, 0), expected, rtol=1e-9, atol=1e-12):
        advice = "Take every random number from the argument rng, and keep nothing between calls."
        return {"is deterministic": f"Two runs differ, so its units cannot be checked. {advice}"}
    faults = {"is deterministic": ""}
    for variable, change, changed, factor, shift in _changes(sample):
        try:
            if is_test:
                distance = np.abs(run(changed, 0) - expected).max() / (np.abs(expected).max() or 1)
                fault = f"a statistic moves by {distance:.2g} times its size."
            else:
                distance = np.abs((run(changed, 0) - shift) / factor - expected).max()
                fault = f"a forecast is off by {distance:.2g} error sd."
            fault = "" if distance <= _ROUNDING else fault
        except SimlabError as error:
            fault = str(error)
        check = f"{'ignores' if is_test else 'follows'} the units of {variable}"
        faults[check] = faults.get(check) or (fault and f"With {change}, {fault}")
    return faults


def _warnings(label: str, forecaster: Forecaster) -> tuple[str, ...]:
    """Those that a study under `scheme=rolling` would give. A method need not be able to run there."""
    with gathered_warnings() as warnings, suppress(SimlabError):
        _forecasts(label, replace(forecaster, scheme="rolling"), _DESIGN.sample(_SPAN, Draws(0, 0, 1)))
    return tuple(warnings)


def _seconds(run: Run, is_on_blocks: bool = False) -> float:
    """For one replication, from the fewest that take long enough to time, and at most four blocks."""
    counts = (BLOCK, 4 * BLOCK) if is_on_blocks else (2, 16, BLOCK, 4 * BLOCK)
    samples = {count: _DESIGN.sample(_SPAN, Draws(0, BLOCK, BLOCK + count)) for count in counts}
    return seconds_each(lambda n: run(samples[n], BLOCK), counts, _ENOUGH_SECONDS)


def _is_test(plugin: Plugin) -> bool:
    """A plain function is one if it has no third parameter, or one with a setting's default."""
    if plugin.takes_sample or is_test_class(plugin):
        return True
    if plugin.signature is None or hasattr(plugin.target, "fit"):
        return False
    positional = [one for one in plugin.signature.parameters.values() if one.kind < one.KEYWORD_ONLY]
    if [one.name for one in positional[:2]] != ["y", "X"]:
        return False
    return all(
        one.name == "rng" or (one.name != "x_next" and isinstance(one.default, int | float | str))
        for one in positional[2:3]
    )


def _check_test(plugin: Plugin) -> MethodCheck:
    wild = ChosenBreakTest(UserTest(plugin), WildBootstrap(1)).fitted_to(
        _SPAN.size, _DESIGN.outline(_SPAN).columns
    )
    test, run, sup_f = UserTest(plugin), partial(_statistics, wild.test), partial(_statistics, SupF())
    with callers_streams_kept():
        faults = _faults(plugin.name, run, is_test=True)
        _seconds(sup_f, is_on_blocks=True)  # compiles
        times = _seconds(run, test.is_on_blocks), _seconds(sup_f, is_on_blocks=True)
    warnings = tuple(filter(None, [wild.caveat(plugin.name, _SPAN.size, 3)]))
    form = "a test, on blocks of samples" if test.is_on_blocks else "a test, as a function of (y, X)"
    return MethodCheck(plugin.name, form, faults, *times, test.speed_advice, warnings, is_test=True)


def check(
    method: NameOrFunction | SupportsFit | Mapping[str, object],
    *,
    infeasible: bool = False,
    **parameters: object,
) -> MethodCheck:
    """Try a method or a break test on simulated regressions with a break, and time it.

    A method follows the units if rescaling or shifting y does the same to its forecasts, and if doing so
    to a predictor leaves them alone. A test's statistic should ignore both. Either is deterministic if two
    runs from one seed agree.

    Args:
        method: A function, an estimator, "file.py:function", or the name of a built-in method. A function
            of `sample`, or of (y, X) with no x_next, is a test.
        infeasible: Whether it may ask for the true break dates.
        parameters: The method's own.

    Returns:
        A report with `passed`, `faults` and `seconds`. A method that cannot run raises `SimlabError`.

    Example:
        >>> def recent_mean(past, window=20):
        ...     return past.y[-window:].mean(axis=0)
        >>> simlab.check(recent_mean, window=30).passed
        True
    """
    forget_files()
    (label, choice), *others = named_methods(method).items()
    require(not others, "Check one method at a time.")
    if isinstance(choice.source, Plugin) and _is_test(choice.source):
        require(not infeasible, "Only a method may ask for the true break dates.")
        return _check_test(choice.source.given(choice.settings | parameters))
    choices = {label: replace(choice, settings=choice.settings | {"infeasible": infeasible})}
    forecaster = choose_forecasters(choices, {}, {label: parameters} if parameters else {}, {})[label]
    chosen, run = forecaster.method, partial(_forecasts, label, forecaster)
    recursive = partial(_forecasts, "recursive", Forecaster(Recursive()))
    with callers_streams_kept():
        faults, warnings = _faults(label, run), _warnings(label, forecaster)
        _seconds(recursive)  # compiles
        times = _seconds(run, isinstance(chosen, UserMethod) and chosen.is_on_past), _seconds(recursive)
    form = chosen.form if isinstance(chosen, UserMethod) else "built in"
    return MethodCheck(label, form, faults, *times, chosen.speed_advice, warnings)
