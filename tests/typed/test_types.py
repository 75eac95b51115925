"""What an editor or a type checker sees of the package, whose imports are lazy."""

import dataclasses
import inspect
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simlab
from simlab.commands.api.compare_methods import _ComparisonKeywords
from simlab.commands.api.read import ReadKeywords
from simlab.data.readers.options import ReadOptions
from simlab.results.plots.spec import PlotChoices, PlotSpec

HERE = Path(__file__).parent


def python(*arguments, folder):
    """Outside the checkout, where mypy takes simlab for an installed package, which needs its py.typed."""
    environment = os.environ | {"PYTHONPATH": str(Path(simlab.__file__).parents[1])}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_mypy_passes_correct_use_and_finds_each_mistake(tmp_path):
    packages = simlab, simlab.plots, simlab.evaluation
    names = [f"{package.__name__}.{name}" for package in packages for name in package.__all__]
    (tmp_path / "names.py").write_text("\n".join(["import simlab", *names]))
    scripts = ["names.py", *(shutil.copy(HERE / name, tmp_path) for name in ("correct.py", "mistakes.py"))]
    assert "Success" in python(
        "-m",
        "mypy",
        "--strict",
        "--no-warn-return-any",
        "--ignore-missing-imports",
        *scripts,
        folder=tmp_path,
    )


@pytest.mark.slow
def test_the_correct_script_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(HERE / "correct.py"), run_name="__main__")
    assert (tmp_path / "forecasts.svg").exists()


@pytest.mark.parametrize(("keywords", "settings"), [(PlotChoices, PlotSpec), (ReadKeywords, ReadOptions)])
def test_the_typed_keywords_are_those_taken(keywords, settings):
    assert set(keywords.__annotations__) == {field.name for field in dataclasses.fields(settings)}


def test_the_overloads_of_compare_methods_have_all_its_keywords():
    assert (
        list(_ComparisonKeywords.__annotations__) == inspect.getfullargspec(simlab.compare_methods).kwonlyargs
    )


@pytest.mark.slow
def test_a_bare_import_loads_nothing_heavy_and_reaches_the_packages(tmp_path):
    script = """
import contextlib, sys, simlab
assert {"plots", "evaluation", "Past"} <= set(dir(simlab))
import simlab.commands.cli
with contextlib.suppress(SystemExit):
    simlab.commands.cli.main(["--help"])
heavy = {"numpy", "pandas", "xarray", "numba", "matplotlib", "hydra", "dask"} & set(sys.modules)
assert not heavy, heavy
print(simlab.plots.curve.__name__, simlab.evaluation.r2_os.__name__)
"""
    assert python("-c", script, folder=tmp_path).endswith("curve r2_os\n")
