"""One submission's folder, DIR/slurm/NUMBER.

array.sbatch, merge.sbatch
study.pickle                    the frozen study, which only its jobs load
submission.json                 simlab's version, the job ids, and the gaps to be filled
shares.npy                      a row for each chunk: task, gap, start, stop
task-N.log, merge.log
"""

import heapq
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from simlab.studies.engine.coverage import Gap, find_gaps
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Study
from simlab.support.errors import SimlabError
from simlab.support.files import write_atomically
from simlab.support.version import __version__

SUBMISSIONS = "slurm"
ARRAY, MERGE = "array.sbatch", "merge.sbatch"
_RECORD, _SHARES = "submission.json", "shares.npy"


def share_out(study: Study, gaps: Sequence[Gap], tasks: int) -> np.ndarray:
    """Rows of (task, gap, start, stop), each chunk going to the task with the fewest replications so far.

    Designs differ in cost, so they are dealt one after another, and every task gets its part of each.
    """
    loads, rows = [(0, task) for task in range(tasks)], []
    for number, gap in enumerate(gaps):
        for chunk in study.chunks([gap]):
            load, task = loads[0]
            heapq.heapreplace(loads, (load + chunk.stop - chunk.start, task))
            rows.append((task, number, chunk.start, chunk.stop))
    return np.array(rows, np.int32).reshape(-1, 4)


def is_part_of(plan: Plan, gaps: Sequence[Gap]) -> bool:
    """Whether the plan wants every measure of the `gaps`."""
    needs = plan.needs(plan.first_counts)
    work = {(gap.design, gap.measures) for gap in gaps}
    return all(needs.get(design, {}).keys() >= set(measures) for design, measures in work)


@dataclass
class Submission:
    folder: Path
    gaps: list[Gap]
    tasks: int
    version: str = __version__
    ids: dict[str, str] = field(default_factory=dict)  # by script; none after --dry-run
    clusters: list[str] = field(default_factory=list)  # where the jobs went, if not to this machine's

    @property
    def can_run(self) -> bool:
        """Only the version of simlab that froze a study can load it."""
        return self.version == __version__

    @property
    def frozen_study(self) -> Path:
        return self.folder / "study.pickle"

    def log(self, task: int | str | None) -> Path:
        return self.folder / ("merge.log" if task is None else f"task-{task}.log")

    @cached_property
    def shares(self) -> np.ndarray:
        try:
            return np.load(self.folder / _SHARES, allow_pickle=False)
        except (OSError, ValueError, EOFError):
            raise SimlabError(f"{self.folder / _SHARES} is damaged or gone.") from None

    def save_shares(self, shares: np.ndarray) -> None:
        np.save(self.folder / _SHARES, shares)

    def save(self) -> None:
        sets = {measures: i for i, measures in enumerate(dict.fromkeys(gap.measures for gap in self.gaps))}
        gaps = [(gap.design, sets[gap.measures], gap.start, gap.stop) for gap in self.gaps]
        record = {"version": self.version, "ids": self.ids, "clusters": self.clusters, "tasks": self.tasks}
        write_atomically(self.folder / _RECORD, json.dumps(record | {"measures": list(sets), "gaps": gaps}))

    @classmethod
    def read(cls, folder: Path) -> "Submission":
        try:
            record = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
            sets = [tuple(measures) for measures in record["measures"]]
            gaps = [Gap(design, sets[i], start, stop) for design, i, start, stop in record["gaps"]]
            return cls(
                folder, gaps, record["tasks"], record["version"], record["ids"], record.get("clusters", [])
            )
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            raise SimlabError(f"{folder / _RECORD} is damaged or gone.") from None

    def rows_of(self, tasks: Collection[int]) -> np.ndarray:
        return self.shares[np.isin(self.shares[:, 0], list(tasks))]

    def unfinished(self, store: Store, rows: np.ndarray) -> np.ndarray:
        """Those of the `rows`, which are in order, whose chunks are not wholly stored."""
        lacking = np.zeros(len(rows), bool)
        numbers, firsts, counts = np.unique(rows[:, 1], return_index=True, return_counts=True)
        for number, first, count in zip(numbers, firsts, counts, strict=True):
            gap = self.gaps[number]
            starts, stops = rows[first : first + count, 2:].T
            for hole in find_gaps(store, {gap.design: dict.fromkeys(gap.measures, gap.stop)}):
                first_touched = first + np.searchsorted(stops, hole.start, "right")
                first_beyond = first + np.searchsorted(starts, hole.stop)
                lacking[first_touched:first_beyond] = True
        return rows[lacking]

    def as_gaps(self, rows: np.ndarray) -> list[Gap]:
        return [replace(self.gaps[gap], start=start, stop=stop) for _, gap, start, stop in rows.tolist()]


def submission_folders(store: Store) -> list[Path]:
    """The oldest first."""
    folders = [path for path in (store.folder / SUBMISSIONS).glob("*") if path.name.isdecimal()]
    return sorted(folders, key=lambda path: int(path.name))


def read_submissions(store: Store) -> list[Submission]:
    """Without any that was cut off before it was whole."""
    return [Submission.read(folder) for folder in submission_folders(store) if (folder / _RECORD).exists()]
