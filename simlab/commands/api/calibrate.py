"""`simlab.calibrate`: a study whose design is fitted to the user's series."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from dgp_library.sample import Span
from simlab.data.readers.periods import format_period
from simlab.data.readers.selection import Selection
from simlab.data.series import Series, checked
from simlab.forecasting.forecasters.choosing import choose_forecasters, named_methods
from simlab.forecasting.forecasters.forecaster import Targets
from simlab.forecasting.forecasters.running import check_forecasters
from simlab.forecasting.registry import reading_settings
from simlab.results.outputs import require_replaceable, write_named
from simlab.studies.calibration.design import FURTHER_BREAKS, FittedDesign, first_values, fit_design
from simlab.studies.calibration.equations import choose_specification, lag_choices, netting_weights
from simlab.studies.calibration.findings import (
    SAMPLES,
    Findings,
    compared_moments,
    paragraph_lines,
    printable,
    study_text,
    term_names,
)
from simlab.support.errors import LOG, SimlabError, require
from simlab.support.hints import Data
from simlab.support.notebook import Displayed, stacked, tabular
from simlab.support.settings import Settings, convert

_MOST_PREDICTORS = 20
_SLOW_ROWS = 2_000
# Replications × rows × forecasts × (coefficients + 2)² that run in a few seconds.
_WORK = 2e9
_CLAIM = "This study shows which methods suit series like this one, not which will forecast it best."


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Displayed):
    """It prints as `simlab calibrate` does.

    Attributes:
        study: The experiment's settings. The fitted design is `study["dgp"]`.
        text: The same as commented YAML.
        lags: The number of y's own lags.
        breaks: The number of observations before each break, among those that the lags leave.
        moments: The data's, beside the median and the 95% range of the design's samples.
    """

    study: Settings
    text: str
    lags: int
    breaks: tuple[int, ...]
    moments: pd.DataFrame
    summary: str

    def __repr__(self) -> str:
        return self.summary

    def write(self, out: str | Path) -> None:
        """Write the study. Only a file that simlab wrote, and that is unedited, is ever replaced."""
        check_study_path(Path(out))
        write_named(Path(out), self.text)


def check_study_path(path: Path) -> None:
    require(path.suffix.lower() in (".yaml", ".yml"), f"A study's name ends in .yaml, unlike {path}.")
    require_replaceable(path)


def _series(data: object, X: object) -> tuple[Series, list[str], str]:
    """The checked sample, its predictors' own names, and y's."""
    if not isinstance(data, Selection):
        series = checked(data, X, horizon=1)
        return series, list(series.names), str(getattr(data, "name", None) or "y")
    target, *predictors = data.variables
    require(X is None, "A result of simlab.read holds its own predictors. Leave X out.")
    require(len(data.future) == 1, "A design is fitted one period ahead. Read the data with horizon=1.")
    require(
        all(replace(one, lag=0) != target for one in predictors),
        "The target's own lags cannot be among the predictors. Give their number to calibrate, as lags.",
    )
    return checked(data.y, data.X, horizon=1), [one.name for one in predictors], str(data.y.name)


def _span(rows: int, holdout: int | None, terms: int) -> Span:
    count = rows // 4 if holdout is None else convert(int, holdout, "holdout")
    most = rows - max(2 * terms, 10)
    require(0 < count <= most, f"holdout must be from 1 to {most} for {rows} rows, not {count}.")
    return Span(rows, rows - count)


def _methods(design: FittedDesign, span: Span) -> tuple[list[str], list[str]]:
    """Those of the set `usual` for which the sample is long enough, and the others."""
    targets = Targets(span.estimation, span.size - span.estimation, columns=tuple(design.terms[1:]))
    usual = choose_forecasters(named_methods("usual"), reading_settings("corrected"), {}, {})
    unable = []
    for label, forecaster in usual.items():
        try:
            check_forecasters({label: forecaster}, targets)
        except SimlabError:
            unable.append(label)
    return [label for label in usual if label not in unable], unable


def _study(target: str, design: FittedDesign, span: Span, methods: list[str]) -> Settings:
    forecasts = span.size - span.estimation
    affordable = _WORK / (span.size * forecasts * (len(design.terms) + 2) ** 2)
    return {
        "title": f"Series like {printable(target)}",
        "dgp": design.settings(span.estimation),
        "sample_size": span.size,
        "P": forecasts,
        "methods": methods,
        "loss": "conditional",
        "replications": int(np.clip(50 * round(affordable / 50), 50, 1000)),
        "grid": {"dgp.break_size": design.sizes()},
        "table": {
            "statistic": "rmsfe_ratio" if design.law.has_fourth_moment else "median_ratio",
            "benchmark": "recursive",
            "rows": ["forecaster"],
            "columns": ["break_size"],
        },
    }


def _comments(findings: Findings, unable: list[str]) -> dict[str, list[str]]:
    """By the dotted key that each stands above."""
    design = findings.design
    comments = {
        "dgp.coefficients": ["Before any break. " * bool(design.specification.breaks) + findings.lags()],
        "dgp.change": findings.breaks()[:1],
        "dgp.break_fraction": [
            f"A share of the {findings.estimation} observations before the first forecast."
        ],
        "dgp.errors": [findings.errors()],
        "dgp.model": ["What each method sees, besides an intercept."],
        "sample_size": ["As many observations as the lags leave of the data. The last P are forecast."],
        "loss": ["The squared error's expectation, which has less noise. Remove it for a horizon above 1."],
        "grid": [findings.sweep()],
    }
    for name, line in zip(FURTHER_BREAKS, findings.breaks()[1:], strict=False):
        comments[f"dgp.breaks.{name}"] = [line]
    if not design.specification.breaks:
        comments["dgp.change"].append("This one is supposed, for the sweep. break_size: 0 switches it off.")
    if design.regressors:
        comments["dgp.regressors"] = ["correlation is with y's innovation of the same date."]
    if unable:
        comments["methods"] = [f"The sample is too short for {', '.join(unable)}."]
    if not design.law.has_fourth_moment:
        comments["table.statistic"] = ["With tails this heavy, a few replications would carry a mean."]
    return comments


def _meanings(series: Series, terms: list[str], weights: np.ndarray) -> dict[str, list[str]]:
    """A comment on each regressor, which says what it is in the data."""
    comments = {}
    for j, term in enumerate(terms):
        netted = "".join(f" {-weights[i, j]:+.4g}*{series.names[i]}" for i in np.flatnonzero(weights[:, j]))
        reason = ", so that its innovation is uncorrelated with theirs. The model's forecasts are the same."
        comments[f"dgp.regressors.{term}"] = [series.names[j] + netted + reason * bool(netted)]
    return comments


def _summary(findings: Findings, source: str) -> tuple[list[str], str]:
    """As paragraphs for the study's opening comment, and as it is printed."""
    fitted = [findings.lags(), *findings.breaks(), *findings.predictors(), findings.errors()]
    above = [*fitted, "", f"The data, and {SAMPLES} samples of the fitted design:"]
    table = findings.moments.to_string(float_format="{:.4g}".format, col_space=10)
    cautions = ["", *(f"Caution: {note}" for note in findings.cautions())]
    below = paragraph_lines([*cautions, f"Sweep: {findings.sweep()}", _CLAIM])
    printed = stacked(
        [*paragraph_lines(above), tabular(findings.moments.map("{:.4g}".format), table), *below]
    )
    return [source, *above, *table.splitlines(), *cautions, _CLAIM], printed


def _source(data: object, target: str, index: pd.Index | None) -> str:
    files = f" in {', '.join(file.source for file in data.files)}" if isinstance(data, Selection) else ""
    dates = "" if index is None else f", {format_period(index[0])} to {format_period(index[-1])}"
    return f"Calibrated to {target}{files}{dates}."


def calibrate(
    data: Selection | Data,
    X: Data | None = None,
    *,
    lags: int | Literal["bic"] = "bic",
    holdout: int | None = None,
    out: str | Path | None = None,
) -> Calibration:
    """Fit a design of the generator `regression` to a series, and make a study that sweeps its break's size.

    It has the series' lags, predictors, error law and breaks. docs/reference/calibrate.md gives the method.

    Args:
        data: A result of `simlab.read`, without lags. Or y, as for `forecast`.
        X: With y, the predictors. Row t is known before y[t].
        lags: The number of y's own lags, or "bic".
        holdout: The study's number of forecasts, P. By default, a quarter of the rows.
        out: A .yaml file to write.

    Returns:
        A calibration with `study`, `text`, `lags`, `breaks` and `moments`, and the method `write`.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> fitted = simlab.calibrate(simlab.read(file, "growth"), lags=1, out="growth.yaml")
        >>> fitted.study["title"]
        'Series like growth'
        >>> cube = simlab.run("growth.yaml", methods=["recursive", "dls"], replications=20)
    """
    if out is not None:
        check_study_path(Path(out))
    series, columns, target = _series(data, X)
    require(len(columns) <= _MOST_PREDICTORS, f"At most {_MOST_PREDICTORS} predictors, not {len(columns)}.")
    require(lags == "bic" or not isinstance(lags, str), f"lags must be a number or bic, not '{lags}'.")
    orders = lag_choices(series, None if lags == "bic" else convert(int, lags, "lags"))
    _span(len(series.y) - orders[0], holdout, series.k + orders[0])  # checked before the work
    if len(series.y) > _SLOW_ROWS:
        LOG.info(f"Searching {len(series.y):,} observations for lags and breaks...")

    specification = choose_specification(series, orders)
    terms, weights = term_names(columns), netting_weights(series.y, series.X)
    design = fit_design(replace(series, X=series.X - series.X @ weights), terms, specification)
    span = _span(len(design.residuals), holdout, len(design.terms))
    methods, unable = _methods(design, span)
    study = _study(target, design, span, methods)

    first = specification.lags
    origin = 0.0 if design.is_stationary else first_values(series, first)[0]
    moments = compared_moments(series.y[first:], study["dgp"], span, origin)
    index = None if series.index is None else series.index[first:]
    findings = Findings(design, index, span.estimation, orders, moments)
    comments = _comments(findings, unable) | _meanings(series, terms, weights)
    comments["title"], printed = _summary(findings, _source(data, target, index))
    found = Calibration(study, study_text(study, comments), first, specification.breaks, moments, printed)
    if out is not None:
        found.write(out)
    return found
