import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from numba import njit, types

from simlab.kernels import cache

FILES = {
    "constants.py": "OFFSET = 1\n",
    "callee.py": "from simlab.kernels.compiler import inline\n@inline\ndef scaled(x):\n    return 10 * x\n",
    "caller.py": (
        "from callee import scaled\nfrom constants import OFFSET\n"
        "from simlab.kernels.compiler import kernel\n"
        "@kernel\ndef f(x):\n    return scaled(x) + OFFSET\n"
    ),
}


@pytest.fixture
def run(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(between=""):
        """The kernel's value, and whether it was compiled."""
        code = f"import logging, caller; logging.basicConfig(level='INFO'); {between}\nprint(caller.f(2))"
        env = os.environ | {"SIMLAB_CACHE": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, env=env, capture_output=True)
        return int(done.stdout), b"Compiling" in done.stderr

    return run


@pytest.mark.slow
def test_a_kernel_is_compiled_again_only_when_something_in_it_changes(run, tmp_path):
    edit_callee = f"open('callee.py', 'w').write({FILES['callee.py'].replace('10', '100')!r})"
    assert run(between=edit_callee) == (21, True)  # what was imported, and not to be kept as the new source
    assert run() == (201, True)
    assert run() == (201, False)
    (tmp_path / "constants.py").write_text("OFFSET = 5\n")
    assert run() == (205, True)


@pytest.mark.slow
def test_a_kernel_is_compiled_where_numbas_private_interface_has_changed(run):
    changed = "from numba.core.compiler import CompileResult as C; del C._rebuild, C._reduce"
    assert run() == (21, True)
    assert run(between=changed) == (21, True)


def test_a_kernel_that_another_process_is_compiling_is_waited_for(monkeypatch, tmp_path):
    def double(x):
        return 2 * x

    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    first, second, signature = njit(double), njit(double), (types.int64,)
    with ThreadPoolExecutor(1) as pool:
        first.compile(signature)
        with cache._in_turn(cache._path(first, signature)):
            waiting = pool.submit(cache.load_or_compile, second, signature)
            assert wait([waiting], timeout=0.2).not_done
            cache._save(first, signature)
        assert waiting.result().entry_point(4) == 8
    assert not second.signatures


def test_a_suspended_process_does_not_hold_a_kernel_for_ever(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "_MOST_SECONDS_WAITED", 0.05)
    double, signature = njit(lambda x: 2 * x), (types.int64,)
    with cache._in_turn(cache._path(double, signature)):
        assert cache.load_or_compile(double, signature).entry_point(4) == 8
