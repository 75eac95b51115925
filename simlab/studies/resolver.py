"""From the labels of a cell to what is computed for it. The samples are simulated, or come from files."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from dgp_library.sample import Generator
from simlab.studies.engine.analysis import Analysis
from simlab.studies.engine.study import AddScores
from simlab.studies.executors import Executor
from simlab.studies.grid import Dimension, Labels
from simlab.support import limits
from simlab.support.errors import require
from simlab.support.settings import Settings


@dataclass(frozen=True)
class Effort:
    replications: int = 1
    precision: float | None = None
    max_replications: int = 1
    chunk_size: int | None = None

    def __post_init__(self) -> None:
        most = {"replications": limits.REPLICATIONS, "max_replications": limits.REPLICATIONS}
        for name, limit in (most | {"chunk_size": limits.CHUNK_SIZE}).items():
            value = getattr(self, name)
            require(value is None or 1 <= value <= limit, f"{name} must be from 1 to {limit:,}, not {value}.")
        if self.precision is not None:
            require(self.precision > 0, f"precision must be positive, not {self.precision}.")
            require(self.replications >= 100, "precision needs at least 100 replications to start from.")
            require(self.replications <= self.max_replications, "replications exceeds max_replications.")


@dataclass(frozen=True)
class Resolved:
    """Cells with the same analysis get the very same object."""

    analysis: Analysis
    generator: Generator | None = None  # None only if the analysis measures nothing
    seed: int = 0


class Resolver(ABC):
    dimensions: list[Dimension]
    effort: Effort
    executor: Executor
    with_scores: AddScores | None = None

    @abstractmethod
    def resolve(self, labels: Labels) -> Resolved: ...

    @abstractmethod
    def config(self) -> Settings:
        """What the cube records of the study, once every cell is resolved."""
