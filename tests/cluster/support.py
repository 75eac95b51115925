"""One study for every executor, whose generator can hold a process in the middle of its work."""

import os
import shutil
import time

import xarray as xr

import simlab

BASH = shutil.which("bash")
PLUGINS = """
import os, pathlib, time
import numpy as np

GATE, calls = pathlib.Path({gate!r}), [0]

def shifted(rng, n, size=1.0):
    calls[0] += 1
    while calls[0] > 40 and (GATE / "closed").exists() and os.getpid() != {tests}:
        (GATE / f"held-{{os.getpid()}}").touch()
        time.sleep(0.05)
    x = rng.standard_normal(n)
    y = 0.5 * x + size * (np.arange(n) >= 25) + rng.standard_normal(n)
    if y[0] > 2.2:
        raise ValueError("an outlier")
    return y, x

def recent_mean(y, X, x_next):
    return y[-10:].mean()
"""
EXPERIMENT = """
replications: 100
chunk_size: 16
sample_size: 40
P: [5]
dgp: {generator: "plugins.py:shifted"}
methods: [recursive, rolling_10, "plugins.py:recent_mean"]
grid: {dgp.size: [0, 2]}
"""


def wait_until(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.1)
    return result


def stand_in(folder, name, body):
    (folder / name).write_text(f'#!{BASH}\necho {name} "$@" >>{folder}/calls\n{body}\n')
    (folder / name).chmod(0o755)


def shards(folder):
    """With their inodes, which change if a shard is computed again."""
    return {path: path.stat().st_ino for path in folder.glob("shards/*/*.npz")}


def assert_same_cube(folder, expected):
    with simlab.load(folder) as cube:
        xr.testing.assert_identical(cube, expected)
        assert cube.mse.values.tobytes() == expected.mse.values.tobytes()


class GatedStudy:
    def __init__(self, folder):
        self.file, self.plugins, self._gate = folder / "shift.yaml", folder / "plugins.py", folder / "gate"
        self.word = f"experiment={self.file}"
        self._gate.mkdir()
        self.file.write_text(EXPERIMENT)
        self.plugins.write_text(PLUGINS.format(gate=str(self._gate), tests=os.getpid()))
        self.cube = simlab.run(self.file)
        assert self.cube.mse.isnull().any() and self.cube.mse.std() > 0

    def hold(self):
        """Any other process will stop within its third chunk."""
        for path in self._gate.glob("held-*"):
            path.unlink()
        (self._gate / "closed").touch()

    def held(self, count=1):
        """The ids of the processes that have stopped, once there are `count` of them."""
        wait_until(lambda: len(list(self._gate.glob("held-*"))) >= count, "a process to reach the gate")
        return [int(path.name.removeprefix("held-")) for path in self._gate.glob("held-*")]

    def release(self):
        (self._gate / "closed").unlink(missing_ok=True)
