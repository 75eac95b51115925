"""`simlab.compare_methods`: the comparison and the next period's forecast that `simlab forecast` prints."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from simlab.api.forecast import holdout_targets, labelled_forecasts
from simlab.errors import SimlabError, require
from simlab.evaluation.criteria import ChosenTest, Score
from simlab.evaluation.table import evaluate
from simlab.forecasters.choosing import Choice, choose_forecasters, named_methods
from simlab.forecasters.forecaster import Criterion, Forecaster, Multistep, Targets
from simlab.forecasters.registry import reading_settings
from simlab.forecasters.running import check_forecasters
from simlab.forecasting.inputs import Series, checked
from simlab.forecasting.setup import Scheme
from simlab.outputs import write_named
from simlab.readers import Selection, format_period
from simlab.reports.formats.delimited import as_csv
from simlab.settings import Setting

_USUAL_SCORES = ("mse", "mse_ratio", "r2_os", "cw", "cw_pvalue", "dm", "dm_pvalue")


@dataclass(frozen=True, eq=False, repr=False)
class ForecastReport:
    """It prints as `simlab forecast` does.

    Attributes:
        forecasts: A row for each target date, with `actual` and a column for each method. The last row is
            the period to come.
        scores: As `simlab.evaluate` gives them.
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    target: str
    benchmark: str
    horizon: int
    infeasible: Sequence[str]
    left_out: Sequence[str]  # why each default method that could not run was dropped
    notes: Sequence[str]

    @property
    def outlook(self) -> pd.Series:
        """Each method's forecast of the period to come."""
        return self.forecasts.iloc[-1, 1:]

    def _table(self) -> str:
        scores = self.scores
        columns = {
            "RMSFE": (scores["mse"] ** 0.5, "{:.6g}"),
            "ratio": (scores["mse_ratio"] ** 0.5, "{:.4f}"),
            "R² (%)": (100 * scores["r2_os"], "{:z.2f}"),
            "CW p": (scores["cw_pvalue"], "{:.3f}"),
            "DM p": (scores["dm_pvalue"], "{:.3f}"),
            **{name: (scores[name], "{:.6g}") for name in scores if name not in _USUAL_SCORES},
            f"forecast for {format_period(self.forecasts.index[-1])}": (self.outlook, "{:.6g}"),
        }
        texts = {name: values.map(form.format, "ignore") for name, (values, form) in columns.items()}
        table = pd.DataFrame(texts).loc[scores.index].rename_axis(None)
        table = table.rename(lambda name: name + "†" * (name in self.infeasible))
        return str(table.astype(object).fillna("-").to_string(col_space=8))

    def __repr__(self) -> str:
        first, last = map(format_period, self.forecasts.index[[0, -2]])
        periods, benchmark = "period" if self.horizon == 1 else "periods", self.benchmark
        lines = [
            *self.left_out,
            f"{len(self.forecasts) - 1} forecasts, {first} to {last}, each {self.horizon} {periods} ahead",
            self._table(),
            "",
            f"ratio: RMSFE over that of {benchmark}. R²: out of sample, against {benchmark}.",
            f"CW: Clark-West, one-sided, for a method that nests {benchmark}.",
            "DM: Diebold-Mariano, two-sided. -: the forecasts are the benchmark's, or too few to test.",
        ]
        if self.infeasible:
            lines.append("†: infeasible. It uses the value being forecast, or is marked so.")
        if self.scores.loc[benchmark, "mse"] == 0:
            lines.append(
                f"{benchmark} makes no errors beyond rounding, so there is no ratio or R² against it."
            )
        return "\n".join([*lines, *self.notes])

    def to_csv(self, out: str | Path) -> None:
        """Write the forecasts at full precision."""
        known = self.forecasts.dropna(how="all")
        rows = ([format_period(date), *values] for date, *values in known.itertuples())
        write_named(Path(out), as_csv(["date", *known.columns], rows))

    def plot(self, out: str | Path) -> None:
        """Draw the forecasts, and their gains over the benchmark, into a .png, .pdf or .svg file."""
        from simlab.plots.api import rendered
        from simlab.plots.series import forecast_sheet

        write_named(
            Path(out), rendered(forecast_sheet(self.forecasts, self.benchmark, self.target), Path(out))
        )


def _targets(data: Selection, series: Series, holdout: int | None) -> Targets:
    """A model names a predictor as the user did, and the target's own lags as ar1, ar2, ..."""
    horizon, (target, *predictors) = len(data.future), data.variables
    own_lags = [one.lag - horizon + 1 if replace(one, lag=0) == target else 0 for one in predictors]
    columns = [f"ar{lag}" if lag else one.name for one, lag in zip(predictors, own_lags, strict=True)]
    targets = holdout_targets(series, max(len(series.y) // 4, 1) if holdout is None else holdout, horizon)
    return replace(targets, columns=tuple(columns), own_lags=tuple(own_lags))


def _unable(forecasters: Mapping[str, Forecaster], targets: Targets) -> dict[str, str]:
    """Why each cannot run, for those that cannot."""
    reasons = {}
    for label, forecaster in forecasters.items():
        try:
            check_forecasters({label: forecaster}, targets)
        except SimlabError as error:
            reasons[label] = str(error).partition("cannot run. ")[2]
    return reasons


def compare_methods(
    data: Selection,
    methods: object = None,
    *,
    holdout: int | None = None,
    benchmark: str | None = None,
    scheme: Scheme = "recursive",
    lags: int | Criterion = 0,
    max_lags: int | None = None,
    multistep: Multistep = "direct",
    reading: str = "corrected",
    parameters: Mapping[str, Setting] | None = None,
    scores: object = (),
    tests: object = (),
) -> ForecastReport:
    """Compare methods out of sample on data from `simlab.read`, at its horizon, and forecast beyond them.

    Args:
        data: A result of `simlab.read`.
        methods: As for `forecast`. By default, those of the set `usual` for which the sample is long enough.
        holdout: The number of forecasts to compare. By default, a quarter of the rows.
        benchmark: By default `recursive` if it is run, and else the first method.
        scheme, lags, max_lags, multistep, reading, parameters: As for `forecast`.
        scores, tests: As for `evaluate`.

    Returns:
        A report with `forecasts`, `scores` and `outlook`, and the methods `to_csv` and `plot`.

    Example:
        >>> data = simlab.read("gdp.csv", "GDPC1", lags=2, transform="growth", horizon=4)
        >>> print(simlab.compare_methods(data, holdout=40).outlook)
    """
    require(isinstance(data, Selection), "data must come from simlab.read. For arrays, use simlab.forecast.")
    choices = named_methods(methods or "usual")
    if benchmark and benchmark not in choices:
        choices = {benchmark: Choice(benchmark)} | choices
    require("actual" not in choices, "A method cannot be named 'actual'.")
    shared = {"scheme": scheme, "lags": lags, "max_lags": max_lags, "multistep": multistep}
    forecasters = choose_forecasters(choices, reading_settings(reading), dict(parameters or {}), shared)
    Score.several(scores), ChosenTest.several(tests)  # checked before the work
    benchmark = benchmark or ("recursive" if "recursive" in forecasters else next(iter(forecasters)))

    series = checked(data.y, data.X, full_rank=False, horizon=len(data.future) or None)
    targets = _targets(data, series, holdout)
    left_out = {} if methods else _unable({k: v for k, v in forecasters.items() if k != benchmark}, targets)
    forecasters = {label: one for label, one in forecasters.items() if label not in left_out}
    found = labelled_forecasts(series, targets, forecasters, data.X_future.to_numpy())
    forecasts = pd.DataFrame(found.values, data.frame.index[targets.first :], list(forecasters))
    forecasts.insert(0, "actual", series.y[targets.first :])
    outlook = pd.DataFrame([found["outlook"].values], data.future.index[-1:], list(forecasters))

    notes = [f"Reading: {reading}. Scheme: {scheme}."]
    unknown = ", ".join(data.X_future.columns[data.X_future.isna().any()])
    if unknown:
        notes.append(f"No forecast for {format_period(outlook.index[0])}: {unknown} is not known by then.")
    return ForecastReport(
        forecasts=pd.concat([forecasts, outlook]),
        scores=evaluate(forecasts, benchmark, horizon=targets.horizon, scores=scores, tests=tests),
        target=str(data.y.name),
        benchmark=benchmark,
        horizon=targets.horizon,
        infeasible=[label for label, one in forecasters.items() if one.infeasible],
        left_out=[f"Left out {label}. {reason}" for label, reason in left_out.items()],
        notes=notes,
    )
