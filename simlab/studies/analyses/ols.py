"""One coefficient of y's regression on the generator's model, as an estimator study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from dgp_library.sample import Generator, Outline, Sample, Span
from simlab.results.reports.estimators import default_table
from simlab.studies.analyses.parts.estimands import SeparateMeasure, check_estimand, trial_truths, truth_of
from simlab.studies.engine.analysis import Analysis, Measure, Outcome, Source
from simlab.support.errors import require
from simlab.support.settings import Settings

OlsErrors = Literal["classical", "HC0", "HC3"]

# A column with less than this share of its length left after the others is collinear with them.
_COLLINEAR = 1e-10


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return (a * b).sum(axis=1, keepdims=True)


def _last_coefficient(y: np.ndarray, columns: list[np.ndarray], errors: OlsErrors) -> np.ndarray:
    """(2, n): the coefficient of the last of the `columns`, and its standard error. Each array is (n, T).

    By modified Gram–Schmidt. With q the last column less its projection on the others, the coefficient
    is q′y/q′q, and its variance Σq²ω/(q′q)², where ω is s², e², or e²/(1 − leverage)².
    """
    basis: list[np.ndarray] = []
    for column in columns:
        rest = column
        for unit in basis:
            rest = rest - _dot(rest, unit) * unit
        length = np.sqrt(_dot(rest, rest))
        length[length <= _COLLINEAR * np.sqrt(_dot(column, column))] = np.nan
        basis.append(rest / length)
        projection = _dot(y, basis[-1])
        y = y - projection * basis[-1]
    if errors == "classical":
        variances = _dot(y, y) / (y.shape[1] - len(columns))
    elif errors == "HC0":
        variances = y**2
    else:
        variances = (y / (1 - sum(unit**2 for unit in basis))) ** 2
    return (np.hstack([projection, np.sqrt(_dot(basis[-1] ** 2, variances))]) / length).T


@dataclass(frozen=True)
class OlsCoefficient(SeparateMeasure):
    term: str
    covariance: OlsErrors

    def outcome(self, sample: Sample, source: Source, shared: object) -> Outcome:
        # With replications first, a sum's rounding does not depend on how many come together.
        y, X = np.ascontiguousarray(sample.y.T), np.ascontiguousarray(sample.X.transpose(1, 2, 0))
        columns = {"intercept": np.ones_like(y), **dict(zip(source.outline.columns, X, strict=True))}
        last = columns.pop(self.term)
        estimate, std_error = _last_coefficient(y, [*columns.values(), last], self.covariance)
        df = np.full(len(y), y.shape[1] - len(X) - 1.0)
        values = {"estimate": estimate, "std_error": std_error, "df": df}
        values["truth"] = truth_of((self.term,), sample)
        return Outcome({name: column[:, None] for name, column in values.items()})


@dataclass(frozen=True)
class Ols(Analysis):
    """Bias, precision and coverage of the least-squares estimate of the coefficient `estimand`.

    y is regressed on an intercept and the generator's model. Intervals and tests use Student's t.
    """

    estimand: str = ""
    sample_size: int = 200
    covariance: OlsErrors = "classical"

    def __post_init__(self) -> None:
        require(self.sample_size >= 2, f"sample_size must be at least 2, not {self.sample_size}.")

    def measures(self) -> Sequence[Measure]:
        return [OlsCoefficient(Span(self.sample_size, self.sample_size), self.estimand, self.covariance)]

    def fitted_to(self, generator: Generator) -> Self:
        span = Span(self.sample_size, self.sample_size)
        truths = trial_truths(generator, span)
        terms = ("intercept", *generator.outline(span).columns)
        require(
            self.estimand in terms,
            f"analysis=ols needs estimand=TERM, the coefficient to study: one of {', '.join(terms)}.",
        )
        check_estimand((self.estimand,), truths)
        return self

    def check(self, span: Span, outline: Outline) -> None:
        count = outline.predictors + 1
        require(span.size > count, f"sample_size must exceed the number of coefficients, {count}.")

    def variables(self) -> dict[str, int]:
        return dict.fromkeys(("estimate", "std_error", "df", "truth"), 1)

    def table(self) -> Settings:
        return default_table()


ANALYSIS = Ols
