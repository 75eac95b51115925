"""The command on a page, run in an empty folder, gives the study's numbers again."""

import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import xarray as xr

import simlab
from simlab.commands.cli import main
from simlab.studies.rerun import rerun_of
from simlab.support.files import bundled
from tests.empirical.files import noise, saved
from tests.page.reading import ParsedPage
from tests.released.invented import write_inputs
from tests.released.stored import SIMULATED, folder_of

MEAN = "def recent(y, X, x_next, window=5):\n    # END\n    return y[-window:].mean()  # $HOME `ls`\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    return folder


def assert_reruns(cube, monkeypatch, data=()):
    page = ParsedPage(simlab.report(cube, out="page.html"))
    Path("elsewhere").mkdir()
    for file in data:
        shutil.copy(file, "elsewhere")
    monkeypatch.chdir("elsewhere")
    # A real shell writes the files. The command itself runs in this process, which is quicker.
    subprocess.run(["bash", "-c", "simlab() { :; }\n" + page.files.get("rerun.sh", "")], check=True)
    assert main([*shlex.split(page.commands[0])[1:], "--out", "again"]) == 0
    with simlab.load("again") as again:
        names = ["value"] if "papers_data" in cube else list(cube.data_vars)
        xr.testing.assert_allclose(again[names], cube[names], rtol=1e-9)
        assert (
            simlab.table(again, "markdown").splitlines()[:6]
            == simlab.table(cube, "markdown").splitlines()[:6]
        )
    return page


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, stored in SIMULATED.items() if stored.objects is dict])
def test_a_study_of_a_release(name, inputs, monkeypatch):
    imported = inputs.glob("project/weights.py")  # The page says that what a plug-in imports must be there.
    with simlab.load(folder_of(name)) as cube:
        assert_reruns(cube, monkeypatch, imported)


@pytest.mark.slow
@pytest.mark.parametrize(
    "overrides",
    [
        ["yin_c3", "reading=corrected", "seed=1,2", "title=It's $HOME, (a)", "table.statistic=median"],
        ["cm_table3", "grid=null", "dgp=garch", "methods=recursive,dls", "grid.method.dls.discount=0.9"],
        ["dgp=stambaugh", "sample_size=60,80", "dgp.regressors.x.ar=${1 - 5/sample_size}", "P=5"],
        ["dgp=switching", "dgp.switching.stay=[0.9,0.9],[0.99,0.95]", "P=5", "tests=dm"],
        ["stambaugh_bias"],
    ],
)
def test_overrides(overrides, monkeypatch):
    assert_reruns(simlab.run(*overrides, replications=4), monkeypatch)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("is_real", [False, True])
def test_two_files_that_define_one_name(monkeypatch, is_real):
    for folder, window in (("old", "2"), ("new", "9")):
        Path(folder).mkdir()
        Path(folder, "m.py").write_text(MEAN.replace("5", window))
    data = saved(noise("1962", "1990", "Q", ["Rate"]), Path("growth.csv"))
    words = ["yin_c5", f"data={data}", "P=20"] if is_real else ["dgp=1-S", "P=5", "replications=4"]
    methods = {"a": "old/m.py:recent", "b": "new/m.py:recent"}
    simlab.run(*words, methods={"a": methods["a"]}, out="out")
    assert_reruns(simlab.run(*words, methods=methods, out="out"), monkeypatch, [data])


@pytest.mark.slow
def test_a_config_folder_with_its_own_design_set_and_plugin(monkeypatch, tmp_path):
    files = {
        "conf/dgp/1-S.yaml": "generator: regression\ncoefficients: {ar1: 1e-3}\nmodel: [ar1]",
        "conf/methods/ours.yaml": "[recursive, mine.py:recent]",
        "conf/methods/mine.py": MEAN,
        "conf/own.yaml": "dgp: 1-S\nmethods: [ours]\ncases: {no: {P: 2}, 1e3: {P: 3}}\nreplications: 4",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True, parents=True)
        Path(name).write_text(text)
    cube = simlab.run("own", config_dir="conf")
    assert str(tmp_path) not in cube.attrs["config"]
    assert_reruns(cube, monkeypatch)


@pytest.mark.slow
def test_real_data_with_a_plugin_and_a_sweep_added_in_two_runs(monkeypatch, inputs):
    Path("mine.py").write_text(MEAN)
    data = inputs / "macro_quarterly.csv"
    shared = ["yin_c5", f"data={data}", "P=20", "start=1970,1975", "target=2*Rate"]
    simlab.run(*shared, "methods=mine.py:recent", out="study")
    cube = simlab.run(*shared, "methods=cp", out="study")
    assert str(inputs) not in cube.attrs["config"]
    assert_reruns(cube, monkeypatch, [data])


@pytest.mark.slow
def test_an_experiment_of_ones_own_on_real_data(monkeypatch, inputs):
    data = inputs / "stocks_annual.csv"
    Path("own.yaml").write_text("defaults: [yin_b1, _self_]\npredictors: [dp, tbl]")
    assert_reruns(simlab.run("own.yaml", f"data={data}", "methods=cp"), monkeypatch, [data])


def test_a_stored_name_cannot_lead_the_script_out_of_its_folder():
    cube = simlab.run(bundled("experiments") / "starter" / "study.yaml", replications=4)
    rerun = rerun_of(cube.assign_attrs(experiment="../../other"))
    assert rerun.files and not any("/" in name for name in rerun.files)


@pytest.mark.parametrize(
    "overrides",
    [
        "dgp=1-B1 P=3 table.statistic=median_ratio table.benchmark=cp table.decimals=2",
        "dgp=stambaugh analysis=ols estimand=x table.statistic=median,q25",
    ],
)
def test_the_command_gives_the_same_table(overrides):
    cube = simlab.run(None, *overrides.split(), replications=6)
    _, _, *words = shlex.split(rerun_of(cube).command)
    assert simlab.table(simlab.run(None, *words)) == simlab.table(cube)
