"""`simlab.load`: a study's cube, or what an unfinished study has so far."""

from pathlib import Path

import xarray as xr

from simlab.results.cube import reading
from simlab.studies.engine.coverage import cube_is_current
from simlab.studies.engine.merge import partial_cube
from simlab.studies.engine.store import Store
from simlab.support.errors import LOG, SimlabError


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
