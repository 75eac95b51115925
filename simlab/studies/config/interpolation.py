"""Fill in `${...}`: other settings, formulas such as `${(1 - g)/sqrt(g)}`, and environment variables.

Nothing in a formula is executed.
"""

import ast
import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Real

import numpy as np
import omegaconf
from omegaconf import Container, DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simlab.data.readers.formulas import Term, Vocabulary, evaluate, leaves
from simlab.studies.config.spelling import VARIABLE, from_environment
from simlab.support import limits
from simlab.support.errors import SimlabError, require, unknown
from simlab.support.settings import Setting, Settings, as_group, brief, flattened, mapped

_ABSENT = object()
# An unescaped `${...}` with no other inside it.
_INNERMOST = re.compile(r"""(?<!\\)((?:\\\\)*)(\$\{(?:[^${}'"]|'[^'$]*'|"[^"$]*"|\{[^${}]*\})*\})""")
# The group that holds a study's own named numbers.
LET = "let"

_BRACED = re.compile(r"""\$\{([^${}:'"\\]+)\}""")
_SEVERAL_P = (
    "P must be one number. For the same R at every P, set holdout to the largest P, and sample_size to "
    "R + holdout."
)
_KEY = re.compile(r"[\w.\[\]]+|\.+[^\W\d][\w.\[\]-]*")
# A whole dotted name that is neither the tail of a number, as in 1e-3, nor a function.
_NAME = re.compile(r"(?<![\w.])[^\W\d][\w.]*(?![\w.]|\s*\()")
_LONGEST = 500


def _floor(value: np.ndarray) -> np.ndarray:
    """Proof against rounding: floor(0.57*100) is 57."""
    return np.floor(value + 1e-9)


_FUNCTIONS: dict[str, Callable[..., np.ndarray]] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "abs": np.abs,
    "floor": _floor,
    "ceil": lambda value: -_floor(-value),
    "round": lambda value: np.sign(value) * _floor(np.abs(value) + 0.5),  # halves away from 0, as in MATLAB
}


def named_numbers(settings: Settings) -> Mapping[str, Setting]:
    group = settings.get(LET)
    return group if isinstance(group, Mapping) else {}


def _is_setting(key: str, settings: Settings) -> bool:
    group: Setting = settings
    for part in re.sub(r"\[.*", "", key).split("."):
        if not isinstance(group, Mapping):
            return True  # within a list, or within what another reference brings
        if part not in group:
            return False
        group = group[part]
    return True


def formula_in(text: str, settings: Settings) -> str | None:
    """The formula that `text` is, or None if it is anything else, such as a reference to one setting."""
    braced = _BRACED.fullmatch(text)
    if not braced:
        return None
    inside = braced[1].strip()
    if inside in named_numbers(settings):
        return inside
    has_operator = re.search(r"[+*/(^\s]", inside)
    is_reference = _KEY.fullmatch(inside) or (not has_operator and _is_setting(inside, settings))
    return None if is_reference else inside


@lru_cache(maxsize=1024)
def _parsed(formula: str) -> Term:
    require(len(formula) <= _LONGEST, f"A formula has at most {_LONGEST} characters. Name parts in `{LET}`.")
    # In quotes a name may have dots, or be a keyword such as lambda.
    quoted = _NAME.sub(r"'\g<0>'", " ".join(formula.split()))
    try:
        ast.parse(quoted, mode="eval")
    except (SyntaxError, ValueError, RecursionError):
        raise SimlabError(f"Cannot read the formula {brief(formula)}.") from None
    try:
        return Vocabulary({}, str, _FUNCTIONS).expand(quoted)
    except OverflowError:
        raise SimlabError(f"{brief(formula)} has a number that is too large.") from None
    except SimlabError as error:
        raise SimlabError(str(error).replace("'", "")) from None


def calculated(formula: str, value_of: Callable[[str], object]) -> int | float:
    """The value of `formula`: a whole number, or else rounded to 12 digits as swept values are.

    `value_of` gives the setting that a name stands for.

    >>> calculated("(1 - gamma)/sqrt(gamma)", {"gamma": 0.64}.get)
    0.45
    """
    term, values = _parsed(formula), {}
    for leaf in leaves(term):
        value = value_of(leaf.column)
        require(leaf.column != "P" or isinstance(value, Real), f"In {formula}, {_SEVERAL_P}")
        if not isinstance(value, Real) or isinstance(value, bool):
            raise SimlabError(f"In {formula}, {leaf.column} must be a number, not {brief(value)}.")
        values[leaf] = np.array(float(value))
    result = float(evaluate(term, values))
    given = ", ".join(f"{leaf.column}={value:g}" for leaf, value in values.items())
    require(math.isfinite(result), f"{formula} is not a finite number{f' at {given}' if given else ''}.")
    if not result.is_integer():
        result = float(f"{result:.12g}")
    return int(result) if result.is_integer() and abs(result) < 2**53 else result


def check_numbers_are_used(settings: Settings) -> None:
    """Refuse a name under `let` that no `${...}` of the study has: sweeping it would change nothing."""
    cases = settings.get("cases")
    groups = [settings, settings.get("grid"), *(cases.values() if isinstance(cases, Mapping) else ())]
    keys = [key for group in groups if isinstance(group, Mapping) for key in flattened(group)]
    inside_braces = " ".join(re.findall(r"\$\{[^}]*", repr(settings)))
    used = set(re.findall(r"\w+", inside_braces))
    for key in keys:
        if key.startswith(f"{LET}."):
            name = key.split(".")[1]
            require(name in used, f"{key} changes nothing: no ${{...}} uses {name}. Check its spelling.")


@dataclass
class _Filling:
    """The state of one cell's `${...}`."""

    references: int = 0
    characters: int = 0
    open_formulas: set[str] = field(default_factory=set)
    fault: SimlabError | None = None  # the first, which OmegaConf would reword


_FILLING: ContextVar[_Filling] = ContextVar("filling")
_ENDLESS = "they refer to each other in a circle, or multiply beyond the limit."


def _counted(value: object) -> object:
    """OmegaConf fills in a reference anew at each use, so a few lines could ask for billions."""
    filling = _FILLING.get()
    filling.references += 1
    if isinstance(value, Container):
        filling.characters += len(str(OmegaConf.to_container(value, resolve=True)))
    elif isinstance(value, str):
        filling.characters += len(value)
    if filling.references > limits.REFERENCES or filling.characters > limits.REFERENCED_CHARACTERS:
        filling.fault = SimlabError(_ENDLESS)
        raise filling.fault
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
    """OmegaConf passes the whole configuration to a resolver's parameter `_root_`."""
    filling = _FILLING.get()
    try:
        require(formula not in filling.open_formulas, _ENDLESS)
        filling.open_formulas.add(formula)
        return calculated(formula, lambda name: _named_setting(name, _root_))
    except SimlabError as error:
        filling.fault = filling.fault or error
        raise
    finally:
        filling.open_formulas.discard(formula)


_REGISTER = "register_new_resolver" if omegaconf.__version__.startswith("2.3.") else "register_resolver"
getattr(OmegaConf, _REGISTER)("simlab.counted", _counted, replace=True)
getattr(OmegaConf, _REGISTER)("simlab.formula", _formula, replace=True)


def _text_with_counters(text: str) -> str:
    require(text.count("${") <= limits.REFERENCES, f"A setting has more than {limits.REFERENCES:,} ${{...}}.")
    return _INNERMOST.sub(r"\1${simlab.counted:\2}", text)


def _for_omegaconf(value: Setting, settings: Settings) -> Setting:
    """One value among the `settings`, with its references counted and its formulas marked."""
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


def with_references_in(settings: Settings, keys: Iterable[str]) -> Settings:
    """`settings` with the `${...}` of `keys` filled in, which hold for the whole study and see only `let`."""
    wanted = {key: settings[key] for key in keys if "${" in str(settings[key])}
    if not wanted:
        return settings
    unswept = {name: item for name, item in named_numbers(settings).items() if "${" not in str(item)}
    unswept = {name: item for name, item in unswept.items() if f"{LET}.{name}" not in settings["grid"]}
    return settings | with_references(wanted | {LET: unswept})


def _filled(settings: Settings) -> Settings:
    filling = _Filling()
    _FILLING.set(filling)
    try:
        counted = mapped(lambda value: _for_omegaconf(value, settings), settings)
        config = OmegaConf.create(counted, flags={"allow_objects": True})
        return as_group(OmegaConf.to_container(config, resolve=True), "The study")
    except (OmegaConfBaseException, RecursionError) as error:
        reason = str(filling.fault or error).splitlines()[0]
        raise SimlabError(f"Cannot fill in a ${{...}}: {reason}") from None


def with_environment(value: Setting, key: str) -> Setting:
    """`value` with each `${oc.env:NAME}` or `${oc.env:NAME,DEFAULT}` within its text filled in.

    Any other `${...}` is left for the job's shell.
    """
    if isinstance(value, Mapping):
        return {name: with_environment(item, f"{key}.{name}") for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_environment(item, key) for item in value]
    if not isinstance(value, str):
        return value
    require(
        "${oc." not in VARIABLE.sub("", value),
        f"{key} takes ${{oc.env:NAME}} or ${{oc.env:NAME,DEFAULT}}, not {value}.",
    )
    return VARIABLE.sub(lambda reference: _variable(reference, key), value)


def _variable(reference: re.Match[str], key: str) -> str:
    escaped, name, _ = reference.groups()
    text = reference[0].removeprefix("\\") if escaped else from_environment(reference)
    if text is None:
        raise SimlabError(f"{key} needs the environment variable {name}, which is not set.")
    return text
