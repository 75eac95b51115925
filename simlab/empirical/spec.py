"""The settings of an empirical experiment that concern the whole table."""

from dataclasses import dataclass, field
from typing import Any, Literal

from simlab.errors import require

FORECASTER = "forecaster"


@dataclass(frozen=True)
class PaperData:
    needs: str = "a data file"  # the file to pass, and where it is published
    used: str = ""  # what the paper used
    # Of each column of the paper's own file within `years`, separated by spaces: `sources.checksum`.
    checksums: tuple[str, ...] = ()
    years: tuple[int, ...] = (0, 9999)

    def __post_init__(self) -> None:
        require(len(self.years) == 2, "years must be [first, last].")


@dataclass(frozen=True)
class Layout:
    entries: str = ""  # what the figures are
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # the dimensions left over make panels
    decimals: int = 3
    pool: str | None = None  # a dimension to replace by `summary`: the mean and variance along it
    spans: bool = False  # whether each row shows its dates
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require(0 <= self.decimals <= 12, f"decimals must be from 0 to 12, not {self.decimals}.")


@dataclass(frozen=True)
class Printed:
    """How the printed figures, a CSV whose last column holds them, map onto the cube."""

    figures: str = ""
    dimensions: dict[str, str] = field(default_factory=dict)  # by column, where the names differ
    misprints: tuple[dict[str, str], ...] = ()
    note: str = ""


@dataclass(frozen=True)
class Picture:
    """`cdsfe`: the benchmark's cumulative squared errors less each forecaster's. `remaining_mse`: the
    MSE from each date to the end. `dots`: the table's figures, beside the printed ones.
    """

    kind: Literal["cdsfe", "remaining_mse", "dots"] = "dots"
    select: dict[str, tuple[Any, ...]] = field(default_factory=dict)  # the labels shown, by dimension
    methods: tuple[str, ...] = ()
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the forecasters of each panel
    share: float = 1.0  # of the forecast dates to draw

    def __post_init__(self) -> None:
        require(0 < self.share <= 1, f"share must be above 0 and at most 1, not {self.share}.")
