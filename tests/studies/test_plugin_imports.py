"""Each folder has its own imports, its code travels whole, and a fault of the machine is not a result."""

import gc
import importlib
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import simlab
from simlab.cluster import job
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.studies.engine.runner import run_study
from simlab.studies.engine.store import Store
from simlab.support.plugins import Plugin, forget_files
from simlab.support.plugins.fingerprint import describe_code

TINY = {"dgp": "1-S", "sample_size": 30, "replications": 8}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def python(folder, *words):
    done = subprocess.run([sys.executable, *map(str, words)], cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.fixture(autouse=True)
def fresh_imports(monkeypatch):
    forget_files()
    monkeypatch.setattr("sys.path", list(sys.path))
    yield
    forget_files()
    for name in ("helper", "objects", "late"):
        sys.modules.pop(name, None)


HERE = "import pathlib, sys\nHERE = pathlib.Path(__file__).parent\n"
# Each is a file m.py whose function gives the number VALUE of the other files.
LAYOUTS = {
    "import": ("import helper\ndef f(y, X): return helper.A", {"helper.py": "A = VALUE"}),
    "inside": ("def f(y, X):\n    from helper import A\n    return A", {"helper.py": "A = VALUE"}),
    "chain": (
        "from first import A\nf = lambda y, X: A",
        {"first.py": "from helper import *", "helper.py": "A = VALUE"},
    ),
    "package": (
        "import lab.inner as inner\ndef f(y, X): return inner.A",
        {"lab/__init__.py": "", "lab/inner.py": "from .other import A", "lab/other.py": "A = VALUE"},
    ),
    "bare folder": ("from lab import inner\ndef f(y, X): return inner.A", {"lab/inner.py": "A = VALUE"}),
    "added path": (
        f"{HERE}sys.path.insert(0, str(HERE / 'lib'))\nimport helper\ndef f(y, X): return helper.A",
        {"lib/helper.py": "A = VALUE"},
    ),
    "path above": (
        f"{HERE}sys.path.append(f'{{HERE}}-lib')\ndef f(y, X):\n    import far\n    return far.A",
        {"../NAME-lib/far.py": "A = VALUE"},
    ),
    "by name": (
        "import importlib\ndef f(y, X): return importlib.import_module('helper').A",
        {"helper.py": "A = VALUE"},
    ),
    "data": (f"{HERE}A = float((HERE / 'a.txt').read_text())\ndef f(y, X): return A", {"a.txt": "VALUE"}),
}


def laid_out(folder, layout, value):
    text, others = LAYOUTS[layout]
    write(folder, {"m.py": text})
    for name, other in others.items():
        write(folder, {name.replace("NAME", folder.name): other.replace("VALUE", str(value))})
    return f"{folder}/m.py:f"


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_two_folders_keep_their_own_helpers_and_data(tmp_path, layout):
    analyses = [
        {name: laid_out(tmp_path / name, layout, value)} for value, name in enumerate(["old", "new"], 1)
    ]
    cube = simlab.run(**TINY, grid={"analysis": analyses})
    assert cube.value.mean("replication").values.tolist() == [1, 2]


def test_studies_in_threads_keep_their_own_helpers(tmp_path):
    analyses = [laid_out(tmp_path / str(value), "inside", value) for value in (1, 2)]
    studies = [build_study(make_request(None, (), TINY | {"analysis": analysis})) for analysis in analyses]
    stores = [Store(tmp_path / f"out{value}") for value in (1, 2)]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run_study, studies, stores))
    assert [set(xr.load_dataset(store.cube).value.values) for store in stores] == [{1}, {2}]


def test_a_helper_that_the_session_has_imported_is_shared_only_with_its_own_folder(tmp_path, monkeypatch):
    near, far = (laid_out(tmp_path / str(value), "import", value) for value in (1, 2))
    monkeypatch.syspath_prepend(tmp_path / "1")
    importlib.import_module("helper").A = 5
    assert [simlab.run(**TINY, analysis=f).value.values[0] for f in (near, far)] == [5, 2]


def test_a_neighbour_hides_no_library_and_its_classes_can_be_unpickled(tmp_path):
    text = "import numpy, code, pickle\nA = pickle.loads(b'chelper\\nA\\n.')\nf = lambda y, X: A.a + numpy.pi"
    write(tmp_path, {"m.py": text, "helper.py": "class A: a = 1", "numpy.py": "1 / 0", "code.py": "1 / 0"})
    assert simlab.run(**TINY, analysis=f"{tmp_path}/m.py:f").value.values[0] == 1 + np.pi


@pytest.mark.slow
def test_a_folders_modules_go_with_its_last_plugin(tmp_path):
    plugin = Plugin.of(laid_out(tmp_path, "import", 1))
    module = plugin.target.__module__
    forget_files()
    assert module in sys.modules
    del plugin
    gc.collect()
    assert module not in sys.modules


def test_a_cause_does_not_name_the_folders_package(tmp_path):
    write(
        tmp_path, {"m.py": "import helper\nf = lambda y, X: helper.B if y[0] > 0 else y[1]", "helper.py": ""}
    )
    assert "module 'helper' has no" in simlab.run(**TINY, analysis=f"{tmp_path}/m.py:f").attrs["causes"]


CACHED = {
    "m.py": "import numba, helper\n@numba.njit(cache=True)\ndef f(y, X): return helper.number()",
    "helper.py": "import numba\n@numba.njit(cache=True)\ndef number(): return 1.0",
}


@pytest.mark.slow
def test_a_cached_function_serves_simlab_and_plain_python_in_any_order(tmp_path):
    write(tmp_path, CACHED)
    assert simlab.run(**TINY, analysis=f"{tmp_path}/m.py:f").value.values[0] == 1
    call = "import m, numpy as np; print(m.f(np.ones(3), np.ones((3, 2))))"
    assert python(tmp_path, "-c", call) == (0, "1.0\n")
    write(tmp_path, {"helper.py": CACHED["helper.py"].replace("1.0", "2.0")})
    assert simlab.run(**TINY, analysis=f"{tmp_path}/m.py:f").value.values[0] == 2


OBJECTS = """
import numba, helper
@numba.njit(cache=True)
def compiled(y, X): return helper.number()
def inside(y, X):
    import late
    return late.A
"""


@pytest.mark.slow
@pytest.mark.parametrize("fate", ["edited", "gone"])
def test_a_task_runs_the_submitted_code(tmp_path, monkeypatch, fate):
    code, out = tmp_path / "code", tmp_path / "out"
    layouts = [layout for layout in LAYOUTS if layout != "data"]
    analyses = [{layout: laid_out(code / layout, layout, 1)} for layout in layouts]
    write(code / "cached", CACHED)
    write(code / "objects", {"objects.py": OBJECTS, "helper.py": CACHED["helper.py"], "late.py": "A = 1"})
    write(code / "session", {"m.py": "import helper\ndef f(y, X): return helper.SET_LATER"})
    monkeypatch.syspath_prepend(code / "objects")
    objects = importlib.import_module("objects")
    objects.helper.SET_LATER = 1
    analyses += [{name: f"{code}/{name}/m.py:f"} for name in ("cached", "session")]
    analyses += [{"compiled": objects.compiled}, {"late": objects.inside}]
    simlab.submit(**TINY, grid={"analysis": analyses}, out=out, tasks=1, dry_run=True)
    for file in code.rglob("*.py"):
        file.write_text(file.read_text().replace("1", "2"))
    if fate == "gone":
        shutil.rmtree(code)
    folder = code / "objects" if fate == "edited" else tmp_path
    status, log = python(folder, "-m", "simlab.cluster.job", out / "slurm/1", "--task", 0)
    assert status == 0, log

    assert job.main([str(out / "slurm/1"), "--merge"]) == 0
    assert (xr.load_dataset(out / "cube.nc").value == 1).all()


@pytest.mark.slow
def test_a_task_says_which_data_file_to_copy_where(tmp_path):
    simlab.submit(**TINY, analysis=laid_out(tmp_path, "data", 1), out=tmp_path / "out", tasks=1, dry_run=True)
    (tmp_path / "a.txt").unlink()
    status, log = python(tmp_path, "-m", "simlab.cluster.job", "out/slurm/1", "--task", 0)
    assert status == 2 and f"copy the file to {tmp_path / 'a.txt'} on {socket.gethostname()}" in log
    assert not list(tmp_path.glob("out/shards/*/*"))


def test_a_package_installed_into_any_folder_is_not_inspected(tmp_path, monkeypatch):
    record = {"objects-1.0.dist-info/RECORD": "objects/__init__.py,sha256=0,1\n"}
    write(tmp_path, record | {"objects/__init__.py": "def f(y, X): return 1"})
    monkeypatch.syspath_prepend(tmp_path)
    assert describe_code(importlib.import_module("objects").f) == "<package f>"


@pytest.mark.parametrize("name", ["f", "Last()"])
def test_an_object_of_such_a_package_extends_what_was_stored_with_its_source(tmp_path, monkeypatch, name):
    source = "def f(y, X): return y[-1]\nclass Last:\n    def __call__(self, y, X): return y[-1]\n"
    write(tmp_path, {"objects-1.0.dist-info/RECORD": "objects.py,sha256=0,1\n", "objects.py": source})
    monkeypatch.syspath_prepend(tmp_path)
    study = TINY | {"analysis": eval(name, vars(importlib.import_module("objects"))), "out": tmp_path / "out"}
    with monkeypatch.context() as as_released:
        as_released.setattr("simlab.support.plugins.fingerprint.is_installed", lambda file: False)
        simlab.run(**study)
    assert simlab.run(**study | {"replications": 12}).sizes["replication"] == 12


def test_a_fault_that_a_release_stored_is_computed_again(tmp_path, monkeypatch, caplog):
    def last(y, X):
        if y[-1] > 0.5 and (tmp_path / "lacking").exists():
            raise ModuleNotFoundError("No module named 'solver'")
        return y[-1]

    (tmp_path / "lacking").touch()
    with monkeypatch.context() as as_released:
        as_released.setattr("simlab.support.plugins.failures._remedy", lambda error: None)
        assert simlab.run(**TINY, analysis=last, out=tmp_path / "out")["status"].any()
    (tmp_path / "lacking").unlink()
    assert simlab.run(**TINY, analysis=last, out=tmp_path / "out").equals(simlab.run(**TINY, analysis=last))
    assert "computed again, after" in caplog.text


def wrapped():
    error = RuntimeError("no model")
    error.__cause__ = ImportError("no solver")
    return error


def test_an_error_raised_for_a_missing_module_is_a_fault_but_a_failing_fallback_is_not():
    def with_fallback(fallback, y, X):
        try:
            import no_such_solver  # noqa: F401
        except ImportError:
            if fallback is None:
                raise RuntimeError("Install the solver")  # noqa: B904
            return fallback(y)

    with pytest.raises(simlab.SimlabError, match="Install what it imports"):
        simlab.run(**TINY, analysis=lambda y, X: with_fallback(None, y, X))
    cube = simlab.run(**TINY, analysis=lambda y, X: with_fallback(lambda y: 1 // int(y[-1] > 0), y, X))
    assert 0 < np.count_nonzero(cube["status"]) < 8


def in_role(role, visit):
    """Settings with a plug-in that calls `visit` whenever it runs."""

    def dgp(rng, n):
        y = rng.standard_normal(n)
        return y + visit()

    def on_past(past):
        return past.y[-1] + visit()

    def loss(forecast, actual):
        return abs(forecast - actual) + visit()

    def check(forecast, benchmark, actual):
        return (forecast - benchmark).mean() + visit(), 0.5

    class Estimator:
        def fit(self, X, y):
            self.mean = y.mean() + visit()

        def predict(self, X):
            return self.mean

    forecasts = {
        "dgp": {"dgp": dgp},
        "method": {"methods": {"mine": lambda y, X, x_next: y[-1] + visit()}},
        "past": {"methods": [on_past]},
        "estimator": {"methods": [Estimator()]},
        "score": {"scores": [loss]},
        "test": {"tests": [check]},
    }
    if role == "analysis":
        return {"analysis": lambda y, X: y[0] + visit()}
    return {"P": 2, "methods": "recursive,rolling_10"} | forecasts[role]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "role, error",
    [
        *(
            (role, ModuleNotFoundError("gone"))
            for role in ("dgp", "method", "past", "estimator", "score", "test")
        ),
        *(
            ("analysis", error)
            for error in (MemoryError(), FileNotFoundError(), OSError(5, "I/O"), wrapped())
        ),
    ],
)
def test_a_fault_of_the_machine_stops_the_run_and_is_not_stored(tmp_path, role, error):
    def visit():
        if (tmp_path / "broken").exists() and list(tmp_path.glob("out/shards/*/*.npz")):
            raise error
        return 0.0

    settings = TINY | in_role(role, visit) | {"replications": 32, "chunk_size": 16, "out": tmp_path / "out"}
    (tmp_path / "broken").touch()
    with pytest.raises(simlab.SimlabError, match=f"{type(error).__name__}.* on {socket.gethostname()}"):
        simlab.run(**settings)
    (tmp_path / "broken").unlink()
    assert not simlab.run(**settings).status.any()


def test_a_plugin_may_still_give_up_on_a_replication():
    def impatient(y, X):
        if y[0] > 0:
            raise TimeoutError("too slow")
        return y[1]

    assert "too slow" in simlab.run(**TINY, analysis=impatient).attrs["causes"]
