"""The names that users give for tests and bootstraps."""

from typing import NamedTuple

import simlab.breaks.tests
from simlab.breaks.interface import Test
from simlab.breaks.pvalues.bootstrap import (
    FixedRegressorBootstrap,
    NormalBootstrap,
    ResidualBootstrap,
    WildBootstrap,
)
from simlab.breaks.pvalues.sieve import SieveBootstrap
from simlab.support import catalogue
from simlab.support.errors import require_among
from simlab.support.settings import Settings

_SCHEMES = WildBootstrap, ResidualBootstrap, NormalBootstrap, SieveBootstrap, FixedRegressorBootstrap
BOOTSTRAPS = {scheme.name: scheme for scheme in _SCHEMES}


class Alias(NamedTuple):
    """A name for a file of `tests` with some of its parameters, and perhaps a bootstrap."""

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


def known_tests(white: str = "HC3") -> dict[str, Alias]:
    """The files' names and the aliases. `white` is the covariance of `sup_wald` and its kin."""
    return {file: Alias(file, {}) for file in catalogue.names(simlab.breaks.tests)} | _aliases(white)


def find_test(name: str, white: str = "HC3") -> tuple[type[Test], Alias]:
    known = known_tests(white)
    require_among("test", name, known)
    return catalogue.find(simlab.breaks.tests, "test", known[name].test), known[name]
