"""Whatever a command does, one Python call does."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simlab
from tests.running import command

SMALL = ("yin_c1", "replications=40", "methods=stable", "chunk_size=20")


@pytest.fixture
def levels():
    rng = np.random.default_rng(0)
    dates = pd.period_range("1980Q1", periods=80, freq="Q").astype(str)
    values = np.exp(np.cumsum(rng.normal(0.01, 0.02, (80, 2)), axis=0))
    return pd.DataFrame(values, pd.Index(dates, name="date"), ["gdp", "x"]).round(6)


@pytest.fixture
def file(levels, tmp_path):
    levels.to_csv(tmp_path / "data.csv")
    return tmp_path / "data.csv"


@pytest.mark.parametrize(
    "transform, label, direct",
    [
        ("growth", "100*logdiff(gdp)", lambda x: 100 * np.diff(np.log(x))),
        (3, "diff2(gdp)", lambda x: np.diff(x, 2)),
        (6, "logdiff2(gdp)", lambda x: np.diff(np.log(x), 2)),
        (7, "diff(change(gdp))", lambda x: np.diff(x[1:] / x[:-1] - 1)),
        ("400*diff(log(x))", "400*diff(log(gdp))", lambda x: 400 * np.diff(np.log(x))),
        ("x/lag(x, 4)", "gdp/lag(gdp, 4)", lambda x: x[4:] / x[:-4]),
    ],
)
def test_a_transformation_gives_the_bits_of_plain_numpy(levels, file, transform, label, direct):
    y = simlab.read(file, "gdp", transform=transform).y
    assert y.name == label
    np.testing.assert_array_equal(y, direct(levels["gdp"].to_numpy().copy()))


@pytest.mark.parametrize(
    "formula, message",
    [
        ("log(x - 100)", r"1980Q1 \(row 2\): cannot take the log of -98"),
        ("x / (x - x)", "cannot divide by 0"),
        ("x / 0", "cannot divide by 0"),
        ("log(gdp)", "calls its column x"),
        ("log(2)", "does not use x"),
        ("sqrt(x)", "Unknown function 'sqrt'"),
        ("grwoth", "Did you mean 'growth'"),
    ],
)
def test_a_bad_formula_is_named(file, formula, message):
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.read(file, "gdp", transform=formula)


def test_read_dates_the_predictors_for_the_horizon(levels, file):
    data = simlab.read(file, "gdp", "x", lags=1, horizon=2, transform={"x": "log"})
    assert list(data.X) == ["gdp(-2)", "log(x)(-2)"]
    np.testing.assert_array_equal(data.X["gdp(-2)"], levels["gdp"][:-2])
    np.testing.assert_array_equal(data.X_future["gdp(-2)"], levels["gdp"][-2:])
    with pytest.raises(simlab.SimlabError, match="Did you mean 'sheet'"):
        simlab.read(file, "gdp", shet="a")


@pytest.mark.slow
def test_find_breaks_gives_what_the_command_prints(file, capsys, tmp_path):
    formula = "mean(diff(log(x)), 2)"
    words = "--target", "gdp", "--predictors", "x", "--transform", f"gdp={formula},diff", "--json"
    printed = json.loads(command(capsys, "breaks", file, *words))
    data = simlab.read(file, "gdp", ["x"], transform=[f"gdp={formula}", "diff"], horizon=0)
    assert json.loads(json.dumps(simlab.find_breaks(data.y, data.X).to_dict(), default=int)) == printed
    of_arrays = simlab.find_breaks(data.y.to_numpy(), data.X.to_numpy())
    assert of_arrays.tests["sup_f"].statistic == printed["sup_f"]
    of_arrays.plot(tmp_path / "breaks.svg")
    assert "<svg" in (tmp_path / "breaks.svg").read_text()


@pytest.mark.slow
def test_an_unfinished_study_is_told_and_loaded(tmp_path):
    out = tmp_path / "out"
    assert "40 replications" in simlab.dry_run(*SMALL, out=out) and not out.exists()
    whole = simlab.run(*SMALL, out=out)
    assert simlab.status(out).complete and simlab.cancel(out).ids == ()
    for path in [out / "cube.nc", *out.glob("shards/*/*_20_40_*.npz")]:
        path.unlink()
    assert not simlab.status(out).complete and "(50%)" in str(simlab.status(out))
    with simlab.load(out, partial=True) as cube:
        scratch = Path(cube.encoding["source"])
        first = {"replication": slice(20)}
        np.testing.assert_array_equal(cube.mse.isel(first), whole.mse.isel(first))
        assert scratch.exists()
    assert not scratch.parent.exists() and not (out / "cube.nc").exists()


def test_submit_writes_the_scripts(tmp_path):
    notice = simlab.submit(*SMALL, out=tmp_path, tasks=2, dry_run=True)
    assert notice.ids == () and str(tmp_path / "slurm/1/array.sbatch") in notice.text
    with pytest.raises(simlab.SimlabError, match="is for `simlab run`"):
        simlab.submit(*SMALL, out=tmp_path, executor="processes", dry_run=True)


def test_a_new_study_is_among_those_available(tmp_path):
    study, *_ = simlab.new(tmp_path / "mine")
    assert {"mine", "yin_c1"} <= simlab.available("experiments", study.parent).keys()
    with pytest.raises(simlab.SimlabError, match="Did you mean 'methods'"):
        simlab.available("method")


def test_reading_a_result_loads_no_numba(tmp_path):
    simlab.run(*SMALL, out=tmp_path)
    program = (
        "import sys; from simlab.commands.cli import main\n"
        "assert not any(main([word, sys.argv[1]]) for word in ('--help', 'table', 'status', 'cancel'))\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True, capture_output=True)
