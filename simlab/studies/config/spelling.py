"""Decide by its key whether an unquoted word is text or a value.

YAML reads `no` as false, `010` as 8 and `30:00` as 1800, and Hydra's grammar has habits of its own. So both
readers keep such a word as `Unquoted`, and `interpreted` chooses once the whole key is known:
`heteroskedastic: no` is false, while a case called `no` and `executor.account: 010` stay as typed.
A value that is `${oc.env:NAME}` is read as if the variable's text were typed there.
"""

import os
import re
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from hydra.core.override_parser.overrides_parser import OverridesParser

from simlab.support.settings import Setting


@dataclass(frozen=True)
class Unquoted:
    """A word that reads as a number, a truth value or null."""

    text: str
    value: bool | int | float | None

    def __str__(self) -> str:
        return self.text


# Settings as a reader leaves them.
Written: TypeAlias = str | Unquoted | list["Written"] | dict[str | Unquoted, "Written"] | None


def as_word(text: str) -> str | Unquoted:
    """Text from outside a file, which Hydra's grammar may read as a number, truth value or null."""
    if not re.fullmatch(r"[\w.+-]{1,400}", text, re.ASCII):
        return text
    value = OverridesParser.create().parse_override(f"word={text}").value()
    return Unquoted(text, value) if isinstance(value, int | float | None) else text


def _keys(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns))


# One piece of text. On the command line it may hold commas, brackets and anything else.
PHRASES = _keys(
    r"title",
    r"plot\.(title|x_label|y_label|labels\..+)",
    r"published\.note",
    r"table\.entries",
    r"executor\.(partition|account|(merge_)?(time|memory)|address|host|interface|logs|options\..+)",
)
# Lists of such pieces.
PHRASE_LISTS = _keys(r"executor\.setup", r"table\.notes")
_NAMES = _keys(
    r"reading",
    r"benchmark",
    r"executor(\.name|\.kind)?",
    r"table\.(variable|statistic|among|benchmark|rows|columns|pool|tests|tested_against|not_nested)",
    r"table\.(differences|shadowed_tests|unranked|levels)",
    r"plot\.(kind|x|y|lines|panels|methods|groups\..+|variable|statistic|benchmark|density)",
    r"published\.(figures|reading|variable|statistic|benchmark|departures)",
    r"published\.(dimensions|labels|fixed|statistics|misprints)\..+",
)
# In a simulation these could be the parameters of a user's analysis.
_EMPIRICAL_TEXT = _keys(
    r"design|target|predictors|series\..+|sheet|during|forecaster|benchmark|investor\.risk_free",
    r"read\.(sheet|date|decimal|separator|encoding|missing)",
    r"paper_data\.(needs|used|checksums)",
)
# Names that may be plain numbers, such as the generators 1 and 2, and then make a numeric coordinate.
_NAMES_OR_NUMBERS = _keys(r"dgp(\.name)?|methods", r"(plot\.select|table\.only)\.(case|dgp|forecaster)")
# These hold values, or labels that the study defines elsewhere.
_REFERENCES = _keys(r"dgp\.model", r"(plot\.select|table\.only)\..+")
# Groups whose keys are always names. Others may be a user's parameter, as in `weights: {1: 0.6, 2: 0.4}`.
_NAMED_GROUPS = _keys(
    r"|grid|cases|dgps?|methods?|series|designs|dimensions", r"(executor|table|plot|published)(\..+)?"
)
# sbatch's options for which `yes` or `no` is the value. For the others it sets or omits a flag.
_WORD_OPTIONS = _keys(
    r"executor\.options\.(--)?(account|partition|qos|reservation|comment|constraint|prefer|wckey|licenses"
    r"|nodelist|exclude|chdir|export|mail.user|mcs.label|kill.on.invalid.dep)"
)
_DECIMAL = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")
VARIABLE = re.compile(r"(\\?)\$\{\s*oc\.env:\s*(\w+)\s*(?:,([^{}]*))?\}")


def from_environment(reference: re.Match[str]) -> str | None:
    """What a match of `VARIABLE` stands for. None if it is not set, and has no default."""
    _, name, default = reference.groups()
    return os.environ.get(name, default and re.sub(r"""^(['"])(.*)\1$""", r"\2", default.strip()))


def interpreted(written: Written, key: str = "", empirical: bool = False) -> Setting:
    """What `written` means under the dotted `key`, which is empty for a whole study.

    >>> no = Unquoted("no", False)
    >>> interpreted({"cases": {no: {"dgp.heteroskedastic": no}}})
    {'cases': {'no': {'dgp.heteroskedastic': False}}}
    """
    return _Interpreter(frozenset(_defined_labels(written, key)), empirical).setting(written, key)


def _inner_key(key: str, name: object, item: Written) -> str:
    """The key that the member `name` of the group `key` sets. A case, for one, starts from the top again."""
    if key in ("cases", "designs") or key.startswith("dimensions."):
        return ""
    if key == "dgps":
        return "dgp"
    if key in ("", "grid", "hydra.sweeper.params") or (key == "dimensions" and not isinstance(item, Mapping)):
        return str(name).removeprefix("grid.")
    return f"{key}.{name}"


def _defined_labels(written: Written, key: str) -> Iterator[str]:
    if isinstance(written, Mapping):
        if key in ("cases", "dgps", "methods", "tests", "dgp.regressors") or key.startswith("dimensions."):
            yield from map(str, written)
        for name, item in written.items():
            yield from _defined_labels(item, _inner_key(key, name, item))


@dataclass(frozen=True)
class _Interpreter:
    labels: frozenset[str]
    empirical: bool

    def setting(self, written: Written, key: str) -> Setting:
        variable = isinstance(written, str) and VARIABLE.fullmatch(written)
        if variable and not variable[1] and (text := from_environment(variable)) is not None:
            written = as_word(text)
        if isinstance(written, Unquoted):
            return written.text if self._is_text(written, key) else written.value
        if isinstance(written, list):
            return [self.setting(item, key) for item in written]
        if isinstance(written, dict):
            return {
                self._name(name, key): self.setting(item, _inner_key(key, name, item))
                for name, item in written.items()
            }
        return written

    def _is_text(self, word: Unquoted, key: str) -> bool:
        if _REFERENCES.fullmatch(key) and word.text in self.labels:
            return True
        if word.value is None:
            is_label = word.text in self.labels and key in ("dgp", "table.benchmark", "plot.benchmark")
            return is_label or key == "title"
        if isinstance(word.value, bool) and key.startswith("executor.options."):
            return word.text.lower() not in ("true", "false") and bool(_WORD_OPTIONS.fullmatch(key))
        if _NAMES_OR_NUMBERS.fullmatch(key):
            return isinstance(word.value, bool) or word.text != str(word.value)
        if self.empirical and _EMPIRICAL_TEXT.fullmatch(key):
            return True
        return any(keys.fullmatch(key) for keys in (PHRASES, PHRASE_LISTS, _NAMES))

    def _name(self, name: str | Unquoted, group: str) -> Hashable:
        """A key of the group `group`."""
        if isinstance(name, str):
            return name
        is_number = name.value is not None and not isinstance(name.value, bool)
        if group.startswith("dimensions."):
            is_value = bool(_DECIMAL.fullmatch(name.text))
        elif group == "plot.labels":
            is_value = is_number and name.text not in self.labels
        elif _NAMED_GROUPS.fullmatch(group):
            is_value = False
        else:
            is_value = is_number or name.text.lower() in ("true", "false")
        return name.value if is_value else name.text
