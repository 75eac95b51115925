import os
import subprocess
import sys

import pytest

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


def test_a_kernel_is_compiled_again_only_when_something_in_it_changes(run, tmp_path):
    edit_callee = f"open('callee.py', 'w').write({FILES['callee.py'].replace('10', '100')!r})"
    assert run(between=edit_callee) == (21, True)  # what was imported, and not to be kept as the new source
    assert run() == (201, True)
    assert run() == (201, False)
    (tmp_path / "constants.py").write_text("OFFSET = 5\n")
    assert run() == (205, True)


def test_a_kernel_is_compiled_where_numbas_private_interface_has_changed(run):
    changed = "from numba.core.compiler import CompileResult as C; del C._rebuild, C._reduce"
    assert run() == (21, True)
    assert run(between=changed) == (21, True)
