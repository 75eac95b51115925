"""Small studies, and the command line, for tests."""

import sys

import xarray as xr

import simlab
from simlab.commands.cli import main

COMMAND = [sys.executable, "-m", "simlab"]
SMALL = ["cm_table3", "dgp=1-B1", "replications=200", "methods=recursive,rolling_40,bma_equal", "P=10,30"]


def small(*overrides, **settings):
    return simlab.run(*SMALL, *overrides, **settings)


def assert_same_cube(found, expected):
    xr.testing.assert_identical(found, expected)
    assert all(found[name].values.tobytes() == expected[name].values.tobytes() for name in expected.data_vars)


def shard_files(folder):
    """Each shard's path, with what shows that it was not written again."""
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("shards/*/*.npz")}


def command(capsys, *words, code=0):
    """Run the command line in this process. Returns its output, or its error if `code` is not 0."""
    found = main([str(word) for word in words])
    captured = capsys.readouterr()
    assert found == code, captured.err
    return captured.err if code else captured.out
