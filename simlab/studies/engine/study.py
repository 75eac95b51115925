"""A checked study, and the chunks that it is computed in."""

import heapq
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from dgp_library.sample import Generator, Outline, Span
from simlab.results.cube.format import Label
from simlab.studies.engine.analysis import Measure
from simlab.studies.engine.coverage import Gap
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.store import Store

# A design's first chunk must be large enough to tell a broken study from bad luck.
_SMALLEST_FIRST_CHUNK = 16
_ENOUGH_CHUNKS, _MOST_GROWTH = 64, 4
_CHUNK_VALUES = 5_000_000


@dataclass(frozen=True)
class Design:
    """One generator's samples, and all that is measured on them. Several points may share it."""

    key: str
    generator: Generator
    span: Span
    outline: Outline
    seed: int
    measures: dict[str, Measure]
    # Whether its plug-ins use the global state of `np.random` or `random`, which all threads share.
    uses_global_stream: bool = False

    @property
    def users_generator(self) -> tuple[str, ...]:
        """As `Measure.users_code`."""
        return getattr(self.generator, "users_code", ())

    @property
    def users_code(self) -> list[str]:
        measured = [name for measure in self.measures.values() for name in measure.users_code]
        return list(dict.fromkeys([*self.users_generator, *measured]))

    @property
    def can_run_unseen(self) -> bool:
        """Whether it may be computed out of turn: it has no user's code, and no pilot run to repeat."""
        return not self.users_code and not any(measure.has_pilot for measure in self.measures.values())

    @property
    def value_count(self) -> int:
        return sum(measure.value_count for measure in self.measures.values())

    def with_only(self, keys: Iterable[str]) -> "Design":
        return replace(self, measures={key: self.measures[key] for key in keys})

    @property
    def suitable_chunk_size(self) -> int:
        sizes = [measure.suitable_chunk_size for measure in self.measures.values()]
        sizes.append(max(_CHUNK_VALUES // self.value_count // 8 * 8, 8))
        return min(*sizes, getattr(self.generator, "suitable_chunk_size", sizes[0]))


def usual_chunk_size(designs: Collection[Design], replications: int) -> int:
    """What suits the slowest design. A large study takes longer chunks, since each costs milliseconds."""
    suitable = min(design.suitable_chunk_size for design in designs)
    return suitable * min(max(len(designs) * replications // (suitable * _ENOUGH_CHUNKS), 1), _MOST_GROWTH)


@dataclass(frozen=True)
class Chunk:
    """All that a worker needs for the replications `start`..`stop` − 1 of a design."""

    design: Design
    start: int
    stop: int


# Computes each chunk and hands its shard to the callback, from any thread of this process.
Execute = Callable[[Iterable[Chunk], Callable[[Shard], None]], None]
# Gives the plan of a study on real data the scores and tests of the forecasts that are stored.
AddScores = Callable[[Store, Plan], Plan]


class Workforce(Protocol):
    """All that the engine asks of an executor."""

    @property
    def worker_count(self) -> int: ...

    @property
    def shares_interpreter(self) -> bool: ...

    def started(self) -> AbstractContextManager[Execute]: ...


@dataclass(frozen=True, order=True)
class InterpretedCode:
    """A plug-in that holds the interpreter's lock."""

    seconds: float  # of one replication
    name: str
    advice: str


@dataclass(frozen=True)
class Study:
    plan: Plan
    designs: dict[str, Design]
    chunk_size: int
    executor: Workforce
    # The stored shards already found to agree with this study.
    rechecked: set[Path] = field(default_factory=set, compare=False)
    # Results that it cannot compute, but takes over from a stored cube.
    carried: Sequence[Shard] = ()
    slowest: InterpretedCode | None = None
    with_scores: AddScores | None = None
    # On real data, the study of the one cell with these labels, which may lie outside the grid.
    of_cell: "Callable[[dict[str, Label]], Study] | None" = None

    def _cut(self, gap: Gap) -> Iterator[Chunk]:
        design = self.designs[gap.design].with_only(gap.measures)
        start = gap.start
        while start < gap.stop:
            boundary = (max(start, _SMALLEST_FIRST_CHUNK - 1) // self.chunk_size + 1) * self.chunk_size
            yield Chunk(design, start, min(boundary, gap.stop))
            start = boundary

    def chunks(self, gaps: Sequence[Gap]) -> Iterator[Chunk]:
        """Lazily, and in order of replication: designs that share draws then find them still cached."""
        return heapq.merge(*map(self._cut, gaps), key=lambda chunk: chunk.start)
