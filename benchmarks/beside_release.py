"""What users wait for, beside the first release: the same work in turns, with the answers compared.

The release is taken from the git history. Each side has its own cache of kernels, empty at first.
"""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.measuring import command_cost
from simlab.results.cube.reading import load

RELEASE = "7aa38d7"
_CHECKOUT = Path(__file__).resolve().parents[1]
_TURNS = 5
_FIGURE = re.compile(r"\d\.\d{3}")

# Arguments: the directory, then a study's words. It prints the CPU seconds of a second run, on one thread.
_TIME_A_STUDY = """
import sys, time, simlab
out, *words = sys.argv[1:]
simlab.run(*words, "replications=16")
began = time.process_time()
simlab.run(*words, "executor.workers=1", out=out)
print(time.process_time() - began)
"""


class Version:
    """One side's source, caches and results."""

    def __init__(self, source: Path, folder: Path) -> None:
        folder.mkdir()
        self.source, self.folder = source, folder
        self._environment = {
            "PYTHONPATH": os.pathsep.join(filter(None, [str(source), os.environ.get("PYTHONPATH")])),
            "PYTHONSAFEPATH": "1",  # or Python would import the simlab of the current directory
            "SIMLAB_CACHE": str(folder / "kernels"),
            "NUMBA_CACHE_DIR": str(folder / "numba"),
            "XDG_STATE_HOME": str(folder / "state"),
        }

    def cost(self, *words: object) -> tuple[float, float]:
        """Wall seconds and peak megabytes of a command."""
        return command_cost(words, **self._environment)

    def python(self, *words: str) -> str:
        """What it prints."""
        environment = os.environ | self._environment
        return subprocess.check_output([sys.executable, *words], env=environment, text=True)


def extract_release(folder: Path) -> bool:
    """Whether the history has it."""
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=_CHECKOUT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return True


def in_turns(sides: Sequence[Version], measure: Callable[[Version, str], object], turns: int) -> np.ndarray:
    """(sides, turns, ...). `measure` is given a side and the turn's name."""
    measured = [[measure(side, str(turn)) for side in sides] for turn in range(turns)]
    return np.swapaxes(measured, 0, 1)


def check_same_results(sides: Sequence[Version], name: str) -> None:
    """Every replication of the cube in each side's directory `name`."""
    with load(sides[0].folder / name) as old, load(sides[1].folder / name) as new:
        assert np.isfinite(old.mse).any()
        xr.testing.assert_allclose(
            old.mse.reset_coords(drop=True), new.mse.reset_coords(drop=True), rtol=1e-8, atol=0
        )


def compare(work: str, unit: str, measured: np.ndarray) -> None:
    """`measured` is (2, turns), the release first. The ratio is the median over turns, with its range."""
    old, new = np.median(measured, axis=1)
    ratios, decimals = measured[1] / measured[0], 2 if unit == "s" else 0
    line = f"  {work:<46}{old:>8,.{decimals}f} {unit:<2}{new:>8,.{decimals}f} {unit:<2}"
    line += f"{np.median(ratios):>7.2f}"
    print(line + f" ({ratios.min():.2f} to {ratios.max():.2f})" * (len(ratios) > 1), flush=True)


def seven_tables(sides: Sequence[Version], state: str, turns: int) -> None:
    costs = in_turns(
        sides, lambda side, turn: side.cost("reproduce", "--out", side.folder / state / turn), turns
    )
    tables = sorted(folder.name for folder in (sides[0].folder / state / "0").iterdir())
    assert len(tables) == 7
    for table in tables:
        check_same_results(sides, f"{state}/0/{table}")
    compare(f"The seven tables, {state}", "s", costs[..., 0])
    compare("  peak memory of the largest process", "MB", costs[..., 1])


def one_table(sides: Sequence[Version]) -> None:
    def words(side: Version) -> list[str]:
        return ["table", str(side.folder / "warm/0/cm_table3")]

    old, new = (side.python("-m", "simlab", *words(side)) for side in sides)
    assert _FIGURE.findall(old) == _FIGURE.findall(new) != []
    compare("simlab table", "s", in_turns(sides, lambda side, _: side.cost(*words(side))[0], _TURNS))


def one_study(sides: Sequence[Version], work: str, words: Sequence[str], replications: int) -> None:
    """`words` make one cell."""

    def microseconds(side: Version, turn: str) -> float:
        out = side.folder / words[0] / turn
        seconds = side.python("-c", _TIME_A_STUDY, str(out), *words, f"replications={replications}")
        return float(seconds) / replications * 1e6

    measured = in_turns(sides, microseconds, _TURNS)
    check_same_results(sides, f"{words[0]}/0")
    compare(work, "µs", measured)


def feasible_methods(release: Version) -> list[str]:
    """Those of the release. Today `feasible` stands for more."""
    cube = "simlab.run('who_wins', 'dgp=1-B1', 'dgp.break_size=1', 'dgp.break_fraction=0.5', replications=8)"
    return release.python("-c", f"import simlab; print(*{cube}.forecaster.values)").split()


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if not extract_release(folder / "source"):
            print(f"  Skipped: this needs git, and a clone whose history has the commit {RELEASE}.")
            return
        sides = Version(folder / "source", folder / "release"), Version(_CHECKOUT, folder / "today")
        for side in sides:  # as installing does
            side.python(
                "-m", "compileall", "-q", str(side.source / "simlab"), str(side.source / "dgp_library")
            )
        print(f"  {'':<46}{RELEASE:>11}{'today':>11}{'ratio':>7}")
        seven_tables(sides, "nothing compiled", turns=1)
        seven_tables(sides, "warm", _TURNS)
        one_table(sides)
        yin = ["yin_c1", "reading=published", "dgp.delta=0.2", "P=50"]
        one_study(sides, "Yin's design I, published, a replication", yin, 30_000)
        table3 = ["cm_table3", "reading=corrected", "dgp=1-B1", "dgp.break_fraction=0.8"]
        one_study(sides, "The 17 approaches, a replication", table3, 30_000)
        methods = feasible_methods(sides[0])
        cell = ["dgp=1-B1", "dgp.break_size=1", "dgp.break_fraction=0.5", f"methods=[{','.join(methods)}]"]
        one_study(
            sides, f"The {len(methods)} methods of who_wins, a replication", ["who_wins", *cell], 12_000
        )


if __name__ == "__main__":
    main()
