"""Fill in `${...}`: other settings in a cell, and environment variables in an executor's settings."""

import os
import re
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache

from omegaconf import Container, OmegaConf, grammar_parser
from omegaconf.errors import OmegaConfBaseException

from simlab import limits
from simlab.errors import SimlabError, require
from simlab.settings import Setting, Settings, as_group
from simlab.studies.overrides import word_for

_VARIABLE = re.compile(r"(\\?)\$\{\s*oc\.env:\s*(\w+)\s*(?:,([^{}]*))?\}")


@dataclass
class _Cost:
    references: int = 0
    characters: int = 0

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


OmegaConf.register_new_resolver("simlab.counted", _counted, replace=True)


@lru_cache(maxsize=1024)
def _text_with_counters(text: str) -> str:
    require(text.count("${") <= limits.REFERENCES, f"A setting has more than {limits.REFERENCES:,} ${{...}}.")
    for reference in reversed(grammar_parser.parse(text).text().interpolation()):
        start, stop = reference.start.start, reference.stop.stop + 1
        text = text[:start] + "${simlab.counted:" + text[start:stop] + "}" + text[stop:]
    return text


def _with_counters(value: Setting) -> Setting:
    if isinstance(value, Mapping):
        return {key: _with_counters(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_counters(item) for item in value]
    return _text_with_counters(value) if isinstance(value, str) and "${" in value else value


def with_references(settings: Settings) -> Settings:
    """`settings` with each `${key}` filled in by OmegaConf."""
    if "${" not in repr(settings):
        return settings
    cost = _Cost()
    _COST.set(cost)
    try:
        counted = {key: _with_counters(value) for key, value in settings.items()}
        config = OmegaConf.create(counted, flags={"allow_objects": True})
        return as_group(OmegaConf.to_container(config, resolve=True), "The study")
    except (OmegaConfBaseException, RecursionError) as error:
        reason = str(error).splitlines()[0]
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
