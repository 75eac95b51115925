"""Results as plain JSON data, and their comparison with a recording."""

import io
import json
import re
import zlib
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from simlab.__main__ import main

RECORDED = Path(__file__).with_name("recorded")
_MOST_VALUES = 120
# Kinds of CPU and versions of NumPy round differently.
_RELATIVE, _ABSOLUTE = 1e-7, 1e-9
# An empirical cube must keep these variables, but their wording is free.
_FREE_TEXT = ("key", "notes")


def command(*words):
    """What a command that succeeds prints."""
    output, errors = io.StringIO(), io.StringIO()
    with redirect_stdout(output), redirect_stderr(errors):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:  # as after --help
            code = stop.code
    assert code == 0, errors.getvalue()
    return output.getvalue()


def _rounded(values):
    return [float(f"{value:.10g}") if np.isfinite(value) else str(value) for value in values]


def of_array(values):
    """The values, flattened. Of a long array, sums over its stretches, which any changed value moves."""
    values = np.asarray(values)
    flat = values.ravel()
    if values.dtype.kind == "M":
        flat = np.datetime_as_string(flat, "D")
    if flat.dtype.kind not in "biuf":
        texts = [str(value) for value in flat]
        if len(texts) <= _MOST_VALUES:
            return texts
        return {"size": len(texts), "crc32": f"{zlib.crc32(json.dumps(texts).encode()):08x}"}
    flat = flat.astype(float)
    if flat.size <= _MOST_VALUES:
        return _rounded(flat)
    # The weights tell the positions apart, and arcsinh keeps a huge value from hiding the rest.
    terms = np.arcsinh(np.nan_to_num(flat, nan=-7.0)) * (2 + np.cos(np.arange(flat.size)))
    sums = [stretch.sum() for stretch in np.array_split(terms, _MOST_VALUES // 3)]
    return {"size": flat.size, "missing": int(np.isnan(flat).sum()), "sums": _rounded(sums)}


def of_dataset(dataset):
    """Each variable's and coordinate's dimensions and values."""
    snapshot = {}
    for name, variable in dataset.variables.items():
        snapshot[name] = {"dims": list(variable.dims), "coordinate": name in dataset.coords}
        if name not in _FREE_TEXT:
            snapshot[name]["values"] = of_array(variable.values)
    return snapshot


def of_value(value):
    """A result of any of the types that the public functions return, with its labels."""
    if isinstance(value, xr.DataArray):
        return {"xarray": of_dataset(value.to_dataset(name="result"))}
    if isinstance(value, xr.Dataset):
        return of_dataset(value)
    if isinstance(value, pd.DataFrame):
        columns = {str(name): of_array(column) for name, column in value.items()}
        return {"index": of_array(value.index), "columns": columns}
    if isinstance(value, pd.Series):
        return {"index": of_array(value.index), "values": of_array(value)}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return {name: of_value(part) for name, part in value._asdict().items()}
    if is_dataclass(value):
        return {field.name: of_value(getattr(value, field.name)) for field in fields(value)}
    return {"shape": list(np.shape(value)), "values": of_array(value)}


def of_csv(text):
    return {name: of_array(column) for name, column in pd.read_csv(io.StringIO(text)).items()}


def without_level_words(markdown):
    """A benchmark's own figure now says that it is a level. The figure itself stays."""
    return re.sub(r"(?<=[)\]]) (R?MSE )?level(?= )", "", markdown)


def of_markdown(text):
    """A table's rows in order, and its titles and notes, to which a later release may add."""
    lines = [line for line in without_level_words(text).splitlines() if line]
    rows = [line for line in lines if line.startswith("|")]
    return {"rows": rows, "other_lines": {line: True for line in lines if line not in rows}}


def without_ties(snapshot):
    """Without the values of `tied`, or Markdown's italics for it. Its rule now allows for many rivals."""
    if isinstance(snapshot, dict):
        return {key: None if key == "tied" else without_ties(part) for key, part in snapshot.items()}
    if isinstance(snapshot, list):
        return [without_ties(part) for part in snapshot]
    return re.sub(r"(?<=\| )\*([^* ]+)\*", r"\1", snapshot) if isinstance(snapshot, str) else snapshot


def differences(found, expected, place=""):
    """Where `found` departs from `expected`. It may have more keys, and differ by rounding."""
    if isinstance(expected, dict) and isinstance(found, dict):
        for key, value in expected.items():
            if key in found:
                yield from differences(found[key], value, f"{place}/{key}")
            else:
                yield f"{place}/{key} is gone"
    elif isinstance(expected, list) and isinstance(found, list) and len(found) == len(expected):
        for position, pair in enumerate(zip(found, expected, strict=True)):
            yield from differences(*pair, f"{place}[{position}]")
    elif not _same_value(found, expected):
        yield f"{place} was {expected!r:.300} and is {found!r:.300}"


def _same_value(found, expected):
    if isinstance(expected, float) and isinstance(found, int | float):
        return abs(found - expected) <= _ABSOLUTE + _RELATIVE * abs(expected)
    return found == expected


def assert_matches(found, expected):
    lines = list(differences(found, expected))
    assert not lines, "\n".join([f"{len(lines)} differences:", *lines[:12]])


@cache
def recording(name):
    return json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))


def save_recording(name, snapshots):
    """One snapshot to a line, so that a diff shows which have changed."""
    lines = [f"{json.dumps(key)}:{json.dumps(one, separators=(',', ':'))}" for key, one in snapshots.items()]
    (RECORDED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
