"""Among many lines, the few that get a colour and a name. The rest are grey."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.results.cube.reading import config_of
from simlab.results.plots.arrangement import LEGIBLE_LINES
from simlab.results.plots.view import INFEASIBLE_NOTE, View
from simlab.support.settings import Settings

GREY: dict[str, Any] = {"color": "0.8", "linewidth": 0.7, "zorder": 1}
_FEW = 4
_MOST_OWN = 2


@dataclass(frozen=True)
class Emphasis:
    named: list[Any]  # in the lines' own order
    others: str = ""  # the legend's entry for the grey lines
    note: str = ""

    def added_to(self, notes: Sequence[str]) -> list[str]:
        """A figure's `notes`, with this one. No grey line has a name, so none has a dagger to explain."""
        if not self.note:
            return list(notes)
        return [*(note for note in notes if note != INFEASIBLE_NOTE), self.note]


def _defined_by_user(config: Settings) -> set[str]:
    """The names of a study's plug-ins, and the labels that it gives to methods."""
    names, methods = set(config.get("plugins", ())), config.get("methods")
    for item in methods if isinstance(methods, list) else [methods]:
        if isinstance(item, Mapping):
            names |= {str(item["plugin"])} if "source" in item and "plugin" in item else set(item)
    return names


def emphasis(view: View, lines: str | None, heights: Mapping[Any, np.ndarray], is_loss: bool) -> Emphasis:
    """`heights` are each line's values, and `is_loss` says that the lower are the better.

    Lines that are few, that are not rivals, or that the user chose, are all named. Otherwise the benchmark
    is, and the user's own methods, and the best feasible ones.
    """
    labels = list(heights)
    is_chosen = view.spec.methods or view.spec.groups or lines in view.spec.select
    if len(labels) <= LEGIBLE_LINES or lines != view.among or is_chosen:
        return Emphasis(labels)
    means = {label: np.ma.masked_invalid(values).mean() for label, values in heights.items()}
    rivals = [label for label in labels if label not in (*view.infeasible, view.table.benchmark)]
    ranked = sorted((label for label in rivals if means[label] is not np.ma.masked), key=means.__getitem__)
    if is_loss:
        few, reasons = ranked[:_FEW], [f"the {_FEW} best feasible methods on average"]
    else:
        few = [part[0] for part in np.array_split(np.array(ranked[:-1], object), _FEW - 1) if len(part)]
        few, reasons = few + ranked[-1:], [f"{_FEW} methods from the lowest on average to the highest"]
    defined = _defined_by_user(config_of(view.whole))
    own = [label for label in ranked if label in defined][:_MOST_OWN]
    if set(own) - set(few):
        reasons.append("the study's own")
    if view.table.benchmark in labels:
        reasons.append("the benchmark")
    named = [label for label in labels if label in (*few, *own, view.table.benchmark)]
    note = f"In colour: {', and '.join(reasons)}."
    return Emphasis(named, f"{len(labels) - len(named)} others", note)
