"""`simlab.load`, `simlab.status` and `simlab.cancel`, on a study's directory. None loads a user's code."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from simlab.results.cube import reading
from simlab.results.cube.reading import check_intact
from simlab.results.reports.formats.text import one_line
from simlab.studies.engine.coverage import cube_is_current, describe_progress
from simlab.studies.engine.merge import partial_cube
from simlab.studies.engine.store import Store
from simlab.studies.executors.batch.submission import cancel_jobs, describe_jobs, submission_folders
from simlab.support.errors import LOG, SimlabError
from simlab.support.notebook import Displayed


def load(path: str | Path, *, partial: bool = False) -> xr.Dataset:
    """A stored cube, read lazily.

    Args:
        path: A study's directory, or its cube.nc.
        partial: Take what an unfinished study has so far. Its directory is left as it is.

    Returns:
        The cube, as `run` gives it. Its file stays open until it is closed.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20, out="small")
        >>> with simlab.load("small") as stored:
        ...     stored.sizes["replication"]
        20
    """
    store = Store(path)
    try:
        plan = store.read_plan()
    except SimlabError:
        if not store.cube.exists():
            raise
        LOG.warning(f"The study.json in {path} is unreadable. This is its last finished cube.")
        plan = None
    if plan is not None and partial and not cube_is_current(store, plan):
        return partial_cube(store, plan)
    cube = reading.load(path)
    if plan is not None and reading.config_of(cube) != plan.config:
        LOG.warning("This is the last finished cube. --partial shows the run since.")
    return cube


@dataclass(frozen=True, repr=False)
class Notice(Displayed):
    """What a command prints, and what a program may want of it."""

    text: str
    ids: tuple[str, ...] = ()  # of the jobs that were submitted or cancelled
    complete: bool = False  # from `status` and `submit`: whether the study's cube is written

    def __repr__(self) -> str:
        return self.text


def status(path: str | Path) -> Notice:
    """How far a study has come, the state of its SLURM jobs, and what has failed.

    Args:
        path: The study's directory.

    Returns:
        The `text` of `simlab status`, and whether the study is `complete`.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20, out="small")
        >>> simlab.status("small").complete
        True
    """
    store = Store(path)
    plan = store.read_plan()
    if store.cube.exists():
        check_intact(store.cube, thorough=True)
        if plan is None or plan.is_single_sample:
            return Notice(f"Complete: {store.cube}", complete=True)
    plan = plan or store.existing_plan()
    jobs, will_merge = describe_jobs(store)
    lines = [*describe_progress(store, plan), *jobs]
    merged = cube_is_current(store, plan)
    if merged:
        lines.append(f"Complete: {store.cube}")
    elif will_merge:
        lines.append("Not merged yet. `simlab table --partial` shows what there is.")
    else:
        lines.append("Not merged yet. If nothing is running, the same command resumes the study.")
    return Notice("\n".join(map(one_line, lines)), complete=merged)


def cancel(path: str | Path) -> Notice:
    """Cancel the SLURM jobs of one study, and no others.

    Args:
        path: The study's directory.

    Returns:
        The `text` of `simlab cancel`, and the jobs' `ids`.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> cube = simlab.run(study, replications=20, out="small")
        >>> simlab.cancel("small")
        The study in ...small was never submitted, so it has no jobs.
    """
    store = Store(path)
    if not submission_folders(store):
        store.existing_plan()
        return Notice(f"The study in {store.folder} was never submitted, so it has no jobs.")
    ids = tuple(cancel_jobs(store))
    if not ids:
        return Notice(f"The study in {store.folder} has no jobs in the queue.")
    kept = "Finished chunks are kept, and submit or run resumes the study."
    return Notice(f"Cancelled {', '.join(ids)}. {kept}", ids)
