"""A scan is one compiled rule with its settings; several scans share one window sweep."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from simlab.kernels.rules import Rule
from simlab.kernels.setup import Setup
from simlab.kernels.sweep import Program, sweep

Outputs = dict[str, np.ndarray]


@dataclass(frozen=True)
class Scan:
    """Subclasses are frozen dataclasses, so that equal scans of different methods run once."""

    rule: ClassVar[Rule]
    outputs: ClassVar[tuple[str, ...]]

    def given(self) -> "Scan | None":
        """The scan whose `out` the rule receives as `given`."""
        return None

    def private(self, setup: Setup) -> int:
        """How many places of `out` follow the outputs, for rules alone to read."""
        return 0

    def settings(self, setup: Setup) -> Sequence[ArrayLike]:
        """The rule's `settings`: each one number, or one for each origin."""
        return ()

    def depth(self, setup: Setup) -> ArrayLike:
        """The longest window that the rule reads, short of the whole sample."""
        return setup.t

    def check(self, setup: Setup) -> None:
        """Raise `SimlabError` if the scan cannot run. Rules do not check their indices."""


def with_givens(scans: Sequence[Scan]) -> tuple[Scan, ...]:
    """The distinct scans, each after the one that it builds on."""
    ordered: dict[Scan, None] = {}
    for scan in scans:
        given = scan.given()
        ordered.update(dict.fromkeys([*(with_givens([given]) if given else ()), scan]))
    return tuple(ordered)


@lru_cache(maxsize=64)
def _program(scans: tuple[Scan, ...], setup: Setup) -> Program:
    for scan in scans:
        scan.check(setup)
    starts = np.cumsum([0, *(len(scan.outputs) + scan.private(setup) for scan in scans)])
    start_of: dict[Scan | None, int] = {None: 0, **dict(zip(scans, starts, strict=False))}
    values = [scan.settings(setup) for scan in scans]
    settings = np.zeros((setup.count, len(scans), max(1, *map(len, values))))
    depth = np.zeros(setup.count, dtype=np.int64)
    for s, scan in enumerate(scans):
        depth = np.maximum(depth, scan.depth(setup))
        for i, value in enumerate(values[s]):
            settings[:, s, i] = value
    return Program(
        rows=setup.rows,
        depth=depth,
        addresses=np.array([scan.rule.address(setup.k + 1) for scan in scans], dtype=np.int64),
        slots=np.array([(start_of[scan.given()], start_of[scan]) for scan in scans], dtype=np.int64),
        places=int(starts[-1]),
        outputs=np.concatenate([start_of[scan] + np.arange(len(scan.outputs)) for scan in scans]),
        settings=settings,
        keep_fits=any(scan.rule.uses_fits for scan in scans),
    )


def run_scans(scans: Sequence[Scan], data: np.ndarray, setup: Setup) -> dict[Scan, Outputs]:
    """Each scan's outputs, (P, L), from one sweep over `data`, (T, k, L)."""
    ordered = with_givens(scans)
    arrays = iter(sweep(data, _program(ordered, setup)))
    return {scan: {name: next(arrays) for name in scan.outputs} for scan in ordered}
