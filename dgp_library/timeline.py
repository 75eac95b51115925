"""The rows that are simulated: a run-in, the burn-in, and then the sample."""

from dataclasses import dataclass

import numpy as np

from dgp_library.draws import Draws, Law
from dgp_library.sample import Span, check, share_of


@dataclass(frozen=True)
class SampleTimeline:
    """The `run_in` reaches a stationary law that has no formula. The `burn_in` is the user's."""

    span: Span
    draws: Draws
    burn_in: int = 0
    run_in: int = 0

    @property
    def first(self) -> int:
        """The row of the sample's first observation."""
        return self.run_in + self.burn_in

    @property
    def rows(self) -> int:
        return self.first + self.span.size

    def take(self, stream: str, law: Law, out: np.ndarray | None = None) -> np.ndarray:
        """(rows, n) independent draws from `law`, in `out` or else in a new array.

        The run-in has a stream of its own, laid out backwards, so that its length moves no draw.
        """
        values = np.empty((self.rows, len(self.draws))) if out is None else out
        self.draws.take(stream, law, self.rows - self.run_in, values[self.run_in :])
        if self.run_in:
            self.draws.take(f"run-in {stream}", law, self.run_in, values[: self.run_in][::-1])
        return values


def break_date(span: Span, fraction: float, key: str) -> int:
    """⌊fraction·R⌋, which must leave observations on both sides."""
    date = int(share_of(span.estimation, min(max(fraction, -1e9), 1e9)))
    check(
        0 < date < span.size,
        f"{key}={fraction:g} puts the break after observation {date}, outside the sample of {span.size}. "
        f"It is a fraction of the first {span.estimation} observations: at least {1 / span.estimation:.3g} "
        f"and below {span.size / span.estimation:.3g}.",
    )
    return date
