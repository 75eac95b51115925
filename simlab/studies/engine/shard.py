"""The results of one chunk, and their bytes: a NumPy .npz archive, whose checksums reveal damage.

A variable is an array (replications, measures), with a last axis more for a vector.
"""

import io
import json
import zipfile
from dataclasses import dataclass
from typing import Any

import numpy as np

Region = tuple[slice, slice | list[int]]
# A few samples for plots: `y` as (replication, time), and their breaks.
Example = dict[str, Any]


def lengthened(values: np.ndarray, length: int) -> np.ndarray:
    """As vectors of `length`, padded with NaN. A number counts as a vector of one."""
    if values.shape[2:] == (length,):
        return values
    vectors = np.atleast_3d(values)
    longer = np.full((*values.shape[:2], length), np.nan)
    longer[..., : vectors.shape[2]] = vectors
    return longer


def put(
    variables: dict[str, np.ndarray], name: str, shape: tuple[int, ...], place: Region, values: np.ndarray
) -> None:
    """Write `values` into a variable, which starts as NaN of `shape`, and grows to hold longer vectors."""
    if name not in variables:
        variables[name] = np.full((*shape, *values.shape[2:]), np.nan)
    if variables[name].shape[2:] != values.shape[2:]:
        length = max(np.atleast_3d(array).shape[2] for array in (variables[name], values))
        variables[name], values = lengthened(variables[name], length), lengthened(values, length)
    variables[name][place] = values


@dataclass(frozen=True)
class Shard:
    design: str
    measures: tuple[str, ...]
    start: int
    stop: int
    values: dict[str, np.ndarray]  # by variable, each (n, measures) or (n, measures, length)
    failed: np.ndarray  # (n, measures): 0, or 1 + the index of the cause
    causes: list[str]
    example: Example | None = None  # in a design's first shard
    warnings: tuple[str, ...] = ()

    @property
    def failed_replications(self) -> int:
        return int(self.failed.any(axis=1).sum()) if self.causes else 0

    def to_bytes(self) -> bytes:
        arrays = {f"values_{i}": values for i, values in enumerate(self.values.values())}
        about: dict[str, Any] = {"cell": self.design}  # the stored format's name for it
        about |= {name: getattr(self, name) for name in ("measures", "start", "stop", "causes")}
        about["variables"] = list(self.values)
        if self.causes:
            arrays["failed"] = self.failed
        if self.warnings:
            about["warnings"] = self.warnings
        if self.example:
            arrays["example"], about["example"] = self.example["y"], self.example | {"y": None}
        arrays["about"] = np.frombuffer(json.dumps(about).encode(), np.uint8)
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)  # type: ignore[arg-type]
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Shard | None":
        """None if the bytes are damaged."""
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                members = {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
            arrays = {name: np.load(io.BytesIO(data), allow_pickle=False) for name, data in members.items()}
            about = json.loads(arrays["about"].tobytes())
            values = {name: arrays[f"values_{i}"] for i, name in enumerate(about["variables"])}
            shape = about["stop"] - about["start"], len(about["measures"])
            failed = arrays["failed"] if about["causes"] else np.zeros(shape, np.int32)
            example = about["example"] | {"y": arrays["example"]} if "example" in about else None
        except Exception:  # zipfile alone raises half a dozen kinds, according to where the damage is
            return None
        place = about["cell"], tuple(about["measures"]), about["start"], about["stop"]
        return cls(*place, values, failed, about["causes"], example, tuple(about.get("warnings", ())))
