"""Whether two computations of the same replications agree, to rounding."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dgp_library.sample import Sample
from simlab.studies.engine.compute import compute
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.shard import Shard, lengthened
from simlab.studies.engine.study import Chunk

# Kinds of CPU differ by about 1e-14, which an ill-conditioned sample can magnify.
_ROUNDING = 1e-8
_NOISE = 1e-12
# Where it magnifies more, the results also move when the sample's last four bits do.
_LAST_BITS, _COPIES, _MARGIN = 16 * np.finfo(float).eps, 3, 10
# A plug-in may jump with those bits, as one seeded by its data does. That must not excuse every change.
_MOST_ROUNDING = 1e-4
# A small p-value is one less a sum over eigenvalues, so its rounding does not shrink with it.
_PVALUE_ROUNDING = 1e-11


@dataclass(frozen=True)
class Difference:
    measure: str
    replication: int
    text: str


def _vectors(shard: Shard, name: str, measure: str, rows: slice) -> np.ndarray:
    """(n, 1, length): NaN if the shard lacks the variable."""
    column = shard.measures.index(measure)
    if name not in shard.values:
        return np.full((rows.stop - rows.start, 1, 1), np.nan)
    return np.atleast_3d(shard.values[name][rows, column : column + 1])


def perturbed(chunk: Chunk) -> list[Shard]:
    """The chunk's results from a few copies of its samples that differ only in their last bits."""
    rng = np.random.default_rng(0)

    def perturb(sample: Sample) -> Sample:
        y, X = (
            data * (1 + rng.uniform(-_LAST_BITS, _LAST_BITS, data.shape)) for data in (sample.y, sample.X)
        )
        return replace(sample, y=y, X=X)

    return [compute(chunk, perturb) for _ in range(_COPIES)]


def derived_variables(plan: Plan) -> tuple[str, ...]:
    """Those made of paths that are compared too. An R² near zero has few of its forecasts' digits."""
    return ("value",) if plan.is_single_sample and plan.paths else ()


def apart(
    old: np.ndarray, new: np.ndarray, copies: Sequence[np.ndarray] = (), is_derived: bool = False
) -> np.ndarray:
    """Each element of a vector has its own scale, unless it is mere rounding beside the others.

    `copies` are `new` from `perturbed` samples. How far they lie from it shows what rounding can do.
    """
    sizes = np.ma.masked_invalid(np.abs(old))
    typical = np.ma.filled(np.ma.median(sizes, axis=0), 0.0)
    slack = np.maximum(_ROUNDING * typical, _NOISE * np.median(typical))
    if copies:
        moved = np.fmax.reduce(np.abs(np.ma.masked_invalid(copies) - new).filled(0.0), axis=(0, 1), initial=0)
        most = np.maximum(_MOST_ROUNDING * np.fmax(typical, sizes.filled(0.0)), _NOISE)
        slack = np.maximum(slack, np.minimum(_MARGIN * moved, most))
    return ~np.isclose(new, old, rtol=_MOST_ROUNDING if is_derived else _ROUNDING, atol=slack, equal_nan=True)


def _difference(
    old: Shard, new: Shard, measure: str, copies: Sequence[Shard], derived: Collection[str]
) -> Difference | None:
    old_rows = slice(new.start - old.start, new.stop - old.start)
    new_rows = slice(0, new.stop - new.start)
    old_failed = old.failed[old_rows, old.measures.index(measure)]
    new_failed = new.failed[:, new.measures.index(measure)]
    changed = np.flatnonzero((old_failed > 0) != (new_failed > 0))
    if changed.size:
        r = int(changed[0])
        if new_failed[r]:
            text = f"it ran, and now fails. {new.causes[new_failed[r] - 1]}"
        else:
            text = f"it now runs, but failed. {old.causes[old_failed[r] - 1]}"
        return Difference(measure, new.start + r, text)
    for name in dict.fromkeys([*old.values, *new.values]):
        was, now = _vectors(old, name, measure, old_rows), _vectors(new, name, measure, new_rows)
        others = [_vectors(copy, name, measure, new_rows) for copy in copies]
        length = max(vectors.shape[2] for vectors in (was, now, *others))
        was, now, *others = (lengthened(vectors, length) for vectors in (was, now, *others))
        # In version 0.2 a score that failed took the measure's other results with it.
        was = np.where(np.isnan(was) & (old_failed > 0)[:, None, None], now, was)
        is_apart = apart(was, now, others, name in derived)
        if name == "pvalue":
            is_apart &= ~np.isclose(now, was, rtol=0, atol=_PVALUE_ROUNDING)
        places = np.argwhere(is_apart)
        if len(places):
            first = tuple(places[0])
            text = f"{name} is stored as {was[first]:.10g}, and is now {now[first]:.10g}"
            return Difference(measure, new.start + int(first[0]), text)
    return None


def differences(
    old: Shard, new: Shard, copies: Sequence[Shard] = (), derived: Collection[str] = ()
) -> list[Difference]:
    """The first for each of `new`'s measures that differs. `old` must hold all that `new` does."""
    found = (_difference(old, new, measure, copies, derived) for measure in new.measures)
    return [difference for difference in found if difference]
