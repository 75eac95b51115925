"""Series as formulas of a file's columns, such as `log(D12 / lag(Index))`. Nothing is executed.

A transformation of one series is a formula in `x`. McCracken and Ng's codes, and a few others, have names.
"""

import ast
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from simlab.data.readers.table import Column
from simlab.support.errors import SimlabError, require, require_among, unknown

_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_FUNCTIONS = {"log": "log(x)", "diff": "diff(x)", "lag": "lag(x) or lag(x, n)", "mean": "mean(x, n)"}
_MOST_PERIODS = 600
# Each name's formula, and how its result is labelled.
_NAMED = {
    "none": ("x", "x"),
    "log": ("log(x)", "log(x)"),
    "diff": ("diff(x)", "diff(x)"),
    "logdiff": ("diff(log(x))", "logdiff(x)"),
    "growth": ("100*diff(log(x))", "100*logdiff(x)"),
}
_CODED = {
    "1": _NAMED["none"],
    "2": _NAMED["diff"],
    "3": ("diff(diff(x))", "diff2(x)"),
    "4": _NAMED["log"],
    "5": _NAMED["logdiff"],
    "6": ("diff(diff(log(x)))", "logdiff2(x)"),
    "7": ("diff(x/lag(x) - 1)", "diff(change(x))"),
}
_X = re.compile(r"\bx\b")


class Unavailable(SimlabError):
    """The data lack something that a cell needs. The other cells can still run."""


@dataclass(frozen=True)
class Lagged:
    column: str
    lag: int


@dataclass(frozen=True)
class Applied:
    function: Callable[..., np.ndarray]
    arguments: tuple["Term", ...]


Term = float | Lagged | Applied


def leaves(term: Term) -> Iterator[Lagged]:
    if isinstance(term, Lagged):
        yield term
    elif isinstance(term, Applied):
        for argument in term.arguments:
            yield from leaves(argument)


def evaluate(term: Term, values: Mapping[Lagged, np.ndarray]) -> np.ndarray | float:
    if isinstance(term, Applied):
        with np.errstate(all="ignore"):
            return term.function(*(evaluate(argument, values) for argument in term.arguments))
    return values[term] if isinstance(term, Lagged) else term


def undefined(term: Term, values: Mapping[Lagged, np.ndarray]) -> Iterator[tuple[str, Term, np.ndarray]]:
    """For each logarithm and quotient, innermost first: the action, its operand, and where it fails."""
    if not isinstance(term, Applied):
        return
    for argument in term.arguments:
        yield from undefined(argument, values)
    operand = term.arguments[-1]
    if term.function is np.log:
        yield "take the log of", operand, np.less_equal(evaluate(operand, values), 0)
    elif term.function is np.divide:
        yield "divide by", operand, np.equal(evaluate(operand, values), 0)


def _mean(*values: np.ndarray) -> np.ndarray:
    return reduce(np.add, values) / len(values)


@dataclass(frozen=True)
class Vocabulary:
    """The names that a formula may use.

    A name is one of `series`, or else a column, whose spelling `find_column` gives or refuses as
    `Unavailable`. Of a series' formulas, the first whose columns exist counts. Inside its own formula,
    and in quotes, a name is always a column. Any `functions`, of one argument, replace those of series.
    """

    series: Mapping[str, tuple[str, ...]]
    find_column: Callable[[str], str]
    functions: Mapping[str, Callable[..., np.ndarray]] = field(default_factory=dict)

    def expand(self, formula: str, lag: int = 0, within: tuple[str, ...] = ()) -> Term:
        """`formula`, `lag` periods earlier, in terms of lagged columns."""
        try:
            tree = ast.parse(formula.strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError):
            raise SimlabError(
                f"Cannot read the formula '{formula}'. A column name with spaces or signs needs quotes."
            ) from None
        return self._term(tree, lag, within)

    def _term(self, node: ast.expr, lag: int, within: tuple[str, ...]) -> Term:
        match node:
            case ast.Constant(str() as name):
                return Lagged(self.find_column(name), lag)
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name(name):
                return self._named(name, lag, within)
            case ast.UnaryOp(ast.USub(), operand):
                return Applied(np.negative, (self._term(operand, lag, within),))
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                sides = tuple(self._term(side, lag, within) for side in (left, right))
                return Applied(_OPERATORS[type(operator)], sides)
            case ast.Call(ast.Name(name), [operand], []) if name in self.functions:
                return Applied(self.functions[name], (self._term(operand, lag, within),))
            case ast.Call(ast.Name(name), [operand, *rest], []) if not self.functions:
                return self._called(name, rest, lambda by: self._term(operand, lag + by, within))
        calls = [f"{name}(x)" for name in self.functions] or _FUNCTIONS.values()
        raise SimlabError(
            f"A formula cannot hold '{ast.unparse(node)}'. It takes names, numbers, + - * / **, "
            f"{', '.join(calls)}."
        )

    def _named(self, name: str, lag: int, within: tuple[str, ...]) -> Term:
        if name not in self.series or name in within:
            return Lagged(self.find_column(name), lag)
        reasons = []
        for formula in self.series[name]:
            try:
                return self.expand(formula, lag, (*within, name))
            except Unavailable as error:
                reasons.append(error)
        require(reasons, f"series.{name} has no formula.")
        raise reasons[0]

    @staticmethod
    def _called(name: str, rest: list[ast.expr], earlier: Callable[[int], Term]) -> Term:
        require_among("function", name, _FUNCTIONS)
        match name, rest:
            case "log", []:
                return Applied(np.log, (earlier(0),))
            case "diff", []:
                return Applied(np.subtract, (earlier(0), earlier(1)))
            case "lag", []:
                return earlier(1)
            case "lag", [ast.Constant(int() as periods)] if periods <= _MOST_PERIODS:
                return earlier(periods)
            case "mean", [ast.Constant(int() as periods)] if 0 < periods <= _MOST_PERIODS:
                return Applied(_mean, tuple(map(earlier, range(periods))))
        raise SimlabError(f"Write {_FUNCTIONS[name]}; any n is a whole number from 1 to {_MOST_PERIODS}.")


@dataclass(frozen=True)
class Transform:
    term: Term
    pattern: str  # the result's name, with x for the column's

    @property
    def lost(self) -> int:
        """The periods that its lags and differences use up."""
        return max(leaf.lag for leaf in leaves(self.term))

    def label(self, name: str) -> str:
        return name.join(_X.split(self.pattern))


def _only_x(name: str) -> str:
    require(name == "x", f"A formula for --transform calls its column x, as in diff(log(x)), not '{name}'.")
    return name


def find_transform(given: str | int, column: Column) -> Transform:
    """From a name, a FRED code, "fred" for the `column`'s own code, or a formula."""
    text = str(given).strip()
    key = text.lower().replace("-", "").replace("_", "").replace("difference", "diff")
    if key == "fred":
        require(
            column.heading.code,
            f"{column.source}, column '{column.name}': the file gives no FRED transformation code. "
            f"Set --transform to {', '.join(_NAMED)}, or a code from 1 to 7.",
        )
        key = str(column.heading.code)
    if key not in _NAMED | _CODED and "(" not in text and not _X.search(text):
        error = unknown("--transform", given, [*_NAMED, "fred", *_CODED])
        raise SimlabError(f"{error} Or write a formula in x, such as 400*diff(log(x)).")
    formula, pattern = (_NAMED | _CODED).get(key, (text, text))
    term = Vocabulary({}, _only_x).expand(formula)
    require(any(leaves(term)), f"The --transform '{text}' does not use x, which stands for the column.")
    return Transform(term, pattern)
