"""The figures of one real series: its breaks, its forecasts and a test's path, along an axis of dates."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
import xarray as xr

from simlab.data.inputs.times import are_years
from simlab.data.readers.periods import format_period, is_intraday, periods_after
from simlab.forecasting.distributions import NotInDistribution, Predictive, Quantiles, joined
from simlab.results.plots.figure import (
    COLOURS,
    DASH_DOTTED,
    DASHED,
    DOTTED,
    GUIDE,
    Axis,
    Band,
    Bars,
    Figure,
    Guide,
    Line,
    Mark,
    Panel,
    Stripe,
    Style,
    series_style,
    shading,
)
from simlab.support.errors import require

_PANEL = (6.5, 2.4)
_MOST_COLOURED = 4
_FAN = (0.9, 0.7, 0.5, 0.3)
_RECENT = 16  # outcomes, before the fan of an outlook
_FEWEST_YEARS, _MOST_TICKS = 4, 5
_DARK, _LIGHT = np.array([0, 84, 147]), np.array([222, 235, 247])  # of a fan, as red, green and blue
_DATA = Style("#8C8C8C", 0.9)
_ACTUAL = Style(width=0.8, layer=1.8)
_OTHER_METHODS = Style("#BFBFBF", 0.7, marker="o", size=3, layer=1.6)


class DatedBreaks(Protocol):
    """What is drawn of the result of `simlab.breakpoints`."""

    @property
    def breaks(self) -> Sequence[int]: ...
    @property
    def intervals(self) -> Sequence[tuple[int, int]]: ...
    @property
    def level(self) -> float: ...
    def fitted(self, X: np.ndarray) -> np.ndarray: ...


@runtime_checkable
class RollingTest(Protocol):
    """What is drawn of the result of `simlab.evaluation.fluctuation_test`."""

    @property
    def path(self) -> pd.Series: ...
    @property
    def critical_value(self) -> float: ...
    @property
    def level(self) -> float: ...
    @property
    def width(self) -> int: ...


@runtime_checkable
class PathTest(Protocol):
    """What is drawn of the result of `simlab.break_test` or `simlab.sup_f`."""

    @property
    def name(self) -> str: ...
    @property
    def pvalue(self) -> float: ...
    @property
    def source(self) -> str: ...
    def curves(self, level: float) -> pd.DataFrame: ...


def _places(index: pd.Index) -> np.ndarray:
    """Where each label stands. Periods are years as numbers, which serve any calendar and any century."""
    if is_intraday(index):
        return np.asarray(index.start_time)
    if isinstance(index, pd.PeriodIndex):
        days = index.asfreq("D", "start")
        return np.asarray(days.year + (days.day_of_year - 1) / (365 + days.is_leap_year))
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy()
    return index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index))


def time_axis(index: pd.Index) -> Axis:
    """Its ticks are whole years over a long span, and else some of the labels themselves."""
    places, is_periods = _places(index), isinstance(index, pd.PeriodIndex)
    names = dict(zip(places, map(format_period, index), strict=True))
    if is_intraday(index):
        return Axis("time", "clock", names)
    if isinstance(index, pd.DatetimeIndex):
        return Axis("date", "clock", names)
    label = "observation" if index.dtype.kind in "iu" and not are_years(index) else "date"
    if (is_periods or index.dtype.kind in "iuf") and np.ptp(places) >= _FEWEST_YEARS:
        return Axis(label, "year" if is_periods else "whole", names)
    return Axis(label, names=names, ticks=list(places[:: math.ceil(len(index) / _MOST_TICKS)]))


def _regimes(frame: pd.DataFrame, found: DatedBreaks) -> Iterator[Mark]:
    times, fitted = _places(frame.index), found.fitted(frame.to_numpy()[:, 1:])
    for start, stop in pairwise([0, *found.breaks, len(frame)]):
        yield Line(times[start:stop], fitted[start:stop], style=Style(COLOURS[0], 1.5), label="fitted")
    interval = f"its {100 * found.level:g}% interval"
    for end, (lower, upper) in zip(found.breaks, found.intervals, strict=True):
        yield Guide("x", times[end - 1], style=Style(COLOURS[1], 1.5, DASHED), label="end of a regime")
        yield Stripe("x", times[lower - 1], times[upper - 1], style=shading(COLOURS[1]), label=interval)


def breaks_figure(
    frame: pd.DataFrame,
    found: DatedBreaks | None,
    path: pd.Series | None,
    critical: Mapping[str, float],
    variance_break: int | None,
    verdict: str,
) -> Figure:
    """`frame` holds y, then the predictors; `path` is F by candidate date, with its `critical` values."""
    times = _places(frame.index)
    marks: list[Mark] = [Line(times, frame.iloc[:, 0].to_numpy(), style=_DATA, label="data")]
    if found:
        marks += _regimes(frame, found)
    if variance_break:
        style = Style(COLOURS[3], 1.5, DASH_DOTTED)
        marks.append(Guide("x", times[variance_break - 1], style=style, label="break in variance"))
    panels = [Panel("Regimes by Bai–Perron" if found else "The series", marks)]
    if path is not None:
        first = (len(frame) - len(path)) // 2  # the candidates are trimmed alike at both ends
        marks = [
            Line(times[first : first + len(path)], path.to_numpy(), style=Style(COLOURS[2], 1.5), label="F")
        ]
        for (label, value), dashes in zip(critical.items(), (DOTTED, DASHED), strict=False):
            marks.append(Guide("y", value, style=replace(GUIDE, dashes=dashes), label=label))
        panels.append(Panel("F for one break after each date", marks))
    title = str(frame.columns[0])
    return Figure(panels, time_axis(frame.index), Axis(shared=False), title, [verdict], panel_size=_PANEL)


def _bounds(test: RollingTest) -> list[Guide]:
    style, label = replace(GUIDE, dashes=DOTTED), f"{100 * test.level:g}% critical values"
    return [
        Guide("y", 0),
        *(Guide("y", side * test.critical_value, style=style, label=label) for side in (-1, 1)),
    ]


def _fluctuation_note(test: RollingTest) -> str:
    return (
        f"Each fluctuation statistic covers the {test.width} forecasts up to its date. Above the upper bound "
        "the forecast beat the benchmark, and below the lower it lost."
    )


def fluctuation_figure(test: RollingTest) -> Figure:
    """The path of Giacomini and Rossi's statistic."""
    dates, notes = test.path.index, [_fluctuation_note(test)]
    path = Line(_places(dates), test.path.to_numpy(), style=Style(COLOURS[0], 1.5), label="statistic")
    panel = Panel("", [path, *_bounds(test)])
    return Figure([panel], time_axis(dates), Axis(), "Fluctuation test", notes, panel_size=(6.0, 3.0))


def path_figure(test: PathTest, level: float) -> Figure:
    """A break test's path, and the boundary at which it rejects."""
    curves, style = test.curves(level), replace(GUIDE, dashes=DASHED)
    at = _places(curves.index)
    marks: list[Mark] = [Line(at, curves.pop("path").to_numpy(), style=Style(COLOURS[0], 1.5), label="path")]
    marks += [
        Line(at, side.to_numpy(), style=style, label=f"{100 * level:g}% boundary")
        for _, side in curves.items()
    ]
    notes = [f"The test rejects if the path crosses the boundary. p = {test.pvalue:.3g} ({test.source})."]
    panel, title = Panel("", [*marks, Guide("y", 0)]), f"{test.name} test"
    return Figure([panel], time_axis(curves.index), Axis(), title, notes, panel_size=(6.0, 3.0))


@dataclass(frozen=True, eq=False)
class Horizon:
    """One horizon. `forecasts` has `actual` and a column for each method; a row to come has no `actual`."""

    forecasts: pd.DataFrame
    horizon: int = 1
    infeasible: Sequence[str] = ()
    intervals: pd.DataFrame | None = None  # by ("lower" or "upper", method)
    fluctuations: Mapping[str, RollingTest] = field(default_factory=dict)
    distributions: Mapping[str, Predictive] = field(default_factory=dict)  # for the rows of `forecasts`

    @property
    def losses(self) -> pd.DataFrame:
        return self.forecasts.iloc[:, 1:].sub(self.forecasts["actual"], axis=0) ** 2


def _best_few(horizons: Sequence[Horizon], benchmark: str) -> list[str]:
    """The benchmark, and the feasible methods with the best mean rank over the horizons."""
    ranks = pd.concat([one.losses.mean().rank() for one in horizons], axis=1).mean(axis=1)
    ranks[ranks.index.isin(horizons[0].infeasible)] = np.inf
    return [benchmark, *ranks.drop(benchmark).sort_values(kind="stable").index[: _MOST_COLOURED - 1]]


def _interval(one: Horizon, name: str, colour: str) -> Iterator[Mark]:
    """Of the method `name`: a band along the past, and a bar for the period to come."""
    if one.intervals is not None:
        at, past = _places(one.forecasts.index), one.forecasts["actual"].notna().to_numpy()
        lower, upper = (one.intervals[end, name].to_numpy() for end in ("lower", "upper"))
        yield Band(at[past], lower[past], upper[past], style=shading(colour), label=f"interval of {name}")
        yield Bars("y", at[-1:], lower[-1:], upper[-1:], style=Style(colour, 3, opacity=0.4, layer=1))


def _horizon_marks(one: Horizon, benchmark: str, coloured: list[str]) -> tuple[list[Mark], ...]:
    """Those of the forecasts, of the gains, and of the fluctuation tests."""
    forecasts, losses, at = one.forecasts, one.losses, _places(one.forecasts.index)
    past = forecasts["actual"].notna().to_numpy()
    levels: list[Mark] = [Line(at, forecasts["actual"].to_numpy(), style=_ACTUAL, label="actual")]
    gains: list[Mark] = []
    tests: list[Mark] = []
    others = [name for name in losses if name not in coloured]
    for name in [*(name for name in coloured if name in losses), *others]:
        muted, infeasible = name in others, name in one.infeasible
        style = _OTHER_METHODS if muted else series_style(coloured.index(name), infeasible)
        series, values = name + "†" * infeasible, forecasts[name].to_numpy()
        label = "other methods" if muted else series
        line = Line(at[past], values[past], (), style=style, label=label, series=series, muted=muted)
        levels += [line, replace(line, x=at[~past], y=values[~past], marked=None)]
        gains.append(replace(line, x=at, y=(losses[benchmark] - losses[name]).cumsum().to_numpy()))
        if name in one.fluctuations:
            path = one.fluctuations[name].path
            tests.append(replace(line, x=_places(path.index), y=path.to_numpy()))
    best = min(1, len(coloured) - 1)
    levels += _interval(one, coloured[best], series_style(best).colour)
    if benchmark not in coloured:
        gains.append(Guide("y", 0))
    if one.fluctuations:
        tests += _bounds(next(iter(one.fluctuations.values())))
    return levels, gains, tests


def _central_intervals(distribution: Predictive) -> Iterator[tuple[np.ndarray, np.ndarray, Style, str]]:
    """Their ends, styles and labels. The narrower lie over the wider, and are darker."""
    coverages: Sequence[float] = _FAN
    if isinstance(distribution, Quantiles):
        coverages = [1 - 2 * p for p in distribution.probabilities if p < 0.5]
    for coverage in coverages:
        with suppress(NotInDistribution):
            shade = "#{:02X}{:02X}{:02X}".format(*np.rint(_DARK + coverage * (_LIGHT - _DARK)).astype(int))
            yield *distribution.interval(coverage), shading(shade, 1), f"{100 * coverage:g}% interval"


def _fan(one: Horizon, name: str) -> list[Mark]:
    """Bands along the past, and bars for the period to come."""
    at, actual = _places(one.forecasts.index), one.forecasts["actual"].to_numpy()
    past, marks = ~np.isnan(actual), list[Mark]()
    for low, high, style, label in _central_intervals(one.distributions[name]):
        marks.append(Band(at[past], low[past], high[past], style=style, label=label))
        marks.append(Bars("y", at[~past], low[~past], high[~past], style=replace(style, width=4)))
    return [*marks, Line(at, actual, style=_ACTUAL, label="actual")]


def _outlook_fan(horizons: Sequence[Horizon], name: str) -> Panel:
    """From the last outcome through each horizon's period to come."""
    horizons = sorted(horizons, key=lambda one: one.horizon)
    actual = horizons[0].forecasts["actual"].dropna()
    known, last = _places(actual.index), actual.iloc[-1]
    at = np.array([known[-1], *(_places(one.forecasts.index)[-1] for one in horizons)])
    marks: list[Mark] = []
    for steps in zip(*(_central_intervals(one.distributions[name][-1:]) for one in horizons), strict=False):
        lows, highs, styles, labels = zip(*steps, strict=True)
        marks.append(
            Band(at, np.append(last, lows), np.append(last, highs), style=styles[0], label=labels[0])
        )
    is_recent = np.arange(len(known))[::-1] < max(_RECENT, 2 * horizons[-1].horizon)
    if time_axis(actual.index).unit == "year":  # Its ticks are whole years.
        is_recent |= known > known[-1] - 2
    marks.append(Line(known[is_recent], actual.to_numpy()[is_recent], style=_ACTUAL, label="actual"))
    return Panel(f"Outlook of {name}", marks)


def forecasts_figure(
    horizons: Sequence[Horizon], benchmark: str, target: str, methods: Sequence[str] = ()
) -> Figure:
    """Panels one below another for one horizon, and a row for each of several. `methods` are in colour."""
    tests = [test for one in horizons for test in one.fluctuations.values()]
    captions = ["Forecasts", f"Cumulative gain over {benchmark}"] + ["Fluctuation test"] * bool(tests)
    coloured, is_one = list(methods) or _best_few(horizons, benchmark), len(horizons) == 1
    fanned = [
        name for name in (*coloured[1:], coloured[0]) if all(name in one.distributions for one in horizons)
    ]
    panels = []
    for one in horizons:
        row = list(zip(captions, _horizon_marks(one, benchmark, coloured), strict=False))
        row += [(f"Fan chart of {name}", _fan(one, name)) for name in fanned[:1]]
        panels += [
            Panel(caption if is_one else f"{caption}, horizon {one.horizon}", marks) for caption, marks in row
        ]
    notes = ["The gain is the benchmark's squared error less the method's."]
    if horizons[0].forecasts["actual"].isna().any():
        notes.append("Markers: forecasts of the period to come.")
    if not methods and any(mark.muted for panel in panels for mark in panel.marks):
        notes.append("In colour: the benchmark, and the others with the least squared errors.")
    notes += map(_fluctuation_note, tests[:1])
    dates = max(horizons, key=lambda one: one.horizon).forecasts.index
    across, size = (1, _PANEL) if is_one else (len(row), (4.2, 2.4))
    x = time_axis(dates)
    if fanned and not is_one:
        panels.append(_outlook_fan(horizons, fanned[0]))
        x = replace(x, shared=False)
    return Figure(panels, x, Axis(shared=False), target, notes, across=across, panel_size=size)


def as_horizon(found: xr.DataArray) -> Horizon:
    """From a result of `simlab.forecast`."""
    is_whole = "origin" in found.dims and {"actual", "forecaster"} <= set(found.coords) and found.ndim <= 2
    require(
        is_whole, "An array to plot must be a result of simlab.forecast. For a study, pass its whole cube."
    )
    if "forecaster" not in found.dims:
        found = found.expand_dims("forecaster")
    forecasts = found.transpose("origin", "forecaster").to_pandas().rename(columns=str)
    names, horizon = list(forecasts.columns), int(found.attrs.get("horizon", 1))
    dates = forecasts.index
    forecasts.insert(0, "actual", found["actual"].values)
    can_go_on = isinstance(dates, pd.PeriodIndex) or (
        dates.dtype.kind in "iu" and (np.diff(dates) == 1).all()
    )
    each = np.full((len(dates), len(names)), None)
    if "distribution" in found.coords:
        each = found["distribution"].broadcast_like(found).transpose("origin", "forecaster").values
    if "outlook" in found.coords and can_go_on:
        each = np.vstack([each, np.broadcast_to(found.coords.get("outlook_distribution", None), len(names))])
        outlook = pd.DataFrame([np.ravel(found["outlook"])], periods_after(dates, horizon)[-1:], names)
        forecasts = pd.concat([forecasts, outlook])
    infeasible = np.compress(np.ravel(found.coords.get("infeasible", False)), names).tolist()
    distributions = {name: joined(list(own)) for name, own in zip(names, each.T, strict=True) if own[0]}
    return Horizon(forecasts, horizon, infeasible, distributions=distributions)


def fan_figure(one: Horizon, names: Sequence[str]) -> Figure:
    panels = [Panel(name, _fan(one, name)) for name in names]
    return Figure(panels, time_axis(one.forecasts.index), Axis(), panel_size=_PANEL)
