"""Compute a few stored replications again, before a directory is reused.

A study's keys cannot see a data file, an imported module, an edited default or a new NumPy. The
numbers can.
"""

import time
from collections.abc import Iterator, Sequence

from simlab.engine.agreement import Difference, differences
from simlab.engine.compute import compute
from simlab.engine.sampling import representatives
from simlab.engine.shard import Shard
from simlab.engine.store import Store, StoredShard
from simlab.engine.study import Cell, Chunk, Study
from simlab.engine.trial import unrepeatable
from simlab.errors import SimlabError

_FIRST_REPLICATIONS = 4
# A change may show in few replications, so plug-ins go on to more, for as long as that is cheap.
_MOST_REPLICATIONS = 256
_SECONDS_FOR_MORE = 0.5
_REPEATS = 10  # since a random indicator often repeats by chance
_MOST_LINES = 8


class _Recheck:
    def __init__(self, study: Study, store: Store, seconds_a_cell: float) -> None:
        self._study, self._store, self._seconds = study, store, seconds_a_cell
        self._known = study.plan.config.get("warnings", [])
        self.warnings: list[str] = []
        self.lines: list[str] = []
        self.suspects: dict[str, None] = {}

    def _is_exempt(self, cell: Cell, key: str) -> bool:
        measure = cell.measures[key]
        warning = unrepeatable(" or ".join(measure.users_code))
        return measure.has_pilot or warning in self._known or warning in self.warnings

    def _differs_from_itself(self, cell: Cell, found: Difference, fresh: Shard) -> bool:
        """A plug-in that is seldom random may have passed its trial."""
        code = cell.measures[found.measure].users_code or cell.users_generator
        if not code:
            return False
        chunk = Chunk(cell.with_only([found.measure]), found.replication, found.replication + 1)
        if any(differences(fresh, compute(chunk)) for _ in range(_REPEATS)):
            self.warnings.append(unrepeatable(" or ".join(code)))
            return True
        return False

    def _agrees(self, cell: Cell, old: Shard, start: int, stop: int) -> bool:
        fresh = compute(Chunk(cell, start, stop))
        found = differences(old, fresh)
        for difference in found[:_MOST_LINES]:
            if not self._differs_from_itself(cell, difference, fresh):
                place = self._study.plan.describe_measure(cell.key, difference.measure)
                self.lines.append(f"  {place}, replication {difference.replication}: {difference.text}")
                suspects = [*cell.users_generator, *cell.measures[difference.measure].users_code]
                self.suspects.update(dict.fromkeys(suspects))
        return not found

    def _check_shard(self, cell: Cell, stored: StoredShard, seconds: float) -> None:
        keys = [key for key in stored.measures if key in cell.measures and not self._is_exempt(cell, key)]
        old = stored.read() if keys else None
        if old is None:  # The merge finds a damaged shard, and has it computed again.
            return
        cell, deadline = cell.with_only(keys), time.monotonic() + seconds
        last = min(old.stop, old.start + (_MOST_REPLICATIONS if cell.users_code else _FIRST_REPLICATIONS))
        start, size = old.start, _FIRST_REPLICATIONS
        while start < last and self._agrees(cell, old, start, min(start + size, last)):
            if time.monotonic() > deadline:
                break
            start, size = start + size, 2 * size

    def check_cell(self, cell: Cell) -> None:
        shards = list(_ends(cell, self._store.shards(cell.key)))
        for stored in shards:
            if stored.path not in self._study.rechecked and not self.lines:
                self._check_shard(cell, stored, self._seconds / len(shards))
                if not (self.lines or self.warnings):
                    self._study.rechecked.add(stored.path)


def _ends(cell: Cell, shards: Sequence[StoredShard]) -> Iterator[StoredShard]:
    """Each set of measures' first shard. With plug-ins, its last too: a later run may have added it."""
    by_measures: dict[tuple[str, ...], list[StoredShard]] = {}
    for shard in shards:
        by_measures.setdefault(shard.measures, []).append(shard)
    for own in by_measures.values():
        yield own[0]
        if cell.users_code and len(own) > 1:
            yield own[-1]


def _stored_cells(study: Study, store: Store) -> list[Cell]:
    """Each with only the measures that have shards."""
    cells, present = [], set(store.cells())
    for cell in study.cells.values():
        sets = {shard.measures for shard in store.shards(cell.key)} if cell.key in present else set()
        stored = {key for measures in sets for key in measures}
        if keys := [key for key in cell.measures if key in stored]:
            cells.append(cell.with_only(keys))
    return cells


def recheck(study: Study, store: Store) -> list[str]:
    """Raise `SimlabError` if the study no longer gives what is stored. Returns any new warnings."""
    cells = representatives(_stored_cells(study, store))
    check = _Recheck(study, store, _SECONDS_FOR_MORE / max(len(cells), 1))
    for cell in cells:
        check.check_cell(cell)
    if not check.lines:
        return check.warnings
    cause = "simlab, NumPy or another library has changed"
    if check.suspects:
        cause = f"{' or '.join(check.suspects)} has changed, or a module, data file or library that it uses"
    raise SimlabError(
        f"{store.folder} holds results that this study no longer gives:\n"
        + "\n".join(check.lines[:_MOST_LINES])
        + f"\nThe settings are the same, so {cause}. Undo that change, or use another --out."
    )
