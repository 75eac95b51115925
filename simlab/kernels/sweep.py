"""The window sweep: at each origin, OLS on the last r observations for every r.

Observations are added from the origin backwards, so all t windows cost O(tk²). Fits to the first m
observations come from one forward pass. Eight replications go through all origins before the next
eight start, and the rules read each origin's results while these are still in cache.
"""

from typing import NamedTuple

import numpy as np

from simlab.kernels.compiler import Size, inline, kernel
from simlab.kernels.fit import (
    add_observation,
    add_row,
    clear,
    fit_length,
    has_full_rank,
    load,
    predict,
    store,
)
from simlab.kernels.lanes import WIDTH, LaneArray, empty, packed, prefetch, spread, workspace
from simlab.kernels.local import local_fit, local_row
from simlab.kernels.origin import CHECKPOINT_EVERY, Origin
from simlab.kernels.rules import address_of, call_rule


class Program(NamedTuple):
    """What to do at each of P origins, for S rules."""

    rows: np.ndarray  # (P, 3): the first row known, one past the last, and the row to forecast
    depth: np.ndarray  # (P,): the longest window wanted, short of the whole sample
    addresses: np.ndarray  # (S,)
    slots: np.ndarray  # (S, 2): where the rule's `given` and `out` start among all rules' places
    places: int
    outputs: np.ndarray  # the places to return
    settings: np.ndarray  # (P, S, most settings of any rule)
    keep_fits: bool


class _Workspace(NamedTuple):
    rows: LaneArray
    next_row: LaneArray
    forecast: LaneArray
    rss: LaneArray
    head_rss: LaneArray
    head_fits: LaneArray
    checkpoints: LaneArray
    places: LaneArray
    shares: np.ndarray  # [r]: 1/r, since the divider is the busiest part of the CPU


@inline
def _lengthen(
    at: Origin,
    window: int,
    program: Program,
    shares: np.ndarray,
    fit: LaneArray,
    row: LaneArray,
    full_rank: bool,
) -> None:
    # An unsigned index saves Numba's test for one that counts from the end.
    r = np.uintp(window)
    load(row, at.rows[np.uintp(at.t - window)])
    fit[0] = window - 1  # as it is already; but so told, the compiler need not carry it along
    add_row(fit, row, spread(1.0), spread(shares[r]), full_rank)
    at.rss[r] = fit[len(fit) - 1]
    at.forecast[r] = predict(fit, at.next_row, row)
    if program.keep_fits and window % CHECKPOINT_EVERY == 0:
        store(fit, at.checkpoints[np.uintp(window // CHECKPOINT_EVERY)])


@inline
def _backwards(
    at: Origin, depth: int, program: Program, shares: np.ndarray, fit: LaneArray, row: LaneArray
) -> None:
    clear(fit)
    checked = 0
    while checked < depth and not has_full_rank(fit, row):
        checked += 1
        _lengthen(at, checked, program, shares, fit, row, False)
    for window in range(checked + 1, depth + 1):
        _lengthen(at, window, program, shares, fit, row, True)


@kernel
def _sweep(size: int, data: LaneArray, program: Program, work: _Workspace, out: LaneArray) -> None:
    whole, fit, row = local_fit(size), local_fit(size), local_row(size)
    clear(work.checkpoints[0])
    per_rule = len(out) // len(program.addresses) + 1
    for group in range(data.shape[2]):
        for i in range(data.shape[0]):
            work.rows[i, 0] = 1.0
            for j in range(1, size):
                work.rows[i, j] = data[i, j - 1, group]
        first, seen = -1, 0
        for p in range(len(program.rows)):
            start, stop, target = program.rows[p, 0], program.rows[p, 1], program.rows[p, 2]
            t, case = stop - start, p * data.shape[2] + group
            if start != first:
                clear(whole)
                first, seen = start, 0
            while seen < t:
                seen += 1
                add_observation(whole, work.rows[start + seen - 1], seen, row)
                work.head_rss[seen] = whole[len(fit) - 1]
                if program.keep_fits:
                    store(whole, work.head_fits[seen])
            for j in range(size - 1):
                work.next_row[j] = work.rows[target, j]
            at = Origin(
                len(row), t, work.rows[start:stop], work.next_row,
                work.forecast, work.rss, work.head_rss, work.head_fits, work.checkpoints,
            )  # fmt: skip
            _backwards(at, min(program.depth[p], t - 1), program, work.shares, fit, row)
            # The longest window is the forward fit itself, so falling back to it is an exact tie.
            at.rss[t] = work.head_rss[t]
            at.forecast[t] = predict(whole, at.next_row, row)
            origin = address_of(at)
            for s in range(len(program.addresses)):
                # A few lines of the results with each rule: all at once would stall.
                for i in range(s * per_rule, min((s + 1) * per_rule, len(out))):
                    prefetch(out[np.uintp(i)], case)
                given, own = work.places[program.slots[s, 0] :], work.places[program.slots[s, 1] :]
                call_rule(program.addresses[s], origin, program.settings[p, s], given, own)
            for i in range(len(out)):
                out[np.uintp(i), np.uintp(case)] = work.places[np.uintp(program.outputs[i])]


def sweep(data: np.ndarray, program: Program) -> np.ndarray:
    """Run `program` on `data`, (T, k, L): the k − 1 regressors, then y. Returns (outputs, P, L)."""
    length, k, lanes = data.shape
    outputs = len(program.outputs)
    triangle = fit_length(k)
    kept = length + 1 if program.keep_fits else 1
    by_window = [(length + 1,)] * 3 + [(kept, triangle), (kept // CHECKPOINT_EVERY + 2, triangle)]
    shapes = [(length, k + 1), (k + 1,), *by_window, (program.places,)]
    # The spare line after each output keeps them out of the same cache set.
    out = empty(outputs, len(program.rows) * lanes + WIDTH)
    shares = 1 / np.arange(length + 1.0).clip(1)
    work = _Workspace._make([*(workspace(*shape) for shape in shapes), shares])
    _sweep(Size(k + 1), packed(data), program, work, packed(out))
    return out[:, :-WIDTH].reshape(outputs, len(program.rows), lanes)
