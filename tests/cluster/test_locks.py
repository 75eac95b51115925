"""File systems without locks. `flock` is replaced in the C library, so that HDF5 meets the fault too."""

import errno
import fcntl
import os
import shutil
import subprocess
import sys
import threading

import pytest

from simlab.studies.engine.store import Store
from tests.cluster.support import assert_same_cube, wait_until

NO_LOCKS = [errno.ENOLCK, errno.ENOSYS, 524]
FAILING_FLOCK = """
#include <errno.h>
#include <stdlib.h>
int flock(int file, int operation) { errno = atoi(getenv("FLOCK_ERRNO")); return -1; }
"""
RUN_AND_READ = """
import os, sys
import simlab
from simlab.commands.cli import main
from simlab.results.cube.reading import open_group

for number in sys.argv[2:]:
    os.environ["FLOCK_ERRNO"] = number
    os.mkdir(number)
    with open(f"{number}/.lock", "w") as marker:
        marker.write("4321\\nanother-host\\n")
    assert main(["run", sys.argv[1], "--out", number]) == 0
    assert main(["table", number]) == 0 and main(["status", number]) == 0
    assert open_group(f"{number}/cube.nc", "examples").y.values.size
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
def test_a_study_runs_and_opens_where_flock_fails(study, tmp_path):
    library = tmp_path / "flock.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-o", library, "-"], input=FAILING_FLOCK.encode())
    done = subprocess.run(
        [sys.executable, "-c", RUN_AND_READ, study.word, *map(str, NO_LOCKS)],
        cwd=tmp_path,
        env=os.environ | {"LD_PRELOAD": str(library), "FLOCK_ERRNO": "37"},
        capture_output=True,
        text=True,
        timeout=180,
    )
    assert done.returncode == 0 and done.stdout.count("Complete:") == 3, done.stderr
    for number in NO_LOCKS:
        assert_same_cube(tmp_path / str(number), study.cube)


@pytest.mark.parametrize("number", NO_LOCKS)
def test_without_locks_nobody_waits(number, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(number, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with Store(tmp_path).locked() as first, Store(tmp_path).locked() as second:
        assert not first and not second


def test_with_locks_a_second_run_waits_for_the_first(tmp_path, caplog):
    held = []

    def second():
        with Store(tmp_path).locked() as alone:
            held.append(alone)

    thread = threading.Thread(target=second)
    with Store(tmp_path).locked():
        thread.start()
        wait_until(lambda: "Waiting for another run" in caplog.text, "the second run")
        assert not held
    thread.join()
    assert held == [True]
