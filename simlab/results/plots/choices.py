"""The types of the keywords that the plotting functions take."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from simlab.support.hints import SupportsArray

Floats = Sequence[float] | SupportsArray


class PlotChoices(TypedDict, total=False):
    """The fields of `PlotSpec`, as a caller may give them: one item may stand for a list."""

    kind: str | None
    x: str | None
    y: str | None
    lines: str | None
    panels: str | Sequence[str]
    methods: str | Sequence[str] | SupportsArray
    groups: Mapping[str, str | Sequence[str]]
    select: Mapping[str, object]
    variable: str | Sequence[str]
    statistic: str | Sequence[str]
    benchmark: str | None
    level: float | None
    null_cell: Mapping[str, object]
    window: int | None
    share: float
    bins: int | None
    cumulative: bool
    density: str | Sequence[str]
    reference: float | Floats
    slopes: float | Floats
    log_x: bool
    log_y: bool
    x_limits: Floats
    y_limits: Floats
    share_y: bool
    title: str | None
    x_label: str | None
    y_label: str | None
    labels: Mapping[str, str]
    notes: bool
    size: Floats
