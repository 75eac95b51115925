"""Settings that are formulas of others, such as `${(1 - gamma)/sqrt(gamma)}`. Nothing is executed."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real

import numpy as np

from simlab.data.readers.formulas import Term, Vocabulary, evaluate, leaves
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Setting, Settings, brief, flattened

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
        return Vocabulary({}, str, _FUNCTIONS).expand(quoted)
    except OverflowError:
        raise SimlabError(f"{brief(formula)} has a number that is too large.") from None
    except SimlabError as error:
        if str(error).startswith("Cannot read"):
            raise SimlabError(f"Cannot read the formula {brief(formula)}.") from None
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
