"""The cube of an empirical study, and how a later run adds to it.

Over the study's dimensions it holds `value`, `status` and what `_BLANKS` lists. A study of forecasts
also has `actual`, `forecast` and `benchmark` along `date`, the first day of each period forecast.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from simlab.cube.format import COMPUTED, CUBE_FILE, NOT_RUN, REPORT_FILES
from simlab.cube.provenance import provenance
from simlab.cube.reading import config_of, load
from simlab.errors import SimlabError, require
from simlab.files import replacing

if TYPE_CHECKING:
    from simlab.empirical.exercise import Result

PATHS = ("actual", "forecast", "benchmark")
_BLANKS: dict[str, Any] = {
    "value": np.nan,
    "status": NOT_RUN,
    "nobs": 0,  # the number of dates that the statistic covers...
    "first": "",  # ...from this
    "last": "",  # ...to this
    "source": "",
    "sample_first": "",
    "sample_last": "",
    "papers_data": False,
    "key": "",  # a digest of the cell's settings and data
    "notes": "",  # a line each; for a cell that did not run, the reason
}


class Occupied(SimlabError):
    """A directory holds results that a run would change or drop."""


def is_empirical(cube: xr.Dataset) -> bool:
    return bool(config_of(cube).get("empirical"))


def empty_cube(name: str, config: dict[str, Any], cells: Sequence[Mapping[str, Any]]) -> xr.Dataset:
    dims, shape = list(config["grid"]), [len(labels) for labels in config["grid"].values()]
    variables: dict[str, Any] = {
        field: (dims, np.array([cell.get(field, blank) for cell in cells], _dtype(blank)).reshape(shape))
        for field, blank in _BLANKS.items()
    }
    return xr.Dataset(variables, config["grid"], provenance(name, config))


def _dtype(blank: Any) -> type:
    return object if isinstance(blank, str) else type(blank)


def filled(outline: xr.Dataset, results: Mapping[int, "Result"]) -> xr.Dataset:
    """`outline` with `results`, by the cells' flat positions."""
    cube = outline.copy(deep=True)
    flat = {field: cube[field].values.reshape(-1) for field in _BLANKS}
    for i, result in results.items():
        notes = "\n".join(filter(None, [flat["notes"][i], *result.notes]))
        fields = {"first": str(result.dates[0]), "last": str(result.dates[-1]), "nobs": len(result.dates)}
        for field, value in (fields | {"value": result.value, "status": COMPUTED, "notes": notes}).items():
            flat[field][i] = value
    paths = {i: result.paths for i, result in results.items() if result.paths is not None}
    if not paths:
        return cube
    months = {i: path.index.asfreq("M", "start").asi8 for i, path in paths.items()}
    dates = np.unique(np.concatenate(list(months.values())))
    values = np.full((len(PATHS), cube["value"].size, len(dates)), np.nan)
    for i, path in paths.items():
        values[:, i, dates.searchsorted(months[i])] = path[list(PATHS)].to_numpy().T
    dims, shape = (*cube["value"].dims, "date"), (*cube["value"].shape, -1)
    cube = cube.assign_coords(date=pd.PeriodIndex.from_ordinals(dates, freq="M").to_timestamp())
    return cube.assign({name: (dims, path.reshape(shape)) for name, path in zip(PATHS, values, strict=True)})


def stored_in(folder: Path, outline: xr.Dataset) -> xr.Dataset | None:
    """The cube in `folder`, if any. Raises `Occupied` unless `outline` only repeats it or adds cells."""
    require(not folder.is_file(), f"{folder} is a file. --out names a directory.")
    if (folder / "study.json").exists():
        raise Occupied(f"{folder} holds a simulation study. Use another --out.")
    if not (folder / CUBE_FILE).exists():
        for name in (name for name in REPORT_FILES if (folder / name).exists()):
            raise Occupied(f"{folder} already holds a {name}. Use another --out.")
        return None
    try:
        with load(folder) as file:
            old = file.load()
    except SimlabError:
        raise Occupied(f"{folder} already holds a {CUBE_FILE}. Use another --out.") from None
    if lines := _differences(old, outline):
        raise Occupied(
            "\n  ".join([f"{folder} holds results that this study would change or drop:", *lines])
            + "\nA run can only add cells to them. Use another --out."
        )
    return old


def _differences(old: xr.Dataset, new: xr.Dataset) -> list[str]:
    if old.attrs.get("experiment") != new.attrs["experiment"] or not is_empirical(old):
        return [f"experiment: {old.attrs.get('experiment')} -> {new.attrs['experiment']}"]
    was, now = (
        {key: value for key, value in config["overrides"].items() if not key.startswith("read.")}
        | {"dimensions": ",".join(sorted(config["grid"]))}
        for config in map(config_of, (old, new))
    )
    changed = [key for key in {**was, **now} if was.get(key, "not set") != now.get(key, "not set")]
    if changed:
        return [f"{key}: {was.get(key, 'not set')} -> {now.get(key, 'not set')}" for key in changed]
    old, new = xr.align(*(cube[["key", "source"]] for cube in (old, new)), join="inner")
    old = old.transpose(*new["key"].dims)
    clash = ((old["key"] != "") & (new["key"] != "") & (old["key"] != new["key"])).values
    pairs = dict.fromkeys(zip(old["source"].values[clash], new["source"].values[clash], strict=True))
    return [
        f"data: {before} -> {after}" if before != after else f"{before} or the experiment's file has changed"
        for before, after in pairs
    ]


def with_stored(cube: xr.Dataset, old: xr.Dataset | None) -> xr.Dataset:
    """`cube`, with the cells that only `old` has computed."""
    if old is None:
        return cube
    config = config_of(cube)
    labels: dict[str, Any] = {
        dim: list(dict.fromkeys([*old[dim].values.tolist(), *own])) for dim, own in config["grid"].items()
    }
    config["grid"] = dict(labels)
    if "date" in cube.dims:
        labels["date"] = np.union1d(old["date"], cube["date"])
    old, new = (_with_text_as_objects(one).reindex(labels, fill_value=_BLANKS) for one in (old, cube))
    keep = (new["status"] != COMPUTED) & ((old["status"] == COMPUTED) | (new["notes"] == ""))
    return new.where(~keep, old).assign_attrs(config=json.dumps(config))


def _with_text_as_objects(cube: xr.Dataset) -> xr.Dataset:
    return cube.assign({name: cube[name].astype(object) for name, v in _BLANKS.items() if isinstance(v, str)})


def write_cube(cube: xr.Dataset, folder: Path) -> None:
    packed = {name: {"zlib": True, "complevel": 1} for name in PATHS if name in cube}
    with replacing(folder / CUBE_FILE) as temporary:
        # No other process knows this file yet, and HDF5's locks fail on NFS.
        file = xr.backends.H5NetCDFStore.open(str(temporary), "w", driver_kwds={"locking": False})
        with closing(file):
            cube.drop_encoding().dump_to_store(file, encoding=packed)
