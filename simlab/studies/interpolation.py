"""Fill in `${...}`: settings and formulas in a cell, and environment variables in an executor's settings."""

import os
import re
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache

from omegaconf import Container, DictConfig, OmegaConf, grammar_parser
from omegaconf.errors import OmegaConfBaseException

from simlab.studies.arithmetic import LET, calculated, formula_in, named_numbers
from simlab.studies.overrides import word_for
from simlab.support import limits
from simlab.support.errors import SimlabError, require, unknown
from simlab.support.settings import Setting, Settings, as_group

_VARIABLE = re.compile(r"(\\?)\$\{\s*oc\.env:\s*(\w+)\s*(?:,([^{}]*))?\}")
_ABSENT = object()


@dataclass
class _Cost:
    references: int = 0
    characters: int = 0
    fault: SimlabError | None = None  # the first in a formula, which OmegaConf would reword

    @property
    def excessive(self) -> bool:
        return self.references > limits.REFERENCES or self.characters > limits.REFERENCED_CHARACTERS


_COST: ContextVar[_Cost] = ContextVar("cost")


def _counted(value: object) -> object:
    """OmegaConf fills in a reference anew at each use, so a few lines could ask for billions."""
    cost = _COST.get()
    cost.references += 1
    cost.characters += len(str(value)) if isinstance(value, str | Container) else 0
    if cost.excessive:
        raise OverflowError
    return value


def _named_setting(name: str, root: DictConfig) -> object:
    """A number under `let`, or else the setting with this dotted key."""
    for key in (f"{LET}.{name}", name):
        value = OmegaConf.select(root, key, default=_ABSENT)
        if value is not _ABSENT:
            return _counted(value)
    group = root.get(LET)
    named = list(group) if isinstance(group, DictConfig) else []
    choices = f" {unknown(f'name under {LET}', name, named)}" if named else ""
    raise SimlabError(
        f"{name} has no value. A formula sees `{LET}` and the settings that the study itself gives, "
        f"not defaults or the files of dgp/.{choices}"
    )


def _formula(formula: str, *, _root_: DictConfig) -> int | float:
    try:
        return calculated(formula, lambda name: _named_setting(name, _root_))
    except SimlabError as error:
        cost = _COST.get()
        cost.fault = cost.fault or error
        raise


OmegaConf.register_new_resolver("simlab.counted", _counted, replace=True)
OmegaConf.register_new_resolver("simlab.formula", _formula, replace=True)


@lru_cache(maxsize=1024)
def _text_with_counters(text: str) -> str:
    require(text.count("${") <= limits.REFERENCES, f"A setting has more than {limits.REFERENCES:,} ${{...}}.")
    for reference in reversed(grammar_parser.parse(text).text().interpolation()):
        start, stop = reference.start.start, reference.stop.stop + 1
        text = text[:start] + "${simlab.counted:" + text[start:stop] + "}" + text[stop:]
    return text


def _for_omegaconf(value: Setting, settings: Settings) -> Setting:
    """`value`, a part of `settings`, with its references counted and its formulas marked."""
    if isinstance(value, Mapping):
        return {key: _for_omegaconf(item, settings) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_omegaconf(item, settings) for item in value]
    if not isinstance(value, str) or "${" not in value:
        return value
    formula = formula_in(value, settings)
    if formula is None:
        return _text_with_counters(value)
    if formula in named_numbers(settings):  # taken as it is, so it may be a list or text
        return _text_with_counters(f"${{{LET}.{formula}}}")
    return f"${{simlab.formula:'{formula}'}}"


def with_references(settings: Settings) -> Settings:
    """`settings` with each `${key}` and `${formula}` filled in, and without the numbers under `let`."""
    filled = _filled(settings) if "${" in repr(settings) else settings
    if not isinstance(filled.get(LET), Mapping):
        return filled
    return {key: value for key, value in filled.items() if key != LET}


def _filled(settings: Settings) -> Settings:
    cost = _Cost()
    _COST.set(cost)
    try:
        counted = {key: _for_omegaconf(value, settings) for key, value in settings.items()}
        config = OmegaConf.create(counted, flags={"allow_objects": True})
        return as_group(OmegaConf.to_container(config, resolve=True), "The study")
    except (OmegaConfBaseException, RecursionError) as error:
        reason = str(cost.fault or error).splitlines()[0]
        if cost.excessive or "recursion" in f"{type(error)}{reason}".lower():
            reason = "they refer to each other in a circle, or multiply beyond the limit."
        raise SimlabError(f"Cannot fill in a ${{...}}: {reason}") from None


def with_environment(value: Setting, key: str) -> Setting:
    """`value` with each `${oc.env:NAME}` or `${oc.env:NAME,DEFAULT}` filled in, as if typed there.

    Any other `${...}` is left for the job's shell.
    """
    if isinstance(value, Mapping):
        return {name: with_environment(item, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_environment(item, key) for item in value]
    if not isinstance(value, str):
        return value
    require(
        "${oc." not in _VARIABLE.sub("", value),
        f"{key} takes ${{oc.env:NAME}} or ${{oc.env:NAME,DEFAULT}}, not {value}.",
    )
    filled = _VARIABLE.sub(lambda reference: _variable(reference, key), value)
    return word_for(key, filled) if _VARIABLE.fullmatch(value) else filled


def _variable(reference: re.Match[str], key: str) -> str:
    escaped, name, default = reference.groups()
    if escaped:
        return reference[0].removeprefix("\\")
    if name in os.environ:
        return os.environ[name]
    require(default is not None, f"{key} needs the environment variable {name}, which is not set.")
    return re.sub(r"""^(['"])(.*)\1$""", r"\2", default.strip())
