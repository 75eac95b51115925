"""Checksums of a cube's variables, labels and attributes.

They stand in a group of their own. So xarray ignores them, and does not copy them into a cube that
the user selects from and saves.
"""

import json
import math
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np

CHECKSUMS_GROUP = "checksums"
_BLOCK_VALUES = 2_000_000
_LARGEST_READ_AT_ONCE = 256 * 10**6  # bytes


def _blocks(dataset: h5py.Dataset) -> Iterator[np.ndarray]:
    """The values in order, a few million at a time."""
    shape, axis = dataset.shape, 0
    while math.prod(shape[axis + 1 :]) > _BLOCK_VALUES:
        axis += 1
    step = _BLOCK_VALUES // max(math.prod(shape[axis + 1 :]), 1)
    for place in np.ndindex(*shape[:axis]):
        for start in range(0, shape[axis], step):
            yield dataset[(*place, slice(start, start + step))]


def _of_dataset(dataset: h5py.Dataset) -> int:
    checksum = 0
    for block in _blocks(dataset):
        content = b"\0".join(block.ravel()) if block.dtype == object else np.ascontiguousarray(block).data
        checksum = zlib.crc32(content, checksum)
    return checksum


def _of_part(file: h5py.File, part: str) -> int:
    """`part` is a variable's path, or GROUP@NAME for an attribute."""
    if part in file:
        return _of_dataset(file[part])
    group, _, name = part.partition("@")
    value = np.asarray(file[group].attrs[name]).tolist()
    return zlib.crc32(json.dumps(value, default=bytes.hex).encode())


def _parts(group: h5py.Group) -> Iterator[str]:
    yield from (f"{group.name}@{name}" for name in group.attrs if not name.startswith("_"))
    for member in group.values():
        if isinstance(member, h5py.Group):
            yield from _parts(member)
        else:
            yield member.name


def add_checksums(file: h5py.File) -> None:
    checksums = {part: _of_part(file, part) for part in _parts(file)}
    file.create_group(CHECKSUMS_GROUP, track_order=True).attrs["crc32"] = json.dumps(checksums)


def damaged_part(path: Path, thorough: bool = False) -> str | None:
    """The name of the first part that fails its checksum.

    Unless `thorough`, a large variable is not read now. HDF5 checks each piece of it when that is read.
    """
    with path.open("rb") as content, h5py.File(content, "r") as file:
        if CHECKSUMS_GROUP not in file:
            return None
        for part, expected in json.loads(file[CHECKSUMS_GROUP].attrs["crc32"]).items():
            with suppress(OSError, KeyError):
                is_left = not thorough and part in file and file[part].nbytes > _LARGEST_READ_AT_ONCE
                if is_left or _of_part(file, part) == expected:
                    continue
            return part.lstrip("/@")
    return None
