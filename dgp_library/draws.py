"""Random numbers that depend only on the seed, the replication and what they are for.

Replications come in fixed blocks. Each named stream of each block has its own `SeedSequence` spawn
key, and a block is always drawn whole. So a replication does not depend on how a study is cut up,
and designs that use the same stream share their draws.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

BLOCK = 128
# Blocks up to this many rows are kept (100 MB at most), since a grid's cells ask for the same ones.
_ROWS_KEPT = 512


class Law(Protocol):
    def __hash__(self) -> int: ...

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray: ...


def _rng(seed: int, stream: str, index: int) -> np.random.Generator:
    key = np.random.SeedSequence(seed, spawn_key=(zlib.crc32(stream.encode()), index))
    return np.random.Generator(np.random.PCG64(key))


def _block(seed: int, stream: str, index: int, law: Law, rows: int) -> np.ndarray:
    return law.draw(_rng(seed, stream, index), (rows, BLOCK))


_kept_block = lru_cache(maxsize=192)(_block)


def forget_blocks() -> None:
    """Free the kept blocks. They would be drawn again the same."""
    _kept_block.cache_clear()


@dataclass(frozen=True)
class Draws:
    """For the replications `start`..`stop` − 1."""

    seed: int
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def take(self, stream: str, law: Law, rows: int, out: np.ndarray | None = None) -> np.ndarray:
        """(rows, n) independent draws from `law`, in `out` or else in a new array."""
        block = _kept_block if rows <= _ROWS_KEPT else _block
        pieces = []
        for index in range(self.start // BLOCK, (self.stop - 1) // BLOCK + 1):
            wanted = slice(max(self.start - index * BLOCK, 0), self.stop - index * BLOCK)
            pieces.append(block(self.seed, stream, index, law, rows)[:, wanted])
        return np.concatenate(pieces, axis=1, out=out)

    def each(self, stream: str) -> Iterator[np.random.Generator]:
        """One generator for each replication, for code that draws one sample at a time."""
        return (_rng(self.seed, f"each {stream}", r) for r in range(self.start, self.stop))
