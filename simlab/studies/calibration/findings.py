"""Write a calibration down: its findings in words, its moments beside the data's, and its study as YAML."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import yaml

from dgp_library.draws import Draws
from dgp_library.generators.regression import Regression
from dgp_library.sample import Span
from simlab.data.readers.periods import label_at, place
from simlab.studies.calibration.design import (
    SIZES,
    SUPPOSED_FRACTION,
    SUPPOSED_SHIFT,
    FittedDesign,
    max_root,
)
from simlab.studies.calibration.equations import LEVEL
from simlab.studies.calibration.error_law import FEWEST_DF, MOST_PERSISTENCE
from simlab.support.settings import Setting, Settings, build
from simlab.support.terminal import wrapped

SAMPLES = 256
_MOMENTS = ("mean", "standard deviation", "autocorrelation", "kurtosis")
_DOMINANT_SHARE = 0.2  # of the squared residuals

# What the generator, YAML or the command line would take for something else.
_RESERVED = re.compile(r"(?i)intercept|ar\d+|y|n|yes|no|on|off|true|false|null|none|nan|inf|\d.*|")
_WIDTH = 108
_GROUPS = ("dgp", "dgp.breaks", "dgp.regressors", "grid", "table")  # written a key to a line


def _moments(y: np.ndarray) -> np.ndarray:
    """(4, ...) from y, (T, ...)."""
    mean, deviation = y.mean(axis=0), y.std(axis=0)
    z = (y - mean) / deviation
    return np.array([mean, deviation, np.sum(z[1:] * z[:-1], axis=0) / len(y), np.mean(z**4, axis=0)])


def compared_moments(y: np.ndarray, dgp: Settings, span: Span, origin: float) -> pd.DataFrame:
    """A row for each moment: its value in the `data`, and its quantiles over samples of `dgp`.

    `origin` is added to the samples, for a design that measures y from it.
    """
    generator = build(Regression, {key: dgp[key] for key in dgp if key != "generator"}, "dgp")
    samples = generator.sample(span, Draws(0, 0, SAMPLES)).y + origin
    low, median, high = np.quantile(_moments(samples), [0.025, 0.5, 0.975], axis=1)
    return pd.DataFrame({"data": _moments(y), "median": median, "2.5%": low, "97.5%": high}, _MOMENTS)


@dataclass(frozen=True, eq=False)
class Findings:
    design: FittedDesign
    index: pd.Index | None  # of the regression's rows
    estimation: int  # R
    orders: range  # the lags that were considered
    moments: pd.DataFrame

    def _place(self, row: int) -> str:
        label = label_at(self.index, row)
        return place(row, None if label == row else label)

    def _date(self, row: int) -> str:
        return f"after {self._place(row)}" + ", among the forecasts" * (row >= self.estimation)

    def lags(self) -> str:
        choice = f", chosen by BIC from 0 to {self.orders[-1]}" if len(self.orders) > 1 else ""
        return f"Lags: {self.design.specification.lags}{choice}."

    def breaks(self) -> list[str]:
        dates = self.design.specification.breaks
        if not dates:
            return [f"No break in the coefficients was found, by BIC and a {LEVEL:.0%} test together."]
        return [f"Break {self._date(row)}." for row in dates]

    def predictors(self) -> list[str]:
        return [
            f"Predictor {term}: autoregressive coefficient {fitted['ar']:.4g}, "
            f"innovation's correlation with y's {fitted['correlation']:.2f}."
            for term, fitted in self.design.regressors.items()
        ]

    def errors(self) -> str:
        law = self.design.law
        parts = [f"t with {law.df:.3g} degrees of freedom" if law.df else "normal"]
        if law.arch:
            parts.append(f"GARCH(1, 1) with persistence {law.arch + law.garch:.2f}")
        if law.break_index:
            parts.append(f"{law.ratio:.2g} times as volatile {self._date(law.break_index)}")
        if len(parts) == 1:
            parts.append("constant variance")
        return f"Errors: {'; '.join(parts)}."

    def sweep(self) -> str:
        design = self.design
        if not design.specification.breaks:
            return (
                "break_size 0 is the fitted design. The others suppose a break that the data do not show: "
                f"the intercept rises by {SUPPOSED_SHIFT:g} of the errors' standard deviation at size 1, "
                f"{SUPPOSED_FRACTION:.0%} of the way to the first forecast."
            )
        text = (
            "break_size 1 is the fitted design, and 0 keeps its first regime throughout. "
            "A break that was found by a search is overstated, so look at the smaller sizes too."
        )
        left_out = [size for size in SIZES if design.is_explosive(size)]
        if left_out:
            roots = ", ".join(f"{size:g} (root {design.root_at(size):.5g})" for size in left_out)
            text += f" Left out as explosive: size {roots}."
        return text

    def _on_roots(self) -> list[str]:
        design, notes = self.design, []
        root = max(design.estimated_roots)
        if root > max_root(len(design.residuals)):
            notes.append(
                f"An estimated autoregressive root is {root:.5g}. The design moves it inside the "
                "unit circle, so that its samples do not explode."
            )
        if design.damping:
            notes.append(
                "With y, the predictors' estimated VAR was explosive, so the design shrinks their slopes by "
                f"{100 * design.damping:g}%."
            )
        if not design.is_stationary:
            notes.append(
                "The data trend, wander or start far from their mean, so the design measures each series "
                "from its first value. Differences or growth rates (--transform) may suit them better."
            )
        return notes

    def _on_errors(self) -> list[str]:
        law, squares, notes = self.design.law, self.design.residuals**2, []
        share = squares.max() / squares.sum()
        if share > max(_DOMINANT_SHARE, 20 / len(squares)):
            notes.append(
                f"{share:.0%} of the squared residuals come from {self._place(int(squares.argmax()) + 1)} "
                "alone, which sways every estimate. --start or --end can leave it out."
            )
        if law.df and np.isclose(law.df, FEWEST_DF):
            notes.append(f"df is held at {FEWEST_DF:g}. The data's tails are heavier still.")
        if np.isclose(law.arch + law.garch, MOST_PERSISTENCE):
            notes.append(f"arch + garch is held at {MOST_PERSISTENCE}, for a finite variance.")
        return notes

    def cautions(self) -> list[str]:
        moments, notes = self.moments, [*self._on_roots(), *self._on_errors()]
        missed = moments.index[~moments["data"].between(moments["2.5%"], moments["97.5%"])]
        if len(missed):
            notes.append(f"95% of the design's samples differ from the data in: {', '.join(missed)}.")
        return notes


def term_names(columns: Sequence[str]) -> list[str]:
    """Distinct names of ASCII letters, digits and underscores, each as near its column's as may be."""
    terms: list[str] = []
    for column in columns:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", column)[:40].strip("_")
        if _RESERVED.fullmatch(stem):
            stem = f"x_{stem}".strip("_")
        term, number = stem, 1
        while term in terms:
            number += 1
            term = f"{stem}_{number}"
        terms.append(term)
    return terms


def printable(text: str) -> str:
    """One line that YAML accepts: a line break in a name would end its comment."""
    return "".join(character if character.isprintable() else " " for character in text)


def paragraph_lines(paragraphs: Iterable[str], prefix: str = "") -> list[str]:
    """Lines that each start with `prefix`. One that fits keeps its spaces, so a table stays aligned."""
    lines = []
    for paragraph in paragraphs:
        parts = wrapped(printable(paragraph), _WIDTH - len(prefix))
        lines += [(prefix + part).rstrip() for part in parts or [""]]
    return lines


def _inline(value: Setting) -> str:
    listed = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
    )
    return str(listed).strip()[1:-1]


def _lines(group: Settings, comments: Mapping[str, list[str]], parent: str = "") -> list[str]:
    indent, lines = "  " * parent.count("."), []
    for key, value in group.items():
        path = parent + key
        if not parent and (path in comments or path in _GROUPS):
            lines.append("")
        lines += paragraph_lines(comments.get(path, []), f"{indent}# ")
        if path in _GROUPS:
            lines += [f"{indent}{key}:", *_lines(value, comments, f"{path}.")]
        else:
            lines.append(f"{indent}{key}: {_inline(value)}")
    return lines


def study_text(study: Settings, comments: Mapping[str, list[str]]) -> str:
    """`study`, with `comments` above the settings whose dotted keys they have."""
    return "\n".join(_lines(study, comments)).lstrip() + "\n"
