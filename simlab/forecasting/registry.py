"""The built-in methods by name, their sets and readings, and the settings that they take."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import cache, lru_cache
from typing import Any

import yaml

import simlab.forecasting.methods
from simlab.forecasting.method import Method
from simlab.support import catalogue
from simlab.support.errors import SimlabError, require, unknown
from simlab.support.files import bundled
from simlab.support.settings import Setting, Settings, build, parameters


def method_names() -> tuple[str, ...]:
    return catalogue.names(simlab.forecasting.methods)


def method_class(name: str) -> type[Method]:
    return catalogue.find(simlab.forecasting.methods, "method", name)


@cache
def method_sets() -> dict[str, list[str]]:
    """The named lists in `conf/methods`. One may include another by its name."""
    files = sorted((bundled("conf") / "methods").glob("*.yaml"))
    written = {file.stem: yaml.safe_load(file.read_text(encoding="utf-8")) for file in files}
    sets: dict[str, list[str]] = {name: [] for name in written}
    for name, members in written.items():
        for member in members:
            sets[name].extend(written.get(member, [member]))
    return sets


def family_of(name: str, labels: Iterable[str] = ()) -> tuple[str, dict[str, int]]:
    """The file that defines `name`, and the parameter that a trailing number sets."""
    if name in method_names():
        return name, {}
    match = re.fullmatch(r"(.+)_(\d+)", name)
    if match and match[1] in method_names() and (numbered := method_class(match[1]).numbered):
        return match[1], {numbered: int(match[2])}
    number = match[2] if match else "N"
    shown = [f"{n}_{number}" if method_class(n).numbered else n for n in method_names()]
    raise unknown("method", name, [*shown, *labels, *method_sets()])


def make_method(name: str, *layers: Mapping[str, Any]) -> Method:
    """The built-in method `name`. Later layers of settings win over earlier ones.

    In a layer, `{"trim": 0.1}` applies to every method that has that parameter, and
    `{"cp": {"trim": 0.1}}` to one method.
    """
    family, values = family_of(name)
    cls = method_class(family)
    chosen: dict[str, Any] = {}
    for layer in layers:
        chosen.update({key: value for key, value in layer.items() if key in parameters(cls)})
        chosen.update({**layer.get(family, {}), **layer.get(name, {})})
    return build(cls, chosen | values, f"method.{name}")


def require_free(parameter: str, names: Iterable[str]) -> None:
    """Refuse a parameter that the number in a name, as in `rolling_40`, fixes for all who have it."""
    parsed = {name: family_of(name) for name in names}
    having = [name for name, (family, _) in parsed.items() if parameter in parameters(method_class(family))]
    if having and all(parameter in parsed[name][1] for name in having):
        name, family = having[0], parsed[having[0]][0]
        raise SimlabError(f"The name {name} fixes {parameter}. To set or sweep it, use the method {family}.")


def _with_parameters(name: str, /, **given: Setting) -> Method:
    for parameter in given:
        require_free(parameter, [name])
    return make_method(name, {name: given})


_remembered = lru_cache(maxsize=1024, typed=True)(_with_parameters)


def look_up(name: str, given: Settings) -> Method:
    """The method `name` with the `given` parameters, for `past.forecast`, which asks at every origin."""
    require(isinstance(name, str), f"A built-in method is named by text, not by {name!r}.")
    is_hashable = all(isinstance(value, int | float | str) for value in given.values())
    return (_remembered if is_hashable else _with_parameters)(name, **given)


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


def check_settings(settings: Settings, names: Iterable[str], labels: Collection[str] = ()) -> None:
    """Refuse a setting that none of the built-in `names` would read, nor any of the user's `labels`."""
    built_in = [name for name in names if name not in labels]
    families = [family_of(name, labels)[0] for name in built_in]
    shared = {parameter for family in families for parameter in parameters(method_class(family))}
    groups = {*built_in, *families, *labels}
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
