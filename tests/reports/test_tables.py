import csv
import io
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import simlab
from simlab.results.reports.comparison import compare
from tests.running import command, small

AWKWARD = ["a_b", "50% & more", "x|y", "=SUM(A1)", "[$#{\\}~^", "*é<b>δ"]
FIXTURE = Path(__file__).with_name("format_1")


@pytest.fixture(scope="module")
def awkward():
    cases = {label: {"dgp.break_size": i} for i, label in enumerate(AWKWARD)}
    return small("replications=20", cases=cases, title="100% of R&D_x")


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("scale", [1, 0.2, 0.07, 0.02, 1e-5])
@pytest.mark.parametrize("statistic", ["ratio", "mean"])
def test_a_loss_on_a_small_scale_keeps_its_digits(scale, statistic):
    cube = simlab.run(dgp={"generator": "regression", "errors": {"sigma": scale}}, replications=400)
    (row,) = (row for row in simlab.table(cube, statistic=statistic).splitlines() if row[:9] == "recursive")
    value, se = re.findall(r"[\d.]+(?:e-\d+)?", row)
    level = simlab.summarise(cube, "mean").sel(forecaster="recursive")
    assert float(value) == pytest.approx(level.estimate.item(), rel=0.005, abs=0)
    assert float(se) == pytest.approx(level.se.item(), rel=0.05, abs=0)


def test_labels_stay_text_in_csv(awkward):
    rows = list(csv.DictReader(io.StringIO(simlab.table(awkward, "csv"))))
    assert list(dict.fromkeys(row["case"] for row in rows)) == [*AWKWARD[:3], "'=SUM(A1)", *AWKWARD[4:]]
    np.testing.assert_array_equal(
        [float(row["se"]) for row in rows], simlab.summarise(awkward).se.values.ravel()
    )


def test_labels_stay_text_in_markdown(awkward):
    text = simlab.table(awkward, "markdown", rows="case", columns="forecaster")
    assert r"| x\|y |" in text and r"\*é\<b\>δ" in text
    assert {line.replace(r"\|", "").count("|") for line in text.splitlines() if line[:1] == "|"} == {5}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_and_fits_the_page(awkward, tmp_path):
    tables = [simlab.table(awkward, "latex", rows="case"), simlab.table(awkward, "latex", columns="case")]
    tables += [simlab.table(simlab.run(name, "replications=20"), "latex") for name in ("yin_c1", "cm_table4")]
    body = "\n".join(
        [r"\documentclass{article}\usepackage{booktabs}\begin{document}", *tables, r"\end{document}"]
    )
    (tmp_path / "t.tex").write_text(body, encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-800:]
    assert b"Overfull" not in done.stdout and b"too large" not in done.stdout


def test_rows_columns_statistic_and_benchmark_can_be_chosen():
    cube = small()
    text = simlab.table(
        cube, rows="break_fraction", columns="forecaster", statistic="rmsfe_ratio", benchmark="rolling_40"
    )
    roots = np.sqrt(cube.mse.sel(break_fraction=0.8, P=10).squeeze()).mean("replication").values
    row = (
        next(line for line in text.splitlines() if line.startswith("0.8")).replace("*", " ").replace("~", " ")
    )
    assert row.split()[1::2] == [
        f"{value:.3f}" for value in (roots[0] / roots[1], roots[1], roots[2] / roots[1])
    ]
    assert "[" not in text  # the printed ratios are to another benchmark
    with pytest.raises(simlab.SimlabError, match="Did you mean 'rolling_40'"):
        simlab.table(cube, benchmark="rolling40")


@pytest.mark.slow
def test_z_follows_its_formula_and_a_wrong_design_is_a_mismatch():
    cube = small("P=20", "replications=500")
    cell = next(c for c in compare(cube).cells if c.row["method"] == "rolling_40" and c.labels)
    x, base = (
        cube.mse.sel(break_fraction=0.8, forecaster=name).values.ravel()
        for name in ("rolling_40", "recursive")
    )
    ratio = x.mean() / base.mean()
    s = np.std(x - ratio * base, ddof=1) / base.mean()
    assert cell.z == pytest.approx((ratio - 0.893) / np.sqrt(s**2 * (1 / 500 + 1 / 1000) + 1e-6 / 12))
    assert compare(cube).verdicts == {"agree": 6, "not run": 266}
    wrong = small("P=20", "dgp.break_size=2")
    assert compare(wrong).verdicts["mismatch"] == 6
    assert "not the paper's settings (dgp.break_size)" in simlab.table(wrong)


def test_without_the_papers_benchmark_no_ratio_is_compared():
    assert set(compare(simlab.run("yin_c3", "methods=cp,break", "replications=20")).verdicts) == {"not run"}


def test_a_heavy_tailed_design_is_never_a_mismatch():
    cube = simlab.run("yin_c2", "dgp.errors.level=0.01", "replications=200")
    assert compare(cube).verdicts["inconclusive"] > 0 == compare(cube).verdicts["mismatch"]


@pytest.mark.slow
def test_a_format_1_result_opens_whole_and_recomputes(tmp_path):
    stored = simlab.load(FIXTURE)
    assert stored.mse.shape == (1, 2, 20, 3, 2) and not stored.status.any()
    assert simlab.table(FIXTURE, "csv").count("\n") == 13
    assert "Table 3" in simlab.table(FIXTURE)
    np.testing.assert_allclose(small("replications=20").mse, stored.mse, rtol=1e-10)
    shutil.copytree(FIXTURE, tmp_path / "copy")
    extended = small("replications=30", out=tmp_path / "copy")
    np.testing.assert_array_equal(extended.mse.isel(replication=slice(20)), stored.mse)


def test_a_newer_format_says_so(tmp_path, capsys):
    shutil.copy(FIXTURE / "cube.nc", tmp_path)
    with h5py.File(tmp_path / "cube.nc", "r+") as file:
        file.attrs["format_version"] = 99
    assert "format version 99" in command(capsys, "table", tmp_path, code=2)
    (tmp_path / "cube.nc").write_bytes(b"not a cube")
    assert "damaged" in command(capsys, "table", tmp_path, code=2)


@pytest.mark.slow
def test_reading_a_result_runs_nothing_that_it_names(tmp_path):
    code, marker = tmp_path / "code.py", tmp_path / "ran"
    code.write_text(f"open({str(marker)!r}, 'w').close()\ndef zero(y, X, x): return 0")
    cube = small("replications=20", methods=["recursive", f"{code}:zero"], out=tmp_path / "out")
    assert "def zero" in json.loads(cube.attrs["config"])["plugins"]["zero"]
    marker.unlink()
    script = (
        "import sys; from simlab.commands.cli import main\n"
        "assert not any(main([name, sys.argv[1]]) for name in ('table', 'status', 'plot'))\n"
        "assert not {'numba', 'hydra', 'simlab.support.plugins'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "out"], check=True, capture_output=True)
    assert not marker.exists()


def test_a_selected_cube_stands_beside_its_own_printed_figures():
    cube = simlab.run("yin_c1", "dgp.delta=0.1,0.2", "P=30", "replications=64")
    shown = simlab.table(cube.sel(delta=0.1))
    assert "[0.6644]" in shown
    assert "[0.8330" not in shown
    assert "[0." not in simlab.table(cube.sel(delta=0.1, drop=True))


def test_a_sweep_with_no_effect_is_pointed_out():
    words = ["dgp=1-B1", "P=5", "replications=16", "dgp.errors.df=3,30"]
    assert "no entry changes with df" in simlab.table(simlab.run(*words))
    assert "no entry changes" not in simlab.table(simlab.run(*words, "dgp.errors.kind=t"))


def test_a_format_1_empirical_result_opens_whole():
    """Table C.5's study, on invented data."""
    file = FIXTURE.with_name("format_1_empirical.nc")
    with simlab.load(file) as stored:
        assert stored.forecast.shape == (1, 3, 2, 5)
        assert float(stored.value.sum()) == pytest.approx(5.820816212387646)
        assert float(stored.forecast.sum()) == pytest.approx(76.36622240408398)
    assert "Table C.5" in simlab.table(file)
