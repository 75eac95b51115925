"""The names that users give for tests and bootstraps."""

from typing import NamedTuple

import simlab.breaks.tests
from simlab.breaks.interface import Test
from simlab.breaks.pvalues.bootstrap import Bootstrap, FixedRegressorBootstrap
from simlab.breaks.pvalues.sieve import SieveBootstrap
from simlab.support import catalogue
from simlab.support.errors import require_among
from simlab.support.settings import Settings, parameters

BOOTSTRAPS = {scheme.name: scheme for scheme in (FixedRegressorBootstrap, SieveBootstrap)}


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


def make_test(name: str, trim: float, draws: int, white: str = "HC3") -> tuple[Test, Bootstrap | None]:
    """The test that a file's name or an alias stands for, and the bootstrap that the alias may ask for.

    `trim` and `draws` go to whatever takes them. `white` is the covariance of `sup_wald` and its kin.
    """
    known = {file: Alias(file, {}) for file in catalogue.names(simlab.breaks.tests)} | _aliases(white)
    require_among("test", name, known)
    alias = known[name]
    kind = catalogue.find(simlab.breaks.tests, "test", alias.test)
    offered = {"trim": trim, "bootstrap_draws": draws}
    taken = {key: value for key, value in offered.items() if key in parameters(kind)}
    bootstrap = BOOTSTRAPS[alias.resample](draws) if alias.resample else None
    return kind(**taken, **alias.parameters), bootstrap
