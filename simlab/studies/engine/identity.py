"""Keys that name a computation by its content, so that stored results are found again or refused."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from simlab.support.plugins import Plugin
from simlab.support.plugins.fingerprint import describe_code


def _default(field: dataclasses.Field[Any]) -> Any:
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()


def plain(value: object) -> Any:
    """`value` as JSON data. Fields at their defaults are left out, so a new parameter changes no key.

    A class that has been renamed keeps its first name in the attribute `stored_as`.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, Plugin):
        return {"plugin": value.name, "source": value.code, "arguments": plain(value.changed_arguments)}
    # A built-in test is callable too, but its key must outlast its source and Python's bytecode.
    is_built_in = type(value).__module__.startswith("simlab.") and dataclasses.is_dataclass(value)
    if Plugin.is_one(value) and not is_built_in:
        return plain(Plugin.of(value))
    if not dataclasses.is_dataclass(value):
        return describe_code(value)
    described = {"class": getattr(value, "stored_as", type(value).__name__)}
    for field in dataclasses.fields(value):
        given = getattr(value, field.name)
        if field.compare and given != _default(field):
            described[field.name] = plain(given)
    return described


def key_of(*parts: object) -> str:
    # Read back with every number as a float, so that 1 and 1.0 are one value.
    data = json.loads(
        json.dumps(plain(parts)), parse_int=lambda text: float(text) if len(text) < 15 else text
    )
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:20]
