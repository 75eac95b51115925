"""A user's object with `fit` and `predict`, which must start unfitted at each origin.

What an earlier fit left in it may hold the very rows to be forecast, and `warm_start` would build on that.
Not every estimator follows scikit-learn's conventions, so a fit to noise shows which attributes are learnt.
"""

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import cloudpickle
import numpy as np

from simlab.support.plugins import FAILURES
from simlab.support.plugins.watching import wants_warnings, warn

Shape = tuple[int, int]  # of X

_CANNOT_RESET = (
    "the estimator {name} builds on earlier fits, and simlab cannot make a new one. If you have fitted it, "
    "its forecasts rest on those data too. Pass its class, or keep each argument of __init__ by its name."
)


def _attributes(estimator: object) -> dict[str, Any]:
    """Those in its `__dict__`, and those in slots."""
    state: Any = object.__getstate__(estimator)
    in_dict, in_slots = state if isinstance(state, tuple) else (state, None)
    return {**(in_dict or {}), **(in_slots or {})}


def _changed(old: Mapping[str, object], new: Mapping[str, object]) -> set[str]:
    """The names that only one has, or whose values differ."""
    shared = old.keys() & new.keys()
    differing = {name for name in shared if cloudpickle.dumps(old[name]) != cloudpickle.dumps(new[name])}
    return differing | (old.keys() ^ new.keys())


def _parameters(estimator: Any) -> dict[str, Any]:
    """Its constructor's arguments, as far as it has kept them: by `get_params`, or as `name` or `_name`."""
    if hasattr(estimator, "get_params") and "deep" in inspect.signature(estimator.get_params).parameters:
        return estimator.get_params(deep=False)
    kept, parameters = _attributes(estimator), {}
    for name in inspect.signature(type(estimator)).parameters:
        if name in kept or f"_{name}" in kept:
            parameters[name] = kept.get(name, kept.get(f"_{name}"))
    return parameters


def _constructed_again(estimator: object) -> object | None:
    """None if its parameters are not all known, or if the constructor would change one."""
    try:
        parameters = _parameters(estimator)
        new = type(estimator)(**parameters)
        return None if _changed(parameters, _parameters(new)) else new
    except FAILURES:
        return None


def _without_learnt_names(estimator: object) -> object:
    """A copy without `coef_` and the like, which by convention come from a fit."""
    stripped = copy.deepcopy(estimator)
    for name in _attributes(stripped):
        if name.endswith("_") and not name.startswith("__"):
            object.__delattr__(stripped, name)
    return stripped


def _fitted_to_noise(estimator: Any, shape: Shape) -> Any:
    """A fitted copy, or None if it fails."""
    rng, fitted = np.random.default_rng(0), copy.deepcopy(estimator)
    try:
        fitted.fit(rng.random(shape), rng.random(shape[0]))
        if hasattr(fitted, "predict"):
            fitted.predict(rng.random((1, shape[1])))
    except FAILURES:
        return None
    return fitted


def _builds_on_its_state(estimator: object, shape: Shape) -> bool:
    """Whether a second fit adds to the first, or the first finds nothing left to do."""
    once = _fitted_to_noise(estimator, shape)
    twice = None if once is None else _fitted_to_noise(once, shape)
    if twice is None:
        return False
    states = [_attributes(copy.deepcopy(one)) for one in (estimator, once, twice)]
    return not _changed(states[0], states[1]) or bool(_changed(states[1], states[2]))


def _reset(estimator: object, shape: Shape) -> object:
    """A copy in which all that a fit writes is as in a new one. Other attributes are settings, and stay."""
    result = copy.deepcopy(estimator)
    for name, value in _attributes(result).items():
        if not name.endswith("_"):  # such as a forest's trees, which go as a whole
            object.__setattr__(result, name, _with_estimators_reset(value, shape))
    new = _constructed_again(result)
    blank = _without_learnt_names(result) if new is None else new
    if new is None and wants_warnings() and _builds_on_its_state(blank, shape):
        warn(_CANNOT_RESET.format(name=type(estimator).__name__))
    initial = _attributes(blank)
    suspects = _changed(initial, _attributes(result))
    if not suspects:
        return result
    fitted = _fitted_to_noise(blank, shape)
    if fitted is None:
        return result if new is None else new
    for name in suspects & _changed(_attributes(copy.deepcopy(blank)), _attributes(fitted)):
        if name in initial:
            object.__setattr__(result, name, initial[name])
        else:
            object.__delattr__(result, name)
    return result


def _with_estimators_reset(thing: Any, shape: Shape) -> Any:
    if type(thing) in (list, tuple):
        return type(thing)(_with_estimators_reset(item, shape) for item in thing)
    if type(thing) is dict:
        return {key: _with_estimators_reset(item, shape) for key, item in thing.items()}
    is_estimator = hasattr(thing, "fit") and (hasattr(thing, "predict") or hasattr(thing, "transform"))
    if isinstance(thing, type) or not is_estimator:
        return thing
    is_frozen = type(thing).__name__ == "FrozenEstimator"  # scikit-learn's way to say that a fit must stay
    return thing if is_frozen else _reset(thing, shape)


def _unfitted(estimator: object, shape: Shape) -> object:
    """`estimator` itself, if it holds nothing of an earlier fit or cannot work without that."""
    try:
        reset = _with_estimators_reset(estimator, shape)
        if not _changed(_attributes(copy.deepcopy(estimator)), _attributes(reset)):
            return estimator
    except FAILURES:  # It holds something that cannot be copied or compared.
        return estimator
    # One that is built around a part trained elsewhere never fits that part.
    needs_its_fit = _fitted_to_noise(reset, shape) is None and _fitted_to_noise(estimator, shape) is not None
    return estimator if needs_its_fit else reset


def as_function(given: Any, arguments: Mapping[str, object], shape: Shape) -> Callable[..., object]:
    """An estimator, or its class, as a function of (y, X, x_next) that fits a new one at each call."""

    @cache
    def instance() -> Any:
        estimator = copy.deepcopy(given)
        if arguments:
            estimator.set_params(**arguments)
        return _unfitted(estimator, shape)

    @cache
    def class_arguments() -> dict[str, object]:
        return _with_estimators_reset(dict(arguments), shape)

    def forecast(y: np.ndarray, X: np.ndarray, x_next: np.ndarray) -> object:
        is_class = isinstance(given, type)
        estimator = given(**copy.deepcopy(class_arguments())) if is_class else copy.deepcopy(instance())
        # An estimator left to seed itself would make the study irreproducible.
        for name, value in estimator.get_params().items() if hasattr(estimator, "get_params") else ():
            if name.endswith("random_state") and value is None:
                estimator.set_params(**{name: 0})
        estimator.fit(X, y)
        return estimator.predict(x_next[None, :])

    return forecast
