"""The names and settings that users give for methods: sets, readings and their checks."""

from collections.abc import Iterable, Mapping
from functools import cache

import yaml

from simlab.forecasting.methods.parts.by_name import (
    family_of,
    method_class,
    method_names,
    method_sets,
    require_free,
)
from simlab.forecasting.methods.parts.by_name import make_method as make_method
from simlab.support.errors import require, unknown
from simlab.support.files import bundled
from simlab.support.settings import Settings, parameters

# The first release refused these as labels of a user's method. Any name added since gives way to the user's.
_RESERVED = """
    ave_lr ave_lr_pretest ave_lr_quantile ave_window bma_equal bma_large break clark_mccracken
    combination combination_estimated combination_known cp csr cv dls dmsfe equal feasible
    historical_mean jma koo_seo liu_kuo loo_cv mma optimal_weights pia1 pia2 random_walk recursive
    robust_weights robust_weights_late roc rolling rolling_estimated_rstar rolling_known_rstar
    rolling_reverse_cusum rolling_sup_wald saic sbic shrinkage shrinkage_estimated_rstar
    shrinkage_known_rstar shrinkage_sup_wald sic single_predictor_mean stable two_stage two_stage_break
    two_stage_cp two_stage_dmsfe two_stage_equal two_stage_scaled_sic two_stage_sic usual yin
"""


def is_reserved(label: str) -> bool:
    return label in _RESERVED.split()


def expand(names: Iterable[str]) -> list[str]:
    """Method names, with each named list written out and repeats dropped."""
    return list(dict.fromkeys(member for name in names for member in method_sets().get(name, [name])))


def check_parameter_names(name: str, given: Iterable[str], where: str, others: Iterable[str]) -> None:
    """Refuse what the method `name` does not take. The keys `others` are valid there too."""
    known = parameters(method_class(family_of(name)[0]))
    for key in given:
        if key not in known:
            raise unknown("key", f"{where}.{key}", (f"{where}.{valid}" for valid in (*others, *known)))
        require_free(key, [name])


def check_settings(settings: Settings, names: Iterable[str], own: Iterable[str] = ()) -> None:
    """Refuse a setting that none of the methods `names` would read. `own` are the user's methods."""
    own = list(own)
    built_in = [name for name in names if name not in own]
    families = [family_of(name, own)[0] for name in built_in]
    shared = {parameter for family in families for parameter in parameters(method_class(family))}
    groups = {*built_in, *families, *own}
    for key, value in settings.items():
        if key not in shared | groups:
            require(key not in method_names(), f"method.{key} is set, but {key} is not among the methods.")
            raise unknown("key", f"method.{key}", (f"method.{valid}" for valid in sorted(shared | groups)))
        is_group = isinstance(value, Mapping)
        require(is_group or key not in groups, f"method.{key} is a method: set method.{key}.PARAMETER.")
        if key in groups:
            meant = [name for name, family in zip(built_in, families, strict=True) if key in (name, family)]
            for parameter in value:
                require_free(parameter, meant)
        else:
            require_free(key, built_in)


@cache
def reading_settings(reading: str) -> Settings:
    """The method parameters that a reading in `conf/reading` sets."""
    files = {file.stem: file for file in sorted((bundled("conf") / "reading").glob("*.yaml"))}
    if reading not in files:
        raise unknown("reading", reading, files)
    return yaml.safe_load(files[reading].read_text(encoding="utf-8"))["method"]
