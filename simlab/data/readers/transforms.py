"""Transformations of one series: formulas in `x`, of which McCracken and Ng's codes and others have names."""

import re
from dataclasses import dataclass

from simlab.data.readers.formulas import Term, Vocabulary, leaves
from simlab.data.readers.table import Column
from simlab.support.errors import SimlabError, require, unknown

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
            column.code,
            f"{column.source}, column '{column.name}': the file gives no FRED transformation code. "
            f"Set --transform to {', '.join(_NAMED)}, or a code from 1 to 7.",
        )
        key = str(column.code)
    if key not in _NAMED | _CODED and "(" not in text and not _X.search(text):
        error = unknown("--transform", given, [*_NAMED, "fred", *_CODED])
        raise SimlabError(f"{error} Or write a formula in x, such as 400*diff(log(x)).")
    formula, pattern = (_NAMED | _CODED).get(key, (text, text))
    term = Vocabulary({}, _only_x).expand(formula)
    require(any(leaves(term)), f"The --transform '{text}' does not use x, which stands for the column.")
    return Transform(term, pattern)
