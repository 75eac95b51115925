"""Warn of each setting that the user gave, and that has no effect in any cell of a study.

There are two ways to know. A generator, analysis or method may name its `unused_settings`. And a setting of
an analysis is unused if another value leaves its measures as they are. Neither runs the user's code.
"""

from collections.abc import Callable
from typing import Literal, get_args, get_origin

from dgp_library.sample import Generator
from simlab.studies.analyses.parts.user_analysis import UserAnalysis
from simlab.studies.config.overrides import changed
from simlab.studies.config.request import Request
from simlab.studies.engine.analysis import Analysis
from simlab.studies.engine.identity import Keys
from simlab.studies.user_generator import UserGenerator
from simlab.support.errors import LOG, SimlabError
from simlab.support.settings import DELETED, STUDY_KEYS, Setting, Settings, nested, parameters, without

# Keys that a label under `methods` may have too.
_OF_FORECASTERS = ("scheme", "lags", "multistep", "density")
_BY_LABEL = "Every method that could use it has its own value. Set methods.LABEL.{name}"
_ESTIMAND = "The analysis has its own true value: it returns `truth`, or estimators named after the terms"


def _choices(kind: object) -> list[Setting]:
    """The values that a `Literal` lists, alone or within a union."""
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return [choice for member in get_args(kind) for choice in _choices(member)]


def _other_value(key: str, value: Setting, analysis: object) -> Setting:
    """None if there is no obvious one."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float):
        return value + 1 if isinstance(value, int) else 0.99 * value + 0.001
    if key.startswith("method.") and isinstance(value, str | list):
        return "no such value"  # Any method that reads it refuses it.
    choices = _choices(parameters(type(analysis)).get(key.rpartition(".")[2]))
    return next((choice for choice in choices if choice != value), None) if value in choices else None


def _computes_the_same(analysis: Analysis, variant: Analysis) -> bool:
    first, second = analysis.measures(), variant.measures()
    if analysis.flags() != variant.flags():
        return False
    if any(measure.users_code for measure in first):  # Plug-ins are compared only by their keys.
        keys = Keys()
        return keys.of(first) == keys.of(second)
    return first == second


def _why_measures_ignore(key: str) -> str:
    name = key.rpartition(".")[2]
    if name == "max_lags":
        return "It limits only lags=aic and lags=bic, in a label that has no max_lags of its own"
    if key.startswith("method.") or key in _OF_FORECASTERS:
        return _BY_LABEL.format(name=name)
    return "Nothing that this study computes depends on it"


def _declared(key: str, owner: object) -> str:
    """The reason that the `owner` gives for `key`, or for a group that holds it."""
    reasons: dict[str, str] = getattr(owner, "unused_settings", {})
    return next((why for unused, why in reasons.items() if f"{key}.".startswith(f"{unused}.")), "")


def _declared_by_methods(key: str, analysis: Analysis) -> str:
    """If all the methods that have this parameter give a reason."""
    name = key.rpartition(".")[2]
    methods = [getattr(measure, "method", None) for measure in analysis.measures() if "." in key]
    reasons = [_declared(name, method) for method in methods if hasattr(method, name)]
    return reasons[0] if reasons and all(reasons) else ""


class UnusedSettings:
    """Each cell strikes off the settings that act in it."""

    def __init__(self, request: Request) -> None:
        self._name = request.name
        self._given = given = request.given()
        self._of_generator = {key: "" for key in given if key.startswith("dgp.")}
        others = (*STUDY_KEYS, "dgp", "dgps", "let", "analysis", "reading", "seed")
        self._of_analysis = {key: "" for key in given if key.partition(".")[0] not in others}
        self._of_study = {}
        if "max_replications" in given and not request.is_empirical and request.settings["precision"] is None:
            self._of_study["max_replications"] = "It caps only `precision`. Set precision, or replications"
        is_published = any(key.partition(".")[0] == "published" and given[key] for key in given)
        if is_published and request.published() is None:
            self._of_study["published"] = (
                f"It describes the figures of {request.name}.csv, beside the YAML file"
            )

    def see_generator(self, generator: Generator, inherited: Callable[[], Settings]) -> None:
        """`inherited` gives the generator's settings before any override."""

        def why(key: str) -> str:
            name, value = key.removeprefix("dgp."), self._given[key]
            removes = value is DELETED or (value is None and not isinstance(generator, UserGenerator))
            if removes:
                return "The design has no such setting" if without(inherited(), name) == inherited() else ""
            return _declared(name, generator)

        self._of_generator = {key: reason for key in self._of_generator if (reason := why(key))}

    def see_analysis(
        self, analysis: Analysis, fitted: Analysis, settings: Settings, build: Callable[[Settings], Analysis]
    ) -> None:
        """`build` made the `analysis` of the `settings`, and the cell's generator made it `fitted`."""

        def why(key: str) -> str:
            if isinstance(analysis, UserAnalysis):
                aims = [getattr(measure, "estimand", ()) for measure in fitted.measures()]
                is_used = analysis.estimand in aims or "estimand" in analysis.plugin.arguments
                return _ESTIMAND if key == "estimand" and not is_used else ""
            if reason := _declared(key, analysis) or _declared_by_methods(key, analysis):
                return reason
            other = _other_value(key, self._given[key], analysis)
            if other is None:
                return ""
            try:
                is_same = _computes_the_same(analysis, build(changed(settings, {key: other})))
            except SimlabError:
                return ""
            return _why_measures_ignore(key) if is_same else ""

        self._of_analysis = {key: reason for key in self._of_analysis if (reason := why(key))}

    def see_exercise(self, exercise: object, forecasters: Callable[..., object]) -> None:
        """A cell on real data. `forecasters` makes its forecasters, under any overrides that it is given."""

        def why(key: str) -> str:
            reason, keys = _declared(key, exercise), Keys()
            if reason or key.partition(".")[0] not in ("method", "max_lags", *_OF_FORECASTERS):
                return reason
            other = _other_value(key, self._given[key], exercise)
            try:
                is_same = other is not None and keys.of(forecasters()) == keys.of(
                    forecasters(nested(key, other))
                )
            except SimlabError:
                return ""
            return _why_measures_ignore(key) if is_same else ""

        self._of_analysis = {key: reason for key in self._of_analysis if (reason := why(key))}

    def warn(self) -> None:
        for key, reason in (self._of_study | self._of_generator | self._of_analysis).items():
            LOG.warning(f"Warning: {key} has no effect in {self._name}. {reason}.")
