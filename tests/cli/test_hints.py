"""A newcomer's mistakes, and the hint that each gets."""

import shlex

import pytest

import simlab
from simlab.forecasting.registry import method_names
from simlab.support.errors import simlab_names
from tests.running import command

STUDY = "run cm_table3 "


@pytest.mark.parametrize(
    "line, hint",
    [
        (STUDY + "methods=ols", "Did you mean 'recursive'?"),
        (STUDY + "methods=EWMA", "Did you mean 'dls'?"),
        (STUDY + "methods=rolling-window", "Did you mean 'rolling_N'?"),
        (STUDY + "methods=ar", "lags=N"),
        (STUDY + "methods=lasso", "FILE.py:FUNCTION"),
        (STUDY + "benchmark=ols", "Did you mean 'recursive'?"),
        (STUDY + "replications=1,000", "Write replications=1000"),
        (STUDY + "replications=2,500", "a number without one"),
        (STUDY + "sample_size=1,000", "Write sample_size=1000"),
        (STUDY + "--replications 100", "write replications=100"),
        (STUDY + "--sample-size=80", "write sample_size=80"),
        (STUDY + "--dgp.break_size -1", "write dgp.break_size=-1"),
        (STUDY + "--dryrun", "Did you mean '--dry-run'?"),
        (STUDY + "--dry-run out=here", "Write --out here"),
        (STUDY + "method=cp", "Did you mean 'methods'?"),
        (STUDY + "methods=cp, cv, dls", "Write methods=cp,cv,dls"),
        (STUDY + "P=20 ,50", "Write P=20,50"),
        (STUDY + "T=200", "Did you mean 'sample_size'?"),
        (STUDY + "break_size=1", "Did you mean 'dgp.break_size'?"),
        (STUDY + "discount=0.9", "Did you mean 'method.discount'?"),
        (STUDY + "dgp.break_fraction=50%", "fraction: 0.5"),
        (STUDY + "dgp.break_size=0:1:0.25", "range(START,STOP,STEP)"),
        (STUDY + "dgp.errors.ma.1=0.3", "no list is given for dgp.errors.ma. Give the whole list"),
        (STUDY + "scores.0=mae", "no list is given for scores"),
        ("reproduce --seed 2", "write seed=2"),
        ("run table3", "'cm_table3'"),
        ("cm_table3", "simlab run cm_table3"),
        ("table here format=latex", "Write --format latex"),
        ("plot here --methods dls, cp", "Write dls,cp"),
        ("forecast data.csv target=y", "Write --target y"),
        ("forecast data.csv --predictors a b", "write --predictors a,b"),
    ],
)
def test_a_mistake_on_the_command_line(line, hint, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert hint in command(capsys, *shlex.split(line), code=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text, hint",
    [
        ("method: [recursive, cp]", "Did you mean 'methods'?"),
        ("methods: recursive cp", "[recursive, cp]"),
        ("replications: 1,000", "no separator: 1000"),
        ("replications: [10, 20]", "one value for the whole study"),
        ("sample_size: [100, 200]", "grid: {sample_size: [100, 200]}"),
        ("scheme: [rolling, fixed]", "grid: {scheme: [rolling, fixed]}"),
        ("reading: [published, corrected]", "grid: {reading: [published, corrected]}"),
        ("dgp.break_size: [1, 2]", "grid: {dgp.break_size: [1, 2]}"),
        ("sweep: {sample_size: [100, 200]}", "Did you mean 'grid'?"),
    ],
)
def test_a_mistake_in_a_file(text, hint, capsys, tmp_path):
    (tmp_path / "study.yaml").write_text(f"dgp: 1-B1\n{text}\n")
    assert hint in command(capsys, "run", tmp_path / "study.yaml", "--dry-run", code=2)


def test_text_that_looks_like_a_slip_still_runs(capsys):
    assert "all valid" in command(capsys, "run", "title=Early,", "yin_c3", "methods=equal", "--dry-run")


def test_no_method_is_another_name_for_another():
    assert not [name for name in method_names() if simlab_names(name)]


def test_an_error_fits_a_screen_and_stays_one_line_in_a_log(capsys, monkeypatch):
    assert command(capsys, "run", "nothing", code=2).count("\n") == 1
    monkeypatch.setenv("COLUMNS", "60")
    assert max(map(len, command(capsys, "run", "nothing", code=2).splitlines())) <= 60


def test_an_item_of_a_functions_default_list_is_not_passed_as_a_dict():
    def autoregression(rng, n, roots=(0.5, 0.2)):
        return len(roots) * rng.standard_normal(n)

    with pytest.raises(simlab.SimlabError, match="no list is given for roots"):
        simlab.run(None, "dgp.roots.1=0.3", dgp=autoregression)
