"""Histograms of the probability integral transforms F(y), pooled over origins and replications.

They are flat for a calibrated forecast. One replication's PITs are dependent, since its forecasts share their
estimates and may overlap, so the band rests on how the bins' counts vary from one replication to another.
"""

from collections.abc import Sequence

import numpy as np

from simlab.forecasting.distributions import NotInDistribution
from simlab.results.cube.format import FIRST_CAUSE
from simlab.results.plots.arrangement import arrange
from simlab.results.plots.figure import (
    COLOURS,
    Axis,
    Band,
    Figure,
    Guide,
    Histogram,
    Mark,
    Panel,
    Style,
    shading,
)
from simlab.results.plots.series import Horizon
from simlab.results.plots.view import View
from simlab.support.errors import SimlabError, require

_BINS = 10
_Z = 1.959964
_HORIZONS_IN_A_RUN = 3
_X, _Y = Axis("PIT", limits=(0, 1)), Axis("Density", limits=(0, None))
_NOTE = "A calibrated forecast is flat. A U is too narrow, a hump too wide, and a slope biased."
_PANEL = (2.4, 1.9)


def histogram(pits: np.ndarray, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Each bin's density, and how far from 1 that of a calibrated forecast may lie, at 95%.

    `pits` has independent rows, padded with NaN. The variance is clustered by row, about the counts of a
    calibrated forecast, so that an empty bin has some. It is at least the binomial one.
    """
    places = np.minimum(np.floor(pits * bins), bins - 1)
    counts = np.array([(places == place).sum(axis=1) for place in range(bins)])
    sizes = counts.sum(axis=0)
    total = sizes.sum()
    variance = np.full(bins, total * (bins - 1) / bins**2)
    if np.count_nonzero(sizes) > 1:
        variance = np.maximum(variance, ((counts - sizes / bins) ** 2).sum(axis=1))
    return bins * counts.sum(axis=1) / total, bins * _Z * np.sqrt(variance) / total


def in_runs(pits: np.ndarray, horizon: int) -> np.ndarray:
    """One series' PITs as rows for `histogram`. Where forecasts overlap, long runs are nearly independent."""
    length = len(pits) if horizon == 1 else _HORIZONS_IN_A_RUN * horizon
    return np.append(pits, np.full(-len(pits) % length, np.nan)).reshape(-1, length)


def _panel(caption: str, pits: np.ndarray, bins: int) -> Panel:
    if np.isnan(pits).all():
        return Panel(", ".join(filter(None, [caption, "no PITs"])), [])
    heights, reach = histogram(pits, bins)
    edges, band = np.linspace(0, 1, bins + 1), "95% band of each bar, if calibrated"
    steps, reach = edges.repeat(2)[1:-1], reach.repeat(2)
    marks: list[Mark] = [
        Histogram(edges, heights, style=Style(COLOURS[0], 1, opacity=0.3)),
        Band(steps, np.maximum(1 - reach, 0), 1 + reach, style=shading(COLOURS[1], 0.25), label=band),
        Guide("y", 1),
    ]
    return Panel(caption, marks)


def pit_figure(one: Horizon, names: Sequence[str], bins: int | None) -> Figure:
    """Of the forecasts of one real series."""
    actual, panels = one.forecasts["actual"].dropna().to_numpy(), []
    for name in names:
        try:
            pits = one.distributions[name][: len(actual)].cdf(actual)
        except NotInDistribution as error:
            raise SimlabError(f"{name} has no PITs: {error}. Choose others with methods.") from None
        panels.append(_panel(name, in_runs(pits, one.horizon), bins or _BINS))
    return Figure(panels, _X, _Y, notes=[_NOTE], across=min(len(panels), 3), panel_size=_PANEL)


def describe(view: View) -> Figure:
    require(
        "pit" in view.cube and "origin" in view.cube["pit"].dims,
        "The kind pit needs a simulation with keep_forecasts=true and a distribution's score, such as crps.",
    )
    spec, pits = view.spec, view.cube["pit"]
    require(not (spec.x or spec.y or spec.lines), "The kind pit has panels alone. Leave out x, y and lines.")
    if view.among:
        pits = pits.sel({view.among: view.shown})
    layout = arrange(view, pits.to_dataset(), ["origin"])
    panels, counts = [], []
    for caption, place in layout.panels:
        own = pits.isel(place).transpose("replication", "origin").values
        panels.append(_panel(caption, own, spec.bins or _BINS))
        counts.append(np.isfinite(own).any(axis=1).sum())
    require(any(counts), "There are no PITs: the forecasts failed, or are quantiles, which give none.")
    notes = [*view.notes(np.array(counts)), _NOTE, *layout.notes]
    size = _PANEL if len(panels) > 2 else None
    warnings = view.warnings(int((view.cube["status"] >= FIRST_CAUSE).sum()) if "status" in view.cube else 0)
    return Figure(panels, _X, _Y, layout.title, notes, warnings, across=layout.across, panel_size=size)
