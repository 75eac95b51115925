"""Find methods by name, and give them their parameters."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import yaml

import simlab.methods
from simlab import catalogue
from simlab.errors import SimlabError, require, unknown
from simlab.files import bundled
from simlab.forecasting.method import Method
from simlab.settings import build, parameters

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


def method_names() -> tuple[str, ...]:
    return catalogue.names(simlab.methods)


def method_class(name: str) -> type[Method]:
    return catalogue.find(simlab.methods, "method", name)


@cache
def method_sets() -> dict[str, list[str]]:
    """The named lists in `conf/methods`."""
    files = sorted((bundled("conf") / "methods").glob("*.yaml"))
    return {file.stem: yaml.safe_load(file.read_text(encoding="utf-8")) for file in files}


def expand(names: Iterable[str]) -> list[str]:
    """Method names, with each named list written out and repeats dropped."""
    return list(dict.fromkeys(member for name in names for member in method_sets().get(name, [name])))


def _family(name: str, own: Iterable[str] = ()) -> tuple[str, dict[str, int]]:
    """The file that defines `name`, and the parameter that a trailing number sets."""
    if name in method_names():
        return name, {}
    match = re.fullmatch(r"(.+)_(\d+)", name)
    if match and match[1] in method_names() and (numbered := method_class(match[1]).numbered):
        return match[1], {numbered: int(match[2])}
    number = match[2] if match else "N"
    shown = [f"{n}_{number}" if method_class(n).numbered else n for n in method_names()]
    raise unknown("method", name, [*shown, *own, *method_sets()])


def make_method(name: str, *layers: Mapping[str, Any]) -> Method:
    """The built-in method `name`. Later layers of settings win over earlier ones.

    In a layer, `{"trim": 0.1}` applies to every method that has that parameter, and
    `{"cp": {"trim": 0.1}}` to one method.
    """
    family, values = _family(name)
    cls = method_class(family)
    chosen: dict[str, Any] = {}
    for layer in layers:
        chosen.update({key: value for key, value in layer.items() if key in parameters(cls)})
        chosen.update({**layer.get(family, {}), **layer.get(name, {})})
    return build(cls, chosen | values, f"method.{name}")


def check_parameter_names(name: str, given: Iterable[str], where: str, others: Iterable[str]) -> None:
    """Refuse what the method `name` does not take. The keys `others` are valid there too."""
    known = parameters(method_class(_family(name)[0]))
    for key in given:
        if key not in known:
            raise unknown("key", f"{where}.{key}", (f"{where}.{valid}" for valid in (*others, *known)))
        _require_free(key, [name])


def check_settings(settings: Mapping[str, Any], names: Iterable[str], own: Iterable[str] = ()) -> None:
    """Refuse a setting that none of the methods `names` would read. `own` are the user's methods."""
    own = list(own)
    built_in = [name for name in names if name not in own]
    families = [_family(name, own)[0] for name in built_in]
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
                _require_free(parameter, meant)
        else:
            _require_free(key, built_in)


def _require_free(parameter: str, names: Iterable[str]) -> None:
    """Refuse a parameter that the number in a name, as in `rolling_40`, fixes for all who have it."""
    parsed = {name: _family(name) for name in names}
    having = [name for name, (family, _) in parsed.items() if parameter in parameters(method_class(family))]
    if having and all(parameter in parsed[name][1] for name in having):
        name, family = having[0], parsed[having[0]][0]
        raise SimlabError(f"The name {name} fixes {parameter}. To set or sweep it, use the method {family}.")


@cache
def reading_settings(reading: str) -> dict[str, Any]:
    """The method parameters that a reading in `conf/reading` sets."""
    files = {file.stem: file for file in sorted((bundled("conf") / "reading").glob("*.yaml"))}
    if reading not in files:
        raise unknown("reading", reading, files)
    return yaml.safe_load(files[reading].read_text(encoding="utf-8"))["method"]
