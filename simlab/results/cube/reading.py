"""Open a cube. Nothing here unpickles, imports or runs anything that a result names."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import xarray as xr

from simlab.results.cube.checksums import damaged_part
from simlab.results.cube.format import CUBE_FILE, Label, check_version
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Settings
from simlab.support.terminal import quoted


def open_group(file: str | Path, group: str | None = None) -> xr.Dataset:
    """A group of a netCDF file, read lazily, whether or not its file system has locks."""
    opened = partial(xr.open_dataset, file, engine="h5netcdf", group=group, cache=False)
    try:
        return opened(decode_timedelta=False)
    except OSError:
        # Not the first choice: HDF5 refuses to have one file open both with and without locks.
        return opened(decode_timedelta=False, driver_kwds={"locking": False})


def damaged(file: object, reason: object) -> SimlabError:
    return SimlabError(
        f"Cannot read {file}: it is damaged, or is not a cube ({reason}). "
        "The command that ran the study rebuilds the cube from its shards."
    )


@contextmanager
def checked_as_read(cube: xr.Dataset) -> Iterator[None]:
    """HDF5 checks each piece of a large cube only when that is read, and raises `OSError` at a bad one."""
    try:
        yield
    except OSError as error:
        raise damaged(cube.encoding.get("source", "the cube"), error) from None


def check_intact(file: Path, thorough: bool = False) -> None:
    """Raise `SimlabError` if the file fails its checksums. One that has none passes."""
    try:
        part = damaged_part(file, thorough)
    except PermissionError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError, TypeError) as error:
        raise damaged(file, error) from None
    if part is not None:
        raise damaged(file, f"{part} fails its checksum")


def load(path: str | Path) -> xr.Dataset:
    """The cube in a study's directory, or in a file, read lazily."""
    path = Path(path)
    if not path.exists():
        usual = Path("results", path.stem)
        hint = f"Did you mean {usual}?" if usual.is_dir() else "Name the directory that `simlab run` wrote."
        raise SimlabError(f"{path} does not exist. {hint}")
    require(
        path.suffix != ".yaml", f"{path} describes a study. `simlab run {quoted(path)}` writes its result."
    )
    file = path / CUBE_FILE if path.is_dir() else path
    if not file.exists():
        if (path / "study.json").exists():
            raise SimlabError(
                f"The study in {path} is not finished. `simlab status` shows how far it is, and "
                "`simlab table --partial` what there is."
            )
        inside = ", ".join(str(cube.parent) for cube in sorted(path.glob(f"*/{CUBE_FILE}")))
        raise SimlabError(f"{path} holds no {CUBE_FILE}." + (f" These do: {inside}." if inside else ""))
    check_intact(file)
    try:
        cube = open_group(file)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise damaged(file, error) from None
    try:
        check_version(cube.attrs.get("format_version"), file)
    except SimlabError:
        cube.close()
        raise
    return cube


def config_of(cube: xr.Dataset) -> Settings:
    """The resolved configuration; empty for a dataset that has lost its attributes."""
    return json.loads(cube.attrs.get("config", "{}"))


def is_single_sample(cube: xr.Dataset) -> bool:
    """Whether it is a study on real data, which has no replications."""
    return "papers_data" in cube and "replication" not in cube.coords


def single_sample_results(cube: xr.Dataset) -> list[str]:
    """Of a study on real data: `value`, and the variables of its scores and tests."""
    criteria = config_of(cube).get("criteria", {}).values()
    return ["value", *(name for criterion in criteria for name in criterion["variables"] if name in cube)]


def selected_labels(cube: xr.Dataset) -> dict[str, Label]:
    """Those that `sel` has fixed, by dimension. No heading shows them."""
    fixed = {str(name): label.item() for name, label in cube.coords.items() if not label.dims}
    return {name: label for name, label in fixed.items() if not name.startswith(("case_", "infeasible"))}


def stored_config(path: Path) -> tuple[Settings, int] | None:
    """A cube's configuration and its number of replications, or None if it cannot be read."""
    try:
        with load(path) as cube:
            return config_of(cube), cube.sizes.get("replication", 0)
    except SimlabError:
        return None
