"""Compute a few stored replications again, before a directory is reused.

A study's keys cannot see a data file, an imported module, an edited default or a new NumPy. The
numbers can.
"""

import time
from collections.abc import Sequence

from simlab.studies.engine.agreement import Difference, derived_variables, differences, perturbed
from simlab.studies.engine.compute import compute
from simlab.studies.engine.identity import objects_in
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.store import Store, StoredShard
from simlab.studies.engine.study import Chunk, Design, Study
from simlab.studies.engine.trial import representatives, unrepeatable
from simlab.support.errors import SimlabError
from simlab.support.plugins.failures import is_stored_fault

_FIRST_REPLICATIONS = 4
# A change may show in few replications, so plug-ins go on to more, for as long as that is cheap.
_MOST_REPLICATIONS = 256
_SECONDS_FOR_MORE = 0.5
_SECONDS_FOR_OTHERS = 3  # designs with plug-ins, beyond those that stand for the study
_REPEATS = 10  # since a random indicator often repeats by chance
_MOST_LINES = 8


class _Recheck:
    def __init__(self, study: Study, store: Store, seconds_a_design: float) -> None:
        self._study, self._store, self._seconds = study, store, seconds_a_design
        self._known = study.plan.config.get("warnings", [])
        self.warnings: list[str] = []
        self.lines: list[str] = []
        self.suspects: dict[str, None] = {}

    def _is_exempt(self, design: Design, key: str) -> bool:
        measure = design.measures[key]
        warning = unrepeatable(" or ".join(measure.users_code))
        return measure.has_pilot or warning in self._known or warning in self.warnings

    def _differs_from_itself(self, design: Design, found: Difference, fresh: Shard) -> bool:
        """A plug-in that is seldom random may have passed its trial."""
        code = design.measures[found.measure].users_code or design.users_generator
        if not code:
            return False
        chunk = Chunk(design.with_only([found.measure]), found.replication, found.replication + 1)
        if any(differences(fresh, compute(chunk)) for _ in range(_REPEATS)):
            self.warnings.append(unrepeatable(" or ".join(code)))
            return True
        return False

    def _agrees(self, design: Design, old: Shard, start: int, stop: int) -> bool:
        chunk = Chunk(design, start, stop)
        fresh, derived = compute(chunk), derived_variables(self._study.plan)
        found = differences(old, fresh, derived=derived)
        if found:
            found = differences(old, fresh, perturbed(chunk), derived)
        for difference in found[:_MOST_LINES]:
            if not self._differs_from_itself(design, difference, fresh):
                place = self._study.plan.describe_measure(design.key, difference.measure)
                self.lines.append(f"  {place}, replication {difference.replication}: {difference.text}")
                suspects = [*design.users_generator, *design.measures[difference.measure].users_code]
                self.suspects.update(dict.fromkeys(suspects))
        return not found

    def _check_shard(self, design: Design, stored: StoredShard, seconds: float) -> None:
        keys = [key for key in stored.measures if key in design.measures and not self._is_exempt(design, key)]
        old = stored.read() if keys else None
        if old is None or any(map(is_stored_fault, old.causes)):  # Either will be computed again.
            return
        design, deadline = design.with_only(keys), time.monotonic() + seconds
        last = min(old.stop, old.start + (_MOST_REPLICATIONS if design.users_code else _FIRST_REPLICATIONS))
        start, size = old.start, _FIRST_REPLICATIONS
        while start < last and self._agrees(design, old, start, min(start + size, last)):
            if time.monotonic() > deadline:
                break
            start, size = start + size, 2 * size

    def check_design(self, design: Design) -> None:
        shards = _ends(design, self._store.shards(design.key))
        for stored in shards:
            if stored.path not in self._study.rechecked and not self.lines:
                self._check_shard(design, stored, self._seconds / len(shards))
                if not (self.lines or self.warnings):
                    self._study.rechecked.add(stored.path)


def _ends(design: Design, shards: Sequence[StoredShard]) -> list[StoredShard]:
    """Each set of measures' first shard. With plug-ins, its last too: a later run may have added it."""
    firsts = {shard.measures: shard for shard in reversed(shards)}
    lasts = {shard.measures: shard for shard in shards if design.users_code}
    return [shard for shard in shards if shard in (firsts[shard.measures], lasts.get(shard.measures))]


def _plugins_of(design: Design) -> set[object]:
    """Told apart by identity, since several may have one name."""
    users_measures = [measure for measure in design.measures.values() if measure.users_code]
    objects = objects_in(design.generator, users_measures)
    return {thing if isinstance(thing, str) else id(thing) for thing in objects}


def recheck(study: Study, store: Store) -> list[str]:
    """Raise `SimlabError` if the study no longer gives what is stored. Returns any new warnings."""
    stored, begun = store.stored_measures(), []
    for design in study.designs.values():
        if keys := [key for key in design.measures if key in stored.get(design.key, ())]:
            begun.append(design.with_only(keys))
    designs = representatives(begun)
    check = _Recheck(study, store, _SECONDS_FOR_MORE / max(len(designs), 1))
    for design in designs:
        check.check_design(design)
    # One line of a data file may serve one design alone.
    checked, deadline = {design.key for design in designs}, time.monotonic() + _SECONDS_FOR_OTHERS
    seen = set().union(*map(_plugins_of, designs))
    for design in begun:
        if design.users_code and design.key not in checked:
            plugins = _plugins_of(design)
            if time.monotonic() < deadline or not plugins <= seen:
                check.check_design(design)
            seen |= plugins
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
