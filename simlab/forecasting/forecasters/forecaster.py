"""A forecaster is a method with a model and a scheme. Its alignment lines up y with the regressors."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from dgp_library.sample import KnownBreak, Outline, Span
from simlab.forecasting.method import Method
from simlab.kernels.setup import Scheme, Setup
from simlab.support.errors import require, unknown

Criterion = Literal["aic", "bic"]
Multistep = Literal["direct", "iterated"]
Density = Literal["residuals", "errors", "ewma"]
_MOST_LAGS = 100
_OWN_LAG = re.compile(r"ar([1-9]\d*)")


@dataclass(frozen=True)
class Model:
    """The regressors besides the intercept: some of X's columns, and y's own lags."""

    columns: tuple[str | int, ...] | None = None  # by name, or by position from 0. None is all.
    lags: int | Criterion = 0
    max_lags: int | None = None  # for a criterion
    multistep: Multistep = "direct"

    def __post_init__(self) -> None:
        if not isinstance(self.lags, str):
            # So that lags can be swept over numbers and criteria alike.
            object.__setattr__(self, "max_lags", None)
        elif self.max_lags is None:
            raise ValueError(f"lags={self.lags} needs max_lags, the most lags to choose among.")
        name = "max_lags" if isinstance(self.lags, str) else "lags"
        require(
            0 <= self.most_lags <= _MOST_LAGS, f"{name} must be from 0 to {_MOST_LAGS}, not {self.most_lags}."
        )

    @property
    def most_lags(self) -> int:
        return (self.max_lags or 0) if isinstance(self.lags, str) else self.lags


@dataclass(frozen=True)
class Forecaster:
    method: Method
    model: Model = field(default_factory=Model)
    scheme: Scheme = "recursive"
    marked_infeasible: bool = field(default=False, compare=False)
    density: Density | None = None  # where its distribution comes from, if the method returns only a point

    @property
    def infeasible(self) -> bool:
        return self.marked_infeasible or self.method.infeasible


@dataclass(frozen=True)
class Targets:
    """What is forecast: the rows `first`, `first` + 1, ... of y, each from y up to `horizon` rows earlier.

    In a simulated sample, row t of X is known one period before y[t], so at horizon h the target i is
    forecast from X up to row i − h + 1. If X `is_aligned`, its row t is known h periods before y[t].
    """

    first: int
    count: int
    horizon: int = 1
    columns: tuple[str, ...] = ()  # the names of X's
    own_lags: tuple[int, ...] = ()  # for each column, which of y's own lags it is, or 0. Empty if none is.
    is_aligned: bool = False
    known_break: KnownBreak | None = None
    why_no_known_break: str = ""

    def __post_init__(self) -> None:
        require(self.horizon >= 1, f"horizon must be at least 1, not {self.horizon}.")

    def lag_of(self, column: int) -> int:
        return self.own_lags[column] if self.own_lags else 0


def simulated_targets(span: Span, outline: Outline, count: int, horizon: int = 1) -> Targets:
    """The first `count` forecasts of a generator's samples."""
    matches = map(_OWN_LAG.fullmatch, outline.columns)
    own_lags = outline.own_lags or tuple(int(match[1]) if match else 0 for match in matches)
    targets = Targets(span.estimation, count, horizon, outline.columns, own_lags)
    return replace(targets, known_break=outline.known_break, why_no_known_break=outline.why_no_known_break)


def own_lags_of(y: np.ndarray, X: np.ndarray) -> tuple[int, ...]:
    """For each column of X, (T, p), which lag of y, (T,), it is, or 0."""
    lags = range(1, min(_MOST_LAGS, len(y) // 2) + 1)
    return tuple(next((lag for lag in lags if np.array_equal(x[lag:], y[:-lag])), 0) for x in X.T)


def _positions(model: Model, names: tuple[str, ...]) -> list[int]:
    if model.columns is None:
        return list(range(len(names)))
    positions = []
    for column in model.columns:
        if str(column) in names:
            positions.append(names.index(str(column)))
        elif isinstance(column, int) and 0 <= column < len(names):
            positions.append(column)
        else:
            error = unknown("term in model", column, names)
            advice = " For y's own lags, set lags." if _OWN_LAG.fullmatch(str(column)) else ""
            raise type(error)(f"{error}{advice}")
    require(len(set(positions)) == len(positions), "model names a term twice, so it is collinear.")
    return positions


@dataclass(frozen=True)
class Alignment:
    """A regression of y[s] on what is known `step` periods earlier, for s from `offset` on.

    The regressors are X[s − shift] at the `columns`, then y[s − step + 1 − lag] for each of the `lags`.
    """

    targets: Targets
    scheme: Scheme
    step: int  # the horizon, or 1 if the forecast is iterated
    columns: tuple[int, ...]
    lags: tuple[int, ...]  # those that X does not hold already
    offset: int

    @classmethod
    def of(cls, model: Model, scheme: Scheme, targets: Targets) -> "Alignment":
        columns, lags = _positions(model, targets.columns), set(range(1, model.most_lags + 1))
        step = targets.horizon if model.multistep == "direct" else 1
        if model.multistep == "iterated":
            outside = ", ".join(targets.columns[j] for j in columns if not targets.lag_of(j))
            require(
                not outside,
                f"An iterated forecast is for autoregressions, and would need future values of {outside}. "
                "Set its model to [] and give it lags, or use multistep=direct.",
            )
        if targets.is_aligned and step < targets.horizon:  # X's lags are too old for one step
            lags, columns = lags | set(map(targets.lag_of, columns)), []
        lags -= set(map(targets.lag_of, columns))
        shift = 0 if targets.is_aligned else step - 1
        offset = max(shift, step - 1 + max(lags)) if lags else shift
        return cls(targets, scheme, step, tuple(columns), tuple(sorted(lags)), offset)

    @property
    def is_iterated(self) -> bool:
        return self.step < self.targets.horizon

    @property
    def names(self) -> tuple[str, ...]:
        return (*(self.targets.columns[j] for j in self.columns), *(f"ar{lag}" for lag in self.lags))

    @property
    def own_lags(self) -> tuple[int, ...]:
        """For each regressor, which of y's lags it is, or 0."""
        return (*map(self.targets.lag_of, self.columns), *self.lags)

    def with_lags(self, count: int) -> "Alignment":
        """With only the first `count` of its `lags`, on the same rows."""
        return replace(self, lags=self.lags[:count])

    def _known_break(self) -> tuple[KnownBreak | None, str]:
        """At the same observation of y, whatever the horizon; or else why it is not known."""
        known = self.targets.known_break
        if known is None:
            return None, self.targets.why_no_known_break
        omitted = [column for column in known.columns if column not in self.names]
        if omitted:
            return None, f"the forecaster's model leaves out {', '.join(omitted)}"
        return replace(known, index=known.index - self.offset), ""

    @property
    def setup(self) -> Setup:
        first, horizon, k = self.targets.first, self.targets.horizon, len(self.names) + 1
        left = first - self.offset - horizon + 1
        require(
            left > k or left == first,
            f"At horizon {horizon}{' and with its lags' if self.lags else ''}, the first forecast has "
            f"{max(left, 0)} observations for {k} coefficients; it needs at least {k + 1}. "
            "Use a longer sample, a shorter holdout, or a shorter horizon.",
        )
        return Setup(k, first - self.offset, self.targets.count, self.scheme, horizon, *self._known_break())

    def arrays(self, y: np.ndarray, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From y, (T, n), and X, (T, p, n): the regressand (T − offset, n) and its regressors."""
        length, shift = len(y), 0 if self.targets.is_aligned else self.step - 1
        shifted = X[self.offset - shift : length - shift]
        if self.columns == tuple(range(X.shape[1])) and not self.lags:
            return y[self.offset :], shifted
        regressors = np.empty((length - self.offset, len(self.names), y.shape[1]))
        regressors[:, : len(self.columns)] = shifted[:, list(self.columns)]
        for j, lag in enumerate(self.lags, len(self.columns)):
            age = self.step - 1 + lag
            regressors[:, j] = y[self.offset - age : length - age]
        return y[self.offset :], regressors
