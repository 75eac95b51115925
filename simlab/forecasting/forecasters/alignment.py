"""Line up y with a model's regressors at a horizon, as the methods take them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from dgp_library.sample import KnownBreak, Outline, Span
from simlab.forecasting.forecasters.forecaster import Model, Targets
from simlab.kernels.setup import Scheme, Setup
from simlab.support.errors import require, unknown

_OWN_LAG = re.compile(r"ar([1-9]\d*)")
_LONGEST_FOUND_LAG = 100


def simulated_targets(span: Span, outline: Outline, count: int, horizon: int = 1) -> Targets:
    """The first `count` forecasts of a generator's samples."""
    matches = map(_OWN_LAG.fullmatch, outline.columns)
    own_lags = outline.own_lags or tuple(int(match[1]) if match else 0 for match in matches)
    targets = Targets(span.estimation, count, horizon, outline.columns, own_lags)
    return replace(targets, known_break=outline.known_break, why_no_known_break=outline.why_no_known_break)


def own_lags_of(y: np.ndarray, X: np.ndarray) -> tuple[int, ...]:
    """For each column of X, (T, p), which lag of y, (T,), it is, or 0."""
    lags = range(1, min(_LONGEST_FOUND_LAG, len(y) // 2) + 1)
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
