"""From what a user names or passes as `tests` to break tests, each with the source of its p-value."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

import simlab.breaks.tests
from simlab.breaks.interface import Samples, Test
from simlab.breaks.pvalues.bootstrap import (
    Bootstrap,
    FixedRegressorBootstrap,
    NormalBootstrap,
    ResidualBootstrap,
    WildBootstrap,
    check_draws,
)
from simlab.breaks.pvalues.sieve import SieveBootstrap
from simlab.breaks.tests.parts.f_family import FTest
from simlab.forecasting.forecasters.choosing import labelled_items
from simlab.studies.analyses.parts.user_test import UserTest, is_test_class
from simlab.support import catalogue
from simlab.support.errors import SimlabError, require, require_among, unknown
from simlab.support.plugins import Plugin
from simlab.support.plugins.watching import callers_streams_kept
from simlab.support.settings import Settings, build, convert, merged, parameters

_OF_PVALUE = ("resample", "bootstrap")
_FLIP_SIGNS = ("wild", "sieve", "fixed")
_PROBES, _DRAWS_EACH = 3, 32
_LEAST_SPREAD = 0.5
_SCHEMES = WildBootstrap, ResidualBootstrap, NormalBootstrap, SieveBootstrap, FixedRegressorBootstrap
BOOTSTRAPS = {scheme.name: scheme for scheme in _SCHEMES}


class Alias(NamedTuple):
    """A name for a file of `breaks/tests` with some of its parameters, and perhaps a bootstrap."""

    test: str
    parameters: Settings
    resample: str | None = None


def _aliases(white: str) -> dict[str, Alias]:
    covariances = {"f": "classical", "wald": white, "lm": "restricted", "hac": "HAC"}
    aliases = {}
    for ending, resample in (("", None), ("_bootstrap", "fixed"), ("_sieve", "sieve")):
        for kind, covariance in covariances.items():
            for functional in ("sup", "ave", "exp"):
                alias = Alias(f"{functional}_f", {"covariance": covariance}, resample)
                aliases[f"{functional}_{kind}{ending}"] = alias
    for ending, covariance in (("", "classical"), ("_hac", "HAC")):
        aliases[f"udmax{ending}"] = Alias("udmax", {"covariance": covariance})
        for breaks in (1, 2):
            alias = Alias("sequential", {"covariance": covariance, "breaks": breaks})
            aliases[f"sequential_{breaks}{ending}"] = alias
    return aliases


def find_test(name: str, white: str = "HC3") -> tuple[type[Test], Alias]:
    """By its file's name or an alias. `white` is the covariance of `sup_wald` and its kin."""
    known = {file: Alias(file, {}) for file in catalogue.names(simlab.breaks.tests)} | _aliases(white)
    require_among("test", name, known)
    return catalogue.find(simlab.breaks.tests, "test", known[name].test), known[name]


def _spread(drawn: np.ndarray) -> float:
    return float(np.abs(drawn - np.median(drawn)).mean())


@dataclass(frozen=True)
class ChosenBreakTest:
    test: Test
    bootstrap: Bootstrap | None = None  # None for the test's own p-value
    is_warp: bool = False

    @property
    def draws(self) -> int:
        """Behind the p-value; 0 if it is asymptotic."""
        return self.bootstrap.draws if self.bootstrap else getattr(self.test, "bootstrap_draws", 0)

    def fitted_to(self, t: int, names: Sequence[str]) -> Self:
        """For t rows of predictors with these names. Raises `SimlabError` if it cannot run on them."""
        test = self.test.for_columns(names)
        test.check(t, len(names) + 1)
        if self.bootstrap:
            require(t > len(names) + 1, f"{t} observations leave no residuals for a bootstrap.")
            self.bootstrap.check(t)
        return replace(self, test=test)

    def caveat(self, label: str, t: int, k: int) -> str:
        """A warning, if on normal samples its draws vary far less than those with new normal errors do."""
        if not self.bootstrap or self.bootstrap.name not in _FLIP_SIGNS or isinstance(self.test, FTest):
            return ""
        data = np.random.default_rng(0).normal(size=(t, k, _PROBES))
        sample, spreads = Samples(data[:, -1], data[:, :-1]), []
        with callers_streams_kept(), np.errstate(all="ignore"), suppress(SimlabError):
            for scheme in (type(self.bootstrap), NormalBootstrap):
                drawn = (scheme(_DRAWS_EACH, r).statistics(self.test, sample, r) for r in range(_PROBES))
                spreads.append(sum(map(_spread, drawn)))
            if spreads[0] < _LEAST_SPREAD * spreads[1]:
                return (
                    f"the {self.bootstrap.name} bootstrap's draws of {label} hardly vary, so its p-value is "
                    "wrong. That bootstrap keeps the residuals' sizes, and suits no test of the variance. "
                    "Use resample=residuals."
                )
        return ""


def labelled_tests(tests: object) -> dict[str, Settings]:
    """Each label's settings, whose `test` is a name or a plug-in. `tests` has the forms of `methods`."""
    found: dict[str, Settings] = {}
    for label, item in labelled_items(tests):
        if isinstance(item, Mapping) and label is not None:
            found[label] = merged(found.get(label, {"test": label}), item)
            continue
        source = Plugin.of(item) if Plugin.is_one(item) else str(item).strip()
        label = label or (source.name if isinstance(source, Plugin) else source)
        require(label not in found, f"tests repeats a name: {label}. Give each test its own label.")
        found[label] = {"test": source}
    return found or {"": {"test": ""}}  # which is refused, with the choices


def _user_test(plugin: Plugin, given: Settings, shared: Settings) -> UserTest:
    if is_test_class(plugin):  # as a built-in would
        given = {key: shared[key] for key in shared.keys() & parameters(plugin.target)} | given
    return UserTest(plugin.given(given), shared.get("seed", 0))


def choose_test(settings: Settings, shared: Settings, where: str = "", white: str = "HC3") -> ChosenBreakTest:
    """From one label's `settings`, whose key is `where`. `white` is the covariance of `sup_wald` and its kin.

    `shared` has `bootstrap_draws`, and perhaps `trim` and `seed`, for whatever takes them.
    """
    given, prefix = dict(settings), f"{where}." * bool(where)
    source = given.pop("test")
    plugin = Plugin.of(source) if Plugin.is_one(source) else None
    functions_own = plugin.signature.parameters if plugin and plugin.signature else {}
    asked = {key: given.pop(key) for key in _OF_PVALUE if key in given and key not in functions_own}
    draws = asked.get("bootstrap")
    if draws not in (None, "warp"):
        is_word = isinstance(draws, str) and draws.isalpha()
        draws = convert(Literal["warp"] if is_word else int, draws, f"{prefix}bootstrap")
        check_draws(draws, f"{prefix}bootstrap", 0)
        shared = shared | {"bootstrap_draws": draws}

    test: Test
    if plugin:
        test, resample = _user_test(plugin, given, shared), asked.get("resample")
    else:
        kind, alias = find_test(str(source), white)
        keys = parameters(kind)
        for key in given.keys() - keys:
            raise unknown(f"setting of {where or source}", key, [*_OF_PVALUE, *keys])
        values = {key: shared[key] for key in shared.keys() & keys} | alias.parameters | given
        test, resample = build(kind, values, where if given else ""), asked.get("resample", alias.resample)

    if resample is None:
        has_own = draws != "warp" and hasattr(test, "bootstrap_draws")
        if has_own:
            check_draws(ChosenBreakTest(test).draws, f"{prefix}bootstrap", 1)
        require(
            not draws or has_own or "resample" in asked,
            f"{prefix}bootstrap needs {prefix}resample. Valid choices: {', '.join(BOOTSTRAPS)}.",
        )
        return ChosenBreakTest(test)
    require_among(f"value of {prefix}resample", convert(str, resample, f"{prefix}resample"), BOOTSTRAPS)
    require(draws != 0, f"{prefix}resample={resample} is a bootstrap, so {prefix}bootstrap cannot be 0.")
    count = 1 if draws == "warp" else shared["bootstrap_draws"]
    return ChosenBreakTest(test, BOOTSTRAPS[resample](count, shared.get("seed")), draws == "warp")
