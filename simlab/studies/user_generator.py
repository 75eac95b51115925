"""A user's function `f(rng, n, **parameters)` as a generator."""

import copy
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dgp_library.draws import Draws
from dgp_library.sample import Outline, Sample, Span
from simlab.engine.study import PLUGIN_CHUNK_SIZE
from simlab.errors import SimlabError, require
from simlab.plugins import Plugin, describe_failure

_STREAM = "user"
_TRIES = 64
_PARTS = ("y", "X", "mean", "variance", "breaks")


@dataclass(frozen=True)
class UserGenerator:
    """The function returns y, or (y, X), or a dict that may also hold `mean`, `variance` and `breaks`.

    A parameter named `estimation_size` receives R.
    """

    plugin: Plugin

    suitable_chunk_size = PLUGIN_CHUNK_SIZE

    def _given(self, span: Span) -> Plugin:
        wants_size = "estimation_size" in inspect.signature(self.plugin.target).parameters
        return self.plugin.given(
            self.plugin.arguments | ({"estimation_size": span.estimation} if wants_size else {})
        )

    @staticmethod
    def _parts(result: Any, size: int) -> dict[str, np.ndarray]:
        if not isinstance(result, Mapping):
            result = dict(zip(_PARTS, result if isinstance(result, tuple) else (result,), strict=False))
        if "y" not in result or set(result) - set(_PARTS):
            raise ValueError(f"a generator returns y and any of {_PARTS[1:]}, not {tuple(result)}")
        parts = {name: np.asarray(value, dtype=float) for name, value in result.items() if value is not None}
        X = parts.get("X", np.empty((size, 0)))
        parts["X"] = X[:, None] if X.ndim == 1 else X
        if parts["y"].shape != (size,) or parts["X"].ndim != 2 or len(X) != size:
            raise ValueError(f"y and X must have n={size} rows, not shapes {parts['y'].shape} and {X.shape}")
        return parts | {
            name: np.broadcast_to(parts[name], size) for name in parts.keys() & {"mean", "variance"}
        }

    def outline(self, span: Span) -> Outline:
        plugin, cause = self._given(span), ""
        plugin.check_call("rng", "n")
        for rng in Draws(0, 0, _TRIES).each(_STREAM):
            try:
                parts, again = (
                    self._parts(plugin.target(copy.deepcopy(rng), span.size, **plugin.arguments), span.size)
                    for _ in range(2)
                )
            except Exception as error:
                cause = cause or describe_failure(error)
            else:
                require(
                    all(
                        np.allclose(parts[n], again[n], rtol=1e-9, atol=0, equal_nan=True) for n in ("y", "X")
                    ),
                    f"The generator {plugin.name} gave two samples from one seed, so its study could not be "
                    "repeated. Draw only from its argument rng, never from np.random.",
                )
                return Outline(parts["X"].shape[1], knows_moments={"mean", "variance"} <= set(parts))
        raise SimlabError(f"The generator {plugin.name} failed on each of {_TRIES} trial samples. {cause}")

    def sample_or_raise(self, span: Span, draws: Draws) -> Sample:
        return self.sample(span, draws, tolerated=())

    def sample(self, span: Span, draws: Draws, tolerated: Any = Exception) -> Sample:
        plugin = self._given(span)
        function, failures = plugin.target, {}
        arrays: dict[str, Any] = {}
        breaks: tuple[int, ...] = ()
        for lane, rng in enumerate(draws.each(_STREAM)):
            try:
                parts = self._parts(function(rng, span.size, **plugin.arguments), span.size)
                dates = tuple(int(date) for date in np.ravel(parts.pop("breaks", ())))
                breaks = dates if lane == 0 else breaks
                for name, values in parts.items():
                    if name not in arrays:
                        arrays[name] = np.full((*values.shape, len(draws)), np.nan)
                    if values.shape != arrays[name].shape[:-1]:
                        raise ValueError("X must have the same columns in every replication")
                    arrays[name][..., lane] = values
            except tolerated as error:
                failures[lane] = f"generator: {describe_failure(error)}"
        arrays.setdefault("y", np.full((span.size, len(draws)), np.nan))
        arrays.setdefault("X", np.empty((span.size, 0, len(draws))))
        return Sample(**arrays, breaks=breaks, failures=failures)
