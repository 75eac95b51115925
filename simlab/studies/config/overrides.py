"""Read overrides in Hydra's grammar, and set their dotted keys in a study's settings.

The grammar has `key=value`, `key=a,b` and `key=range(start,stop,step)`. A case or a cell of the grid sets its
keys as an override does.
"""

import itertools
import math
import random
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import (
    ChoiceSweep,
    Glob,
    Override,
    OverrideType,
    QuotedString,
    RangeSweep,
)
from hydra.errors import HydraException

from simlab.studies.config.spelling import PHRASE_LISTS, PHRASES, Unquoted, Written, as_word, interpreted
from simlab.support import limits
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.settings import DELETED, Setting, Settings, brief, flattened, merged, nested, with_name

# File names, which the grammar would reject or alter.
_LITERAL = ("data", "experiment")
# In an empirical study, so are formulas and conditions.
_FORMULA = re.compile(r"""(target|series\.\w+)=|read\.where=(?![\['"])""")
# Text that asks for Hydra's grammar, by quotes or `str(...)` around it, or by an escaped character.
_QUOTED_OR_ESCAPED = re.compile(r"""\s*(['"]).*\1\s*|\s*str\(.*\)\s*|.*\\[][(){}:=, \t\\].*""", re.DOTALL)
_TOKEN = re.compile(
    r"""(?P<word>\$\{(?:[^{}]|\{[^{}]*\})+\}|[\w.+\x80-\U0010ffff-]++(?!\s*\())"""
    r"""|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\\[\\()]|\w+|.""",
    re.DOTALL,
)
_SWEEP = re.compile(r"((int|float)\()?(range|choice|sort|shuffle|tag)\(")
_RANGE = re.compile(r"\brange\s*\([^()]*\)")

# The names among which `glob(...)` picks, for a key.
Choices = Callable[[str], Iterable[str]]

# Given as a bare name, these choose a file from the group of that name in conf/.
_GROUPS = ("dgp", "executor")

# Of the keys under `hydra`, its sweep is the study's grid. simlab has other ways to say the rest.
HYDRA_SWEEP = "hydra.sweeper.params."
# What simlab does in any case.
_HYDRA_DEFAULTS = {
    "hydra.mode": ("RUN", "MULTIRUN"),
    "hydra.launcher": ("basic",),
    "hydra.sweeper": ("basic",),
    "hydra.job.chdir": (False,),
}
_FOLDER = "Choose the directory with --out DIR."
_INSTEAD_OF_HYDRA = {
    "launcher": "On SLURM use `simlab submit`, with executor.partition, executor.time and executor.memory. "
    "On one machine, set executor.workers.",
    "sweeper": "A study runs every cell of its `grid`, or of hydra.sweeper.params.",
    "run": _FOLDER,
    "sweep": _FOLDER,
    "searchpath": "Add a folder with --config-dir DIR.",
}


@dataclass(frozen=True)
class Sweep:
    values: list[Setting]


class _Parsed:
    """One override as Hydra reads it, with its words as they were typed.

    Hydra reads only ASCII, and makes 1000.0 of `1e3`, which may be a label. So it is shown a numbered name
    in place of each word. Only the arguments of `range` and its like are left for it to read.
    """

    def __init__(self, key: str, text: str) -> None:
        depths = itertools.accumulate((mark in "([{") - (mark in ")]}") for mark in text)
        limits.check_settings(depth=max(depths, default=0))
        require(text.count(",") < limits.CELLS, f"{brief(text)} lists more than {limits.CELLS:,} values.")
        self._words: list[str] = []
        self._mark = "q" * (1 + max(map(len, re.findall("q+", text)), default=0)) + "x"
        ascii_key = "".join(letter if letter.isascii() else "z" for letter in key)
        try:
            self.override: Override = OverridesParser.create().parse_override(
                f"{ascii_key}={self._masked(text)}"
            )
        except (HydraException, ValueError) as error:
            reason = self._unmasked(str(error)).partition("\n")[0][:200]
            hint = "Separate values by commas, and put" if ";" in text else "Put"
            raise SimlabError(
                f"Cannot read the override {brief(f'{key}={text}')}: "
                f"{reason or 'it has a character that needs quotes'}. "
                f"{hint} text in quotes, as in \"key='a (b)'\"."
            ) from None

    def _masked(self, text: str) -> str:
        parts, open_calls = [], 0
        for token in _TOKEN.finditer(text):
            open_calls += (token[0] == "(") - (token[0] == ")")
            if token["word"] and not (open_calls and token[0].isascii()):
                parts.append(f"{self._mark}{len(self._words)}_")
                self._words.append(token[0])
            else:
                parts.append(token[0])
        return "".join(parts)

    def _unmasked(self, text: str) -> str:
        return re.sub(rf"{self._mark}(\d+)_", lambda name: self._words[int(name[1])], text)

    def written(self, element: object) -> Written:
        """A part of the override's value."""
        if isinstance(element, list):
            return [self.written(item) for item in element]
        if isinstance(element, dict):
            return {self._word(name): self.written(item) for name, item in element.items()}
        return self._word(element)

    def _word(self, element: object) -> str | Unquoted:
        if isinstance(element, int | float | None):
            return Unquoted(str(element), element)
        if isinstance(element, QuotedString):
            return element.text
        text = self._unmasked(str(element))
        return text if text == element else as_word(text)


def _rounded(value: Setting) -> Setting:
    """To 12 digits, so that 0.1 + 0.2 is 0.3."""
    return float(f"{value:.12g}") + 0.0 if isinstance(value, float) else value


def _range(sweep: RangeSweep, text: str) -> list[Setting]:
    start, stop, step = sweep.start, sweep.stop, sweep.step
    assert start is not None and stop is not None
    require(step != 0 and all(abs(end) < 1e300 for end in (start, stop, step)), f"{brief(text)} never ends.")
    count = math.ceil(min(max(round((stop - start) / step, 9), 0), 1e18))
    require(count > 0, f"'{text}' is empty: a range stops before its second number.")
    require(count <= limits.CELLS, f"'{text}' has {count:,} values; the limit is {limits.CELLS:,} cells.")
    values = (start + i * step for i in range(count))
    return [_rounded(value if abs(value) > 1e-12 * abs(step) else 0 * value) for value in values]


def _as_choice(call: re.Match[str]) -> str:
    return f"choice({','.join(map(repr, listed(_value('range', call[0]))))})"


def _matches(key: str, glob: Glob, choices: Choices | None) -> list[Setting]:
    names = list(choices(key)) if choices else []
    require(names, f"glob(...) picks among names, such as those of dgp or methods, and {key} has none.")
    found: list[Setting] = [*glob.filter(names)]
    require(found, f"No {key} matches glob({','.join(glob.include)}). Valid choices: {', '.join(names)}.")
    return found


def _value(key: str, text: str, empirical: bool = False, choices: Choices | None = None) -> Setting | Sweep:
    if _SWEEP.match(text.lstrip()) and "sort" in text:
        text = _RANGE.sub(_as_choice, text)  # Hydra 1.3 reverses a range into other values.
    parsed = _Parsed(key, text)
    override, value = parsed.override, parsed.override.value()

    def setting(element: object) -> Setting:
        return _rounded(interpreted(parsed.written(element), key, empirical))

    require(override.type == OverrideType.CHANGE, f"{key} takes the whole list, as in {key}=[A,B].")
    if not override.is_sweep_override():
        return setting(value)
    if isinstance(value, Glob):
        return Sweep(_matches(key, value, choices))
    if isinstance(value, RangeSweep):
        values = _range(value, f"{key}={text}")
    elif isinstance(value, ChoiceSweep):
        values = [setting(element) for element in value.list]
    else:
        raise SimlabError(f"'{key}={text}' is not a list or a range. Write range(START,STOP,STEP).")
    if value.shuffle:
        random.Random(0).shuffle(values)  # The same command must give the same cube.
    return Sweep(values)


def matching(key: str, text: str, choices: Choices) -> list[str]:
    """The names that `text` stands for: itself, unless it is a `glob(...)`."""
    return list(map(str, listed(_value(key, text, choices=choices)))) if text.startswith("glob(") else [text]


def _phrase(key: str, text: str) -> Setting:
    """A title or a site's setting, in which commas and brackets are part of the text."""
    if _QUOTED_OR_ESCAPED.fullmatch(text):
        with suppress(SimlabError):
            unquoted = _value("phrase", text)
            if isinstance(unquoted, str):
                return unquoted
    return interpreted(as_word(text.strip()), key)


def parse_override(
    text: str, empirical: bool = False, choices: Choices | None = None
) -> tuple[str, Setting | Sweep]:
    """The key, and its value or `Sweep`. An `empirical` study has further keys that hold text.

    >>> parse_override("dgp.delta=0.1,0.5")
    ('dgp.delta', Sweep(values=[0.1, 0.5]))
    >>> parse_override("title=Größe, AR(1)")
    ('title', 'Größe, AR(1)')
    """
    key, equals, rest = text.partition("=")
    require(equals or text.startswith("~"), f"'{text}' is not an override. Write KEY=VALUE, as in seed=1.")
    key = key.lstrip("+")
    if key.startswith("~"):
        return key[1:], DELETED
    if equals and (key in _LITERAL or (empirical and _FORMULA.match(f"{key}={rest}"))):
        return key, rest
    is_one_line = PHRASE_LISTS.fullmatch(key) and not rest.lstrip().startswith("[")
    if is_one_line and empirical:  # There `table.notes=a,b` is two notes.
        with suppress(SimlabError):
            return key, _value(key, rest, empirical)
    if is_one_line or PHRASES.fullmatch(key):
        return key, _phrase(key, rest)
    return key, _value(key, rest, empirical, choices)


def listed(values: Setting | Sweep) -> list[Setting]:
    """The values of a grid key in YAML or Python: a list, one value, or text such as "range(1,5)"."""
    if isinstance(values, str) and _SWEEP.match(values):
        values = _value("values", values)
    if isinstance(values, Sweep):
        return values.values
    limits.check_array(values)
    items = values.tolist() if hasattr(values, "tolist") else values  # type: ignore[union-attr]
    return [_rounded(item) for item in items] if isinstance(items, list | tuple | range) else [items]


def _items(methods: Setting) -> list[Setting]:
    return list(methods.split(",")) if isinstance(methods, str) else listed(methods)


def _with_definitions(methods: Setting, earlier: Setting) -> Setting:
    """`methods=small,large` picks among the labels that the `earlier` methods, or tests, define."""
    groups = [item for item in _items(earlier) if isinstance(item, Mapping)]
    if not groups:
        return methods
    items: list[Setting] = []
    for item in _items(methods):
        defined = [{item: group[item]} for group in groups if isinstance(item, str) and item in group]
        items += defined or [item]
    return items


def changed(settings: Mapping[str, Setting], changes: Mapping[str, Setting]) -> Settings:
    """`settings` with dotted keys set. `dgp=NAME` and `executor=NAME` set that group's `name`."""
    result: Settings = dict(settings)
    # A group's name comes first, or it could discard a change that was meant for it.
    for key, value in sorted(changes.items(), key=lambda change: change[0] not in _GROUPS):
        head, _, rest = key.partition(".")
        has_break_tests = result.get("analysis") == "break_tests" and not rest.isdecimal()
        is_labelled = head == "methods" or (head == "tests" and has_break_tests)
        if key in _GROUPS and not isinstance(value, Mapping):
            require(not isinstance(value, list), f"{key} takes one name here, not {brief(value)}.")
            result[key] = with_name(result.get(key, {}), value)
        elif key == head and is_labelled:
            result[key] = _with_definitions(value, result.get(key, []))
        elif is_labelled:  # A later entry for a label adds to its earlier ones.
            result[head] = [*_items(result.get(head, [])), nested(key, value)[head]]
        else:
            result = merged(result, nested(key, value))
    return result


def is_hydra_key(key: object) -> bool:
    return str(key).replace("/", ".").partition(".")[0] == "hydra"


def is_hydra_default(key: str, value: Setting | Sweep) -> bool:
    return value in _HYDRA_DEFAULTS.get(key.replace("/", "."), ())


def ignored_hydra_key(key: str) -> str:
    """What to write in place of a key such as hydra/launcher or hydra.run.dir."""
    part = [*key.replace("/", ".").split("."), ""][1]
    return f"hydra.{part} has no effect in simlab. {_INSTEAD_OF_HYDRA.get(part, 'Leave it out.')}"


def hydra_sweep(settings: Settings, empirical: bool, choices: Choices) -> dict[str, Setting | Sweep]:
    """The overrides under hydra.sweeper.params, of a file's `settings` for Hydra. Others get a warning."""
    overrides, warnings = {}, []
    for key, value in flattened(settings).items():
        if key.startswith(HYDRA_SWEEP):
            key = key.removeprefix(HYDRA_SWEEP).lstrip("+")
            if isinstance(value, str):
                key, value = parse_override(f"{key}={value}", empirical, choices)
            overrides[key] = value
        elif not is_hydra_default(key, value):
            warnings.append(ignored_hydra_key(key))
    for warning in dict.fromkeys(warnings):
        LOG.warning(f"Warning: {warning}")
    return overrides
