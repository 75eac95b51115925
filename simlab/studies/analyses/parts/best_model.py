"""The benchmark of relative risk: the candidate model with the lowest risk."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from dgp_library.draws import Draws
from dgp_library.redrawable import Redrawable
from dgp_library.sample import Sample, Span
from simlab.forecasting.method import Problem
from simlab.forecasting.methods.parts.candidates import CandidateFits, candidate_fits
from simlab.forecasting.methods.parts.model_average import CriterionAverage
from simlab.kernels.setup import Setup

# Beyond any seed that a study may have, so the pilot is independent of the replications.
_PILOT_SEED = 2**63
_PILOT_CHUNK = 256
# The pilot may stop after this many chunks, once no rival can have a risk lower by this share.
_FEWEST_CHUNKS, _NEGLIGIBLE = 16, 1e-3


def last_row(sample: Sample, draws: Draws) -> Problem:
    """The problem of forecasting a sample's last row from all the others."""
    return Problem(sample.y, sample.X, Setup(sample.X.shape[1] + 1, len(sample.y) - 1, 1), draws)


def last_row_loss(
    sample: Sample, forecasts: np.ndarray, loss: Literal["realized", "conditional"]
) -> np.ndarray:
    """The squared errors of `forecasts`, (..., n), or their expectations given the past."""
    if loss == "realized":
        return (sample.y[-1] - forecasts) ** 2
    assert sample.mean is not None and sample.variance is not None
    return (sample.mean[-1] - forecasts) ** 2 + sample.variance[-1]


@dataclass(frozen=True)
class BestModel(CriterionAverage):
    """All the weight on one candidate, which `located` finds from at most `pilot` samples of its own.

    Liu and Kuo take the lowest mean loss over the study's own replications. That has the same limit,
    but would make a replication's result depend on the others.
    """

    pilot: int = 32768
    position: int = 0

    infeasible = True
    needs_variance = False

    def located(self, outline: Redrawable, span: Span) -> "BestModel":
        return replace(self, position=_lowest_risk(self, outline, span))

    def weights(self, fits: CandidateFits) -> np.ndarray:
        weights = np.zeros(fits.sizes.shape)
        weights[self.position] = 1
        return weights


def _is_settled(totals: np.ndarray) -> bool:
    """Whether, within three paired standard errors, no rival beats the leader. `totals` is (chunks, M)."""
    leader = totals[:, totals.sum(axis=0).argmin(), None]
    gains = leader - totals
    most = gains.mean(axis=0) + 3 * gains.std(axis=0, ddof=1) / np.sqrt(len(totals))
    return bool(most.max() <= _NEGLIGIBLE * leader.mean())


@lru_cache(maxsize=4096)
def _lowest_risk(benchmark: BestModel, outline: Redrawable, span: Span) -> int:
    """Heavy-tailed losses need many times the samples that normal ones do, so the pilot runs as needed."""
    models = benchmark.models(outline.predictors + 1)
    totals = []
    for start in range(0, benchmark.pilot, _PILOT_CHUNK):
        draws = Draws(_PILOT_SEED, start, min(start + _PILOT_CHUNK, benchmark.pilot))
        sample = outline.generator.sample(span, draws)
        blocks = candidate_fits(last_row(sample, draws), models)
        forecasts = np.hstack(
            [fits.by_origin(fits.full_forecast + fits.extra_forecast)[:, 0] for fits in blocks]
        )
        totals.append(last_row_loss(sample, forecasts, "conditional").sum(axis=1))
        if len(totals) >= _FEWEST_CHUNKS and _is_settled(np.array(totals)):
            break
    return int(np.sum(totals, axis=0).argmin())
