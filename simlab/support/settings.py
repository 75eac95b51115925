"""Turn plain settings (from YAML, the command line or a dict) into checked, frozen dataclasses."""

import dataclasses
import itertools
import math
import re
import reprlib
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeAlias, TypeVar, Union, get_args, get_origin, get_type_hints

from simlab.support import limits
from simlab.support.errors import SimlabError, require_among, unknown

T = TypeVar("T")

# What YAML or an override can say. From Python, a function may stand in place of "file.py:function".
Setting: TypeAlias = (
    bool | int | float | str | Callable[..., object] | Sequence["Setting"] | Mapping[Any, "Setting"] | None
)
# A group of settings by name. Each has a type of its own, which `convert` checks where it is used.
Settings: TypeAlias = dict[str, Any]

_WANTED = {bool: "true or false", int: "a whole number", float: "a finite number", str: "text"}
_METHODS_HINT = " Did you mean 'methods'? That key chooses them, and method.NAME.KEY sets one's parameter."
# Keys that say how a study is shown, and how many replications it gets.
PRESENTATION_KEYS = ("title", "table", "plot", "published")
EFFORT_KEYS = ("replications", "precision", "max_replications")
# Keys that belong to the whole study, and so cannot be swept.
STUDY_KEYS = (*PRESENTATION_KEYS, *EFFORT_KEYS, "grid", "cases", "executor", "chunk_size")

# What Hydra's `~key` leaves in place of a setting that a layer beneath may still give.
DELETED = "<deleted>"

_type_hints = cache(get_type_hints)


def brief(value: object) -> str:
    """`repr(value)`, cut to a length that suits a message."""
    shortener = reprlib.Repr()
    shortener.maxlevel, shortener.maxlist, shortener.maxstring, shortener.maxother = 2, 12, 200, 200
    return shortener.repr(value)


def as_group(value: object, where: str) -> Settings:
    if not isinstance(value, Mapping):
        hint = _METHODS_HINT if where == "method" else ""
        raise SimlabError(f"{where} must be a group of settings, not {brief(value)}.{hint}")
    return dict(value)


def check_size(settings: Setting) -> None:
    """Refuse settings from Python that contain themselves, or that are too many to write out."""
    count, waiting = 0, [(settings, 0)]
    while waiting:
        value, depth = waiting.pop()
        if isinstance(value, range):
            count += len(value[: limits.SETTINGS_VALUES + 1])
        elif isinstance(value, Mapping | list | tuple):
            count += len(value)
            items = value.values() if isinstance(value, Mapping) else value
            waiting += [(item, depth + 1) for item in itertools.islice(items, limits.SETTINGS_VALUES)]
        limits.check_settings(values=count, depth=depth)


def parameters(cls: Any) -> dict[str, Any]:
    """The names and types of a dataclass's settings."""
    hints = _type_hints(cls)
    return {field.name: hints[field.name] for field in dataclasses.fields(cls) if field.init}


def build(cls: type[T], values: object, where: str) -> T:
    """`cls(**values)`, with names and types checked. `where` is the settings' key, for messages."""
    values = as_group(values, where)
    kinds = parameters(cls)
    prefix = f"{where}." if where else ""
    for name in values:
        if name not in kinds:
            raise unknown("key", f"{prefix}{name}", (prefix + valid for valid in kinds))
    checked = {name: convert(kinds[name], value, prefix + name) for name, value in values.items()}
    try:
        return cls(**checked)
    except (TypeError, ValueError) as error:
        raise SimlabError(f"{where}: {error}" if where else str(error)) from None


def convert(kind: Any, value: Any, where: str) -> Any:
    """`value` as the annotated type `kind`."""
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Any:
        return value
    if origin in (Union, UnionType):
        return _convert_union(arguments, value, where)
    if origin is Literal:
        if isinstance(value, list):
            raise SimlabError(f"{where} takes one value, not {brief(value)}.{hint_on(value, where)}")
        require_among(f"value of {where}", value, arguments)
        return value
    if origin is tuple:
        refuse_items(value, where)
        limits.check_array(value)
        value = value.tolist() if hasattr(value, "tolist") else value
        items = value if isinstance(value, Sequence) and not isinstance(value, str) else [value]
        return tuple(convert(arguments[0], item, where) for item in items)
    if origin is dict:
        group = as_group(value, where)
        if dataclasses.is_dataclass(arguments[1]):  # Null removes a named part, such as a break.
            group = {key: item for key, item in group.items() if item is not None}
        return {str(key): convert(arguments[1], item, f"{where}.{key}") for key, item in group.items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return value if isinstance(value, kind) else build(kind, value, where)
    number = isinstance(value, Real) and not isinstance(value, bool)
    finite = number and (abs(value) <= sys.float_info.max if isinstance(value, int) else math.isfinite(value))
    if kind is int and finite and value == int(value):
        return int(value)
    if kind is float and finite:
        return float(value)
    if kind in (bool, str) and isinstance(value, kind):
        return value
    raise SimlabError(
        f"{where} must be {_WANTED.get(kind, kind)}, not {brief(value)}.{hint_on(value, where)}"
    )


def _names_items(value: object) -> bool:
    """Whether it is a group whose keys are all places in a list, as `stay.0` makes."""
    keys = list(value) if isinstance(value, Mapping) else []
    return bool(keys) and all(isinstance(key, str) and key.isdecimal() for key in keys)


def refuse_items(value: Any, key: str) -> None:
    """For a `key` that takes a list. Items are left as a group only if there was no list to change."""
    if _names_items(value):
        raise SimlabError(
            f"{key}.{next(iter(value))} changes one item of a list, but no list is given for {key}. "
            f'Give the whole list, as in "{key}=[A,B]".'
        )


def hint_on(value: object, key: str) -> str:
    """How to write a `value` that was given where `key` takes a single one. It starts with a space."""
    text = value.strip() if isinstance(value, str) else ""
    if re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+", text):
        return f" Write a number with no separator: {re.sub('[, ]', '', text)}."
    if re.fullmatch(r"\d+(\.\d+)? ?%", text):
        return f" Write a share as a fraction: {float(text[:-1]) / 100:g}."
    is_list = isinstance(value, list | tuple | range)
    if key.partition(".")[0] in STUDY_KEYS:
        return " It takes one value for the whole study." * is_list
    if re.fullmatch(r"-?[\d.]+((:|\.\.)-?[\d.]+)+", text):
        return f' To sweep it in a study, write "{key}=range(START,STOP,STEP)", which excludes STOP.'
    if re.fullmatch(r"-?[\d.]+(, *-?[\d.]+)+", text):
        return f" A decimal has a point, and a list in a file has brackets: [{text}], under `grid`."
    if not isinstance(value, list | tuple | range):
        return ""
    items = [str(item) for item in value[:3]] + ["..."] * (len(value) > 3)
    return (
        f" To sweep it in a study, write {key}={','.join(items)} or put it under `grid`, "
        f"as in grid: {{{key}: [{', '.join(items)}]}}."
    )


def _convert_union(kinds: tuple[object, ...], value: object, where: str) -> object:
    if value is None and NoneType in kinds:
        return None
    errors = []
    for kind in kinds:
        try:
            return convert(kind, value, where)
        except SimlabError as error:
            errors.append(error)
    raise errors[0]


def merged(*layers: Mapping[str, Any]) -> Settings:
    """Each layer laid over those before it, group by group. None is altered."""
    result: Settings = {}
    for layer in layers:
        # A dotted key has only text, though YAML may have read the name, as in `breaks.1`, as a number.
        numbers: dict[str, Any] = {str(key): key for key in result if isinstance(key, int)}
        for name, value in layer.items():
            key = numbers.get(name, name)
            result[key] = _laid_over(result.get(key), value, key)
    return result


def _laid_over(base: Setting, value: Setting, key: str) -> Setting:
    """Keys that are all places in a list, as in `stay.0`, change those items alone."""
    if not isinstance(value, Mapping):
        return value
    if isinstance(base, Mapping):
        return merged(base, value)
    if not (_names_items(value) and isinstance(base, list | tuple)):
        return value
    items = {str(place): item for place, item in enumerate(base)}
    for place in value:
        if place not in items:
            raise unknown(f"item of {key}", place, items)
    return list(merged(items, value).values())


def mapped(change: Callable[[Setting], object], settings: Setting) -> Any:
    """`settings` with `change` applied to each single value, within any groups and lists."""
    if isinstance(settings, Mapping):
        return {key: mapped(change, item) for key, item in settings.items()}
    if isinstance(settings, list | tuple):
        return [mapped(change, item) for item in settings]
    return change(settings)


def nested(key: str, value: object) -> Settings:
    """{"a": {"b": value}} for the key "a.b"."""
    limits.check_settings(depth=key.count("."))
    head, _, rest = key.partition(".")
    return {head: nested(rest, value) if rest else value}


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Settings:
    """The inverse of `nested`, for a whole group."""
    flat = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat.update(flattened(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def without(settings: Any, key: str) -> Any:
    """A group without the dotted `key`, or a list without the item of that name."""
    head, _, rest = key.partition(".")
    if isinstance(settings, list | tuple):
        return [without(item, key) for item in settings if item != key]
    if not isinstance(settings, Mapping):
        return settings
    kept = {name: item for name, item in settings.items() if str(name) != key}
    return {name: without(item, rest) if str(name) == head else item for name, item in kept.items()}


def without_deleted(settings: Mapping[str, Any]) -> Settings:
    """Once all layers are merged."""
    kept = {key: item for key, item in settings.items() if not (isinstance(item, str) and item == DELETED)}
    return {key: without_deleted(item) if type(item) is dict else item for key, item in kept.items()}


def with_name(group: Mapping[str, Any], name: object) -> Settings:
    """After `dgp=NAME`. Settings written for an inline generator mean nothing to the one that replaces it."""
    return {**({} if "generator" in group else group), "name": name}
