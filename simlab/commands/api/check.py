"""`simlab.check`: for a user's method, what the built-in ones get from simlab's tests."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from dgp_library.draws import BLOCK, Draws
from dgp_library.generators.regression import Regression
from dgp_library.regressors import Regressor
from dgp_library.sample import Sample, Span
from simlab.forecasting.forecasters.choosing import choose_forecasters, named_methods
from simlab.forecasting.forecasters.forecaster import Forecaster, simulated_targets
from simlab.forecasting.forecasters.running import check_forecasters, run_forecasters
from simlab.forecasting.forecasters.user_method import UserMethod
from simlab.forecasting.methods.recursive import Recursive
from simlab.support.errors import SimlabError, require
from simlab.support.hints import NameOrFunction, SupportsFit
from simlab.support.notebook import Displayed, named_values, stacked
from simlab.support.plugins import forget_files
from simlab.support.plugins.streams import callers_streams_kept
from simlab.support.plugins.watching import gathered_warnings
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


@dataclass(frozen=True, repr=False)
class MethodCheck(Displayed):
    """It prints as `simlab check` does.

    Attributes:
        faults: For each check, what is wrong; or "" if the method passes it.
        seconds: The time of one replication with k = 3, T = 200 and 100 origins.
        warnings: What is doubtful, such as a memory that goes stale under `scheme=rolling`.
    """

    name: str
    form: str
    faults: dict[str, str]
    seconds: float
    seconds_of_recursive: float
    advice: str
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not any(self.faults.values())

    def __repr__(self) -> str:
        found = {check: f"NO. {fault}" if fault else "yes" for check, fault in self.faults.items()}
        times = f"{self.seconds * 1e6:,.0f} µs; recursive takes {self.seconds_of_recursive * 1e6:,.1f}"
        found["time a replication"] = f"{times} (k = 3, T = 200, {_ORIGINS} origins)"
        notes = [*(f"Warning: {warning}" for warning in self.warnings), self.advice]
        return stacked(filter(None, [f"{self.name}: {self.form}", named_values(found, 26), *notes]))


def _forecasts(label: str, forecaster: Forecaster, sample: Sample, first: int = 0) -> np.ndarray:
    """(P, n), for the replications from `first` on."""
    n = sample.y.shape[1]
    targets = simulated_targets(_SPAN, _DESIGN.outline(_SPAN), _ORIGINS)
    check_forecasters({label: forecaster}, targets)
    breaks = [sample.breaks] * n
    found = run_forecasters([forecaster], sample.y, sample.X, targets, Draws(0, first, first + n), breaks)
    for cause in found[forecaster].failures.values():
        raise SimlabError(f"Method '{label}' failed: {cause}")
    return found[forecaster].values[:, :n]


def _changes(sample: Sample) -> Iterator[tuple[str, str, Sample, float, float]]:
    """Each check with a change of units, the changed sample, and the factor and shift due in forecasts."""
    for factor in (1000, 0.001):
        yield "follows the units of y", f"y times {factor:g}", replace(sample, y=sample.y * factor), factor, 0
        changed = replace(sample, X=sample.X * np.array([[factor], [1]]))
        yield "follows the units of X", f"a predictor times {factor:g}", changed, 1, 0
    yield "follows the units of y", "y plus 100", replace(sample, y=sample.y + 100), 1, 100
    yield "follows the units of X", "the predictors plus 100", replace(sample, X=sample.X + 100), 1, 0


def _faults(label: str, forecaster: Forecaster) -> dict[str, str]:
    sample = _DESIGN.sample(_SPAN, Draws(0, 0, _REPLICATIONS))
    expected = _forecasts(label, forecaster, sample)
    require(
        np.isfinite(expected).all(), f"Method '{label}' gives NaN or infinite forecasts on ordinary data."
    )
    if not np.allclose(_forecasts(label, forecaster, sample), expected, rtol=1e-9, atol=1e-12):
        advice = "Take every random number from the argument rng, and keep nothing between calls."
        return {"is deterministic": f"Two runs differ, so its units cannot be checked. {advice}"}
    faults = {"is deterministic": ""}
    for check, change, changed, factor, shift in _changes(sample):
        try:
            distance = np.abs((_forecasts(label, forecaster, changed) - shift) / factor - expected).max()
            fault = "" if distance <= _ROUNDING else f"a forecast is off by {distance:.2g} error sd."
        except SimlabError as error:
            fault = str(error)
        faults[check] = faults.get(check) or (fault and f"With {change}, {fault}")
    return faults


def _warnings(label: str, forecaster: Forecaster) -> tuple[str, ...]:
    """Those that a study under `scheme=rolling` would give. A method need not be able to run there."""
    with gathered_warnings() as warnings, suppress(SimlabError):
        _forecasts(label, replace(forecaster, scheme="rolling"), _DESIGN.sample(_SPAN, Draws(0, 0, 1)))
    return tuple(warnings)


def _seconds(label: str, forecaster: Forecaster) -> float:
    """For one replication, from the fewest that take long enough to time, and at most four blocks."""
    is_on_blocks = isinstance(forecaster.method, UserMethod) and forecaster.method.is_on_past
    counts = (BLOCK, 4 * BLOCK) if is_on_blocks else (2, 16, BLOCK, 4 * BLOCK)
    samples = {count: _DESIGN.sample(_SPAN, Draws(0, BLOCK, BLOCK + count)) for count in counts}
    return seconds_each(lambda n: _forecasts(label, forecaster, samples[n], BLOCK), counts, _ENOUGH_SECONDS)


def check(
    method: NameOrFunction | SupportsFit | Mapping[str, object],
    *,
    infeasible: bool = False,
    **parameters: object,
) -> MethodCheck:
    """Try a method on simulated regressions with a break, and time it.

    A method follows the units if rescaling or shifting y does the same to its forecasts, and if doing so
    to a predictor leaves them alone. It is deterministic if two runs from one seed agree.

    Args:
        method: A function, an estimator, "file.py:function", or the name of a built-in method.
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
    choices = {label: replace(choice, settings=choice.settings | {"infeasible": infeasible})}
    forecaster = choose_forecasters(choices, {}, {label: parameters} if parameters else {}, {})[label]
    recursive, own = Forecaster(Recursive()), forecaster.method
    with callers_streams_kept():
        faults, warnings = _faults(label, forecaster), _warnings(label, forecaster)
        _seconds("recursive", recursive)  # compiles
        times = _seconds(label, forecaster), _seconds("recursive", recursive)
    form = own.form if isinstance(own, UserMethod) else "built in"
    return MethodCheck(label, form, faults, *times, own.speed_advice, warnings)
