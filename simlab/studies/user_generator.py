"""A user's function `f(rng, n, **parameters)` as a generator."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dgp_library.draws import Draws
from dgp_library.sample import Outline, Sample, Span
from simlab.data.inputs.leaks import check_known_in_time
from simlab.forecasting.forecasters.forecaster import own_lags_of
from simlab.studies.analyses.parts.user_analysis import labelled
from simlab.studies.engine.analysis import PLUGIN_CHUNK_SIZE
from simlab.support.errors import SimlabError, require
from simlab.support.plugins import FAILURES, Plugin, describe_failure
from simlab.support.plugins.watching import WorkResult, callers_streams_kept, run_as

Parts = dict[str, np.ndarray]

_STREAM = "user"
_TRIES, _TRIES_FOR_LEAKS = 64, 3
_LARGEST = 1e100  # Sums of squares of larger values may overflow.
_MOMENTS = ("mean", "variance")
_PARTS = ("y", "X", *_MOMENTS, "breaks", "truth")


def _by_name(result: object) -> Mapping[str, object]:
    if isinstance(result, Mapping):
        return result
    return dict(zip(_PARTS, result if isinstance(result, tuple) else (result,), strict=False))


def _parts(result: object, size: int) -> Parts:
    """What the function returned, as checked arrays."""
    result = _by_name(result)
    if "y" not in result or set(result) - set(_PARTS):
        raise ValueError(f"a generator returns y and any of {_PARTS[1:]}, not {tuple(result)}")
    given = {name: value for name, value in result.items() if value is not None and name != "truth"}
    parts = {name: np.asarray(value, dtype=float) for name, value in given.items()}
    X = parts.get("X", np.empty((size, 0)))
    parts["X"] = X[:, None] if X.ndim == 1 else X
    if parts["y"].shape != (size,) or parts["X"].ndim != 2 or len(X) != size:
        raise ValueError(f"y and X must have n={size} rows, not shapes {parts['y'].shape} and {X.shape}")
    for name in parts.keys() & _MOMENTS:
        parts[name] = np.broadcast_to(parts[name], size)
    if "variance" in parts and (parts["variance"] < 0).any():
        raise ValueError(f"variance cannot be negative, as {np.nanmin(parts['variance']):g} is")
    return parts


def _truths(result: object) -> Parts:
    """By name. One without a name is called `truth`."""
    truth = _by_name(result).get("truth")
    if truth is None:
        return {}
    named = truth if isinstance(truth, Mapping) else labelled(truth) or {"truth": truth}
    truths = {str(name): np.asarray(value, dtype=float) for name, value in named.items()}
    if any(value.ndim > 1 or not value.size for value in truths.values()):
        raise ValueError("truth must be a number, a vector, or a dict of those")
    return truths


def _shapes(truths: Parts) -> dict[str, tuple[int, ...]]:
    return {name: value.shape for name, value in truths.items()}


def _column_names(result: object) -> tuple[str, ...]:
    """X's, if it is a DataFrame."""
    return tuple(map(str, getattr(_by_name(result).get("X"), "columns", ())))


def _check_like(outline: Outline, parts: Parts) -> None:
    if parts["X"].shape[1] != outline.predictors:
        raise ValueError("X must have the same columns in every replication")
    if outline.knows_moments and not parts.keys() >= set(_MOMENTS):
        raise ValueError("mean and variance must come in every replication, or in none")


@dataclass(frozen=True)
class UserGenerator:
    """The function returns y, or (y, X), or a dict that may hold more.

    That is `mean`, `variance`, `breaks` and `truth`. A parameter named `estimation_size` receives R.
    """

    plugin: Plugin

    suitable_chunk_size = PLUGIN_CHUNK_SIZE

    @property
    def users_code(self) -> tuple[str, ...]:
        return (f"the generator {self.plugin.name}",)

    @property
    def speed_advice(self) -> str:
        return self.plugin.speed_advice

    @cached_property
    def _outlines(self) -> dict[Span, Outline]:
        return {}

    @cached_property
    def _truth_shapes(self) -> dict[Span, dict[str, tuple[int, ...]]]:
        """Those of the trial sample."""
        return {}

    def _given(self, span: Span) -> Plugin:
        keywords, signature = self.plugin.keywords(("rng", "n")), self.plugin.signature
        if signature is not None and "estimation_size" in signature.parameters:
            keywords = keywords | {"estimation_size": span.estimation}
        return self.plugin.given(keywords)

    def _run(self, work: Callable[[], WorkResult]) -> WorkResult:
        return run_as(self.users_code[0], work, self.plugin.is_compiled)

    def _try_out(self, span: Span) -> Outline:
        plugin, cause = self._given(span), ""
        plugin.check_call(("rng", "n"), offered=())
        function = plugin.target
        for rng in Draws(0, 0, _TRIES).each(_STREAM):
            try:
                result = function(copy.deepcopy(rng), span.size, **plugin.arguments)
                parts = _parts(result, span.size)
                self._truth_shapes[span] = _shapes(_truths(result))
                again = _parts(function(rng, span.size, **plugin.arguments), span.size)
            except FAILURES as error:
                cause = cause or describe_failure(error)
                continue
            for name in ("y", "X"):
                require(
                    parts[name].shape == again[name].shape
                    and np.allclose(parts[name], again[name], rtol=1e-9, atol=0, equal_nan=True),
                    f"The generator {plugin.name} gave two samples from one seed, so its study could not be "
                    "repeated. Draw only from its argument rng, never from np.random.",
                )
            return Outline(
                parts["X"].shape[1],
                knows_moments=parts.keys() >= set(_MOMENTS),
                names=_column_names(result),
                own_lags=own_lags_of(parts["y"], parts["X"]),
            )
        raise SimlabError(f"The generator {plugin.name} failed on each of {_TRIES} trial samples. {cause}")

    def outline(self, span: Span) -> Outline:
        """That of a trial sample. It binds all others, however the study is cut up."""
        if span not in self._outlines:
            with callers_streams_kept():
                self._outlines[span] = self._run(lambda: self._try_out(span))
        return self._outlines[span]

    def leaks(self, span: Span) -> list[str]:
        """A warning, if a trial sample's X holds a value of y too early for a forecast."""
        with callers_streams_kept():
            sample = self.sample(span, Draws(0, 0, _TRIES_FOR_LEAKS))
        usable = (abs(sample.y) < _LARGEST).all(axis=0) & (abs(sample.X) < _LARGEST).all(axis=(0, 1))
        try:
            for lane in np.flatnonzero(usable)[:1]:
                check_known_in_time(sample.y[:, lane], sample.X[..., lane], self.outline(span).columns, 1)
        except SimlabError as error:
            return [f"the generator {self.plugin.name} lets forecasts see the outcome. {error}"]
        return []

    def sample_or_raise(self, span: Span, draws: Draws) -> Sample:
        return self.sample(span, draws, tolerated=())

    def sample(
        self, span: Span, draws: Draws, tolerated: tuple[type[BaseException], ...] = FAILURES
    ) -> Sample:
        return self._run(lambda: self._sample(span, draws, tolerated))

    def _sample(self, span: Span, draws: Draws, tolerated: tuple[type[BaseException], ...]) -> Sample:
        plugin, outline, n = self._given(span), self.outline(span), len(draws)
        function, failures = plugin.target, {}
        shapes = {"y": (span.size, n), "X": (span.size, outline.predictors, n)}
        arrays = {name: np.full(shape, np.nan) for name, shape in shapes.items()}
        breaks: list[tuple[int, ...]] = [()] * n
        truth_shapes = self._truth_shapes[span]
        truth = {name: np.full((*shape, n), np.nan) for name, shape in truth_shapes.items()}
        for lane, rng in enumerate(draws.each(_STREAM)):
            try:
                result = function(rng, span.size, **plugin.arguments)
                parts, truths = _parts(result, span.size), _truths(result)
                _check_like(outline, parts)
                if _shapes(truths) != truth_shapes:
                    raise ValueError("truth must have the same names and lengths in every replication")
                breaks[lane] = tuple(int(date) for date in np.ravel(parts.pop("breaks", ())))
            except tolerated as error:
                failures[lane] = f"generator: {describe_failure(error)}"
                continue
            for name, values in parts.items():
                if name not in arrays:
                    arrays[name] = np.full((span.size, n), np.nan)
                arrays[name][..., lane] = values
            for name, values in truths.items():
                truth[name][..., lane] = values
        mean, variance = map(arrays.get, _MOMENTS)
        return Sample(
            arrays["y"], arrays["X"], mean, variance, failures=failures, own_breaks=breaks, truth=dict(truth)
        )
