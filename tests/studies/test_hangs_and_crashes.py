"""A plug-in that hangs or crashes is named. Each case needs a process of its own."""

import signal
import subprocess
import sys
import time

import pytest

from tests.running import COMMAND

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")]

CODE = """
import ctypes, pathlib, resource, threading, time
import numba, numpy as np

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
HERE = pathlib.Path(__file__).parent

def sound(y, X, x_next):
    return y[-1]

def stuck_at_once(y, X, x_next):
    (HERE / "stuck").touch()
    time.sleep(600)

def stuck_later(y, X, x_next):
    return y[-1] if threading.current_thread() is threading.main_thread() else stuck_at_once(y, X, x_next)

@numba.njit
def stuck_compiled(y, X, x_next):
    with numba.objmode():
        (HERE / "stuck").touch()
    value = y[0]
    while value < 2 or value > -2:
        value = np.sin(value)
    return value

def crashes_later(y, X, x_next):
    return y[-1] if threading.current_thread() is threading.main_thread() else ctypes.string_at(0)

@numba.njit
def crashes_compiled(y, X, x_next):
    return y[2**44]
"""


@pytest.fixture
def start(tmp_path):
    """Starts a study of one function. Its messages go to the file `log`."""
    (tmp_path / "mine.py").write_text(CODE)
    processes = []

    def started(name):
        words = ["run", "dgp=1-S", "P=2", "replications=8", f"methods=mine.py:sound,mine.py:{name}"]
        with (tmp_path / "log").open("w") as log:
            processes.append(subprocess.Popen([*COMMAND, *words], cwd=tmp_path, stderr=log))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


def wait_for(condition, process):
    deadline = time.monotonic() + 240
    while process.poll() is None and not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert condition()


@pytest.mark.parametrize("name", ["stuck_at_once", "stuck_later", "stuck_compiled"])
def test_the_first_interrupt_names_what_hangs(start, tmp_path, name):
    process, log = start(name), tmp_path / "log"
    wait_for((tmp_path / "stuck").exists, process)
    time.sleep(0.5)
    process.send_signal(signal.SIGINT)
    wait_for(lambda: f"the method {name}" in log.read_text(), process)
    if name == "stuck_later":
        assert "the method stuck_later, in replications 0 to 7" in log.read_text()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
    if name != "stuck_compiled":
        assert process.wait(120) == 130
        assert "Traceback" not in log.read_text()


@pytest.mark.parametrize("name", ["crashes_later", "crashes_compiled"])
def test_a_crash_names_its_cause(start, tmp_path, name):
    assert start(name).wait(240) != 0
    assert f"in the method {name}\n" in (tmp_path / "log").read_text()
