"""What the window sweep knows at one forecast origin."""

from typing import NamedTuple

from simlab.kernels.compiler import inline
from simlab.kernels.fit import add_row, load, pick_fit
from simlab.kernels.lanes import LaneArray, Lanes, any_lane, floor, spread, where
from simlab.kernels.local import local_fit, local_row

# Storing every window's fit would take as long as computing it, and rules want only a few.
CHECKPOINT_EVERY = 4


class Origin(NamedTuple):
    """One origin with t observations known. Rows and fits are as in `simlab.kernels.fit`.

    Arrays indexed by a window r describe OLS on the last r observations, up to the depth that the
    scans asked for, and for r = t always. A break at m leaves the window t − m.
    """

    size: int  # k + 1, the length of a row
    t: int
    rows: LaneArray  # (t, size): the observations, oldest first
    next_row: LaneArray  # (size,): the regressors of the value to forecast, with y left out
    forecast: LaneArray  # [r]
    rss: LaneArray  # [r]
    head_rss: LaneArray  # [m]: OLS on the first m observations
    head_fits: LaneArray  # [m], only for a `rule_on_fits`
    checkpoints: LaneArray  # [r / CHECKPOINT_EVERY], likewise; read them through `window_fit`


@inline
def window_fit(at: Origin, window: Lanes, out: LaneArray) -> None:
    """Fill `out` with the fit to a window shorter than t, each lane with its own.

    It resumes from the nearest checkpoint, and repeats the sweep's own arithmetic.
    """
    grown, row = local_fit(at.size), local_row(at.size)
    checkpoint = floor(window * (1 / CHECKPOINT_EVERY))
    pick_fit(at.checkpoints, checkpoint, out)
    count = checkpoint * CHECKPOINT_EVERY + 1
    while any_lane(count <= window):
        load(grown, out)
        pick_fit(at.rows, at.t - count, row)
        add_row(grown, row, spread(1.0), 1 / count)
        for i in range(len(out)):
            out[i] = where(count <= window, grown[i], out[i])
        count += 1
