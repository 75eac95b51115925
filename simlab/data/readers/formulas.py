"""Series as formulas of a file's columns, such as `log(D12 / lag(Index))`. Nothing is executed."""

import ast
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from simlab.support.errors import SimlabError, require, require_among

_OPERATORS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_FUNCTIONS = {"log": "log(x)", "diff": "diff(x)", "lag": "lag(x) or lag(x, n)", "mean": "mean(x, n)"}
_MOST_PERIODS = 600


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
