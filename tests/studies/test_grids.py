import json

import numpy as np
import pytest
import xarray as xr
from hydra import compose, initialize_config_dir

import simlab
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from tests.reference import clark_mccracken, yin
from tests.reference.least_squares import pasts
from tests.running import SMALL, small


def plan_of(*words, **options):
    return build_study(make_request(words[0], words[1:], **options)).plan


def test_the_cube_opens_in_plain_xarray(tmp_path):
    simlab.run("cm_table3", "dgp.break_fraction=0.3,0.5,0.7", "replications=20", "seed=3", out=tmp_path)
    with xr.open_dataset(tmp_path / "cube.nc") as cube:
        assert cube.mse.dims == ("dgp", "break_fraction", "replication", "forecaster", "P")
        assert cube.mse.sel(dgp="1-B1", break_fraction=0.3, forecaster="dls", P=100).shape == (20,)
        assert list(cube.forecaster[cube.infeasible == 1]) == ["rolling_known_rstar", "shrinkage_known_rstar"]
        assert (cube.attrs["format_version"], cube.attrs["seed"]) == (1, 3)
        assert json.loads(cube.attrs["config"])["files"]["dgp/2-B1"]["coefficients"] == {
            "ar1": 0.9,
            "x1": 0.5,
        }
        assert json.loads(cube.attrs["versions"])["numpy"] == np.__version__


@pytest.mark.parametrize(
    "override, dim, labels",
    [
        ("dgp.delta=0.1,0.5", "delta", [0.1, 0.5]),
        ("dgp.delta=0.7", "delta", [0.7]),
        ("dgp.delta=range(0.1,0.5,0.1)", "delta", [0.1, 0.2, 0.3, 0.4]),
        ("dgp.delta=range(-0.3,0.2,0.1)", "delta", [-0.3, -0.2, -0.1, 0.0, 0.1]),
        ("dgp.delta=range(0.1,0.4,0.1)", "delta", [0.1, 0.2, 0.3]),
        ("+dgp.errors.arch=0,0.5", "arch", [0.0, 0.5]),
        ("sample_size=range(150,300,50)", "sample_size", [150, 200, 250]),
        ("scheme=recursive,rolling,fixed", "scheme", ["recursive", "rolling", "fixed"]),
        ("reading=published,corrected", "reading", ["published", "corrected"]),
        ("dgp=I,1-B1", "dgp", ["I", "1-B1"]),
        ("dgp.model=[x1],[x1,ar1]", "model", ["x1", "x1+ar1"]),
        ("method.cp.trim=0.1,0.2", "trim", [0.1, 0.2]),
    ],
)
def test_a_sweep_makes_a_dimension(override, dim, labels):
    assert plan_of("yin_c1", override).grid[dim] == labels


def test_a_taken_name_gives_way_to_the_whole_key():
    plan = plan_of("yin_c1", "method.cp.trim=0.1,0.2", "method.cv.trim=0.1,0.2")
    assert list(plan.grid) == ["delta", "trim", "method_cv_trim"]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("reading", ["published", "corrected"])
@pytest.mark.parametrize("experiment", ["yin_c1", "yin_c2", "yin_c3"])
def test_yins_cubes_equal_the_slow_reference_on_the_same_draws(experiment, reading):
    words = [experiment, f"reading={reading}", "dgp.delta=0.2", "P=6", "replications=140", "seed=4"]
    cube = simlab.run(*words).squeeze()
    for r in (0, 139):
        drawn = simlab.sample(*words, replication=r)
        y, X = drawn.y.values, drawn.X.values
        for name, forecasts in yin.averages(list(pasts(y, X, 6)), y[-6:], reading == "published").items():
            if name in cube.forecaster:
                expected = np.mean((y[-6:] - forecasts) ** 2)
                assert cube.mse.sel(forecaster=name)[r] == pytest.approx(expected, rel=1e-9)


def test_p_evaluates_the_first_forecasts_of_the_holdout():
    words = ["cm_table3", "dgp=2-B1", "dgp.break_fraction=0.6", "P=2,5", "replications=9"]
    cube, drawn = simlab.run(*words).squeeze(), simlab.sample(*words, replication=8)
    y, X = drawn.y.values[:105], drawn.X.values[:105]
    rows = [clark_mccracken.approaches(past, True, 100) for past in pasts(y, X, 5)]
    for name in rows[0]:
        errors = (y[100:] - [row[name] for row in rows]) ** 2
        np.testing.assert_allclose(cube.mse.sel(forecaster=name)[8], [errors[:2].mean(), errors.mean()])


def test_cases_move_keys_together_and_a_mask_marks_their_holes(tmp_path):
    (tmp_path / "mine.yaml").write_text("""
dgp: 1-B1
replications: 30
methods: [recursive, dls]
grid: {dgp.errors.sigma: "range(1,3)"}
cases:
  early: {dgp.break_fraction: 0.3, dgp.break_size: 2}
  late: {dgp: {break_fraction: 0.9, break_size: 1}, methods: [recursive, cp]}
""")
    cube = simlab.run("mine", config_dir=tmp_path)
    assert cube.mse.dims == ("case", "sigma", "replication", "forecaster", "P")
    assert list(cube.case_dgp_break_fraction) == [0.3, 0.9]
    assert cube.status.max(["sigma", "replication", "P"]).values.tolist() == [[0, 0, 1], [0, 1, 0]]
    assert (cube.mse.isnull() == (cube.status == 1)).all()
    alone = simlab.run(
        "dgp=1-B1", "dgp.break_fraction=0.3", "dgp.break_size=2", "methods=dls", "replications=30"
    )
    np.testing.assert_array_equal(cube.mse.sel(case="early", sigma=1, forecaster=["dls"]), alone.mse)
    assert "not run" in simlab.table(cube)
    assert "failed" not in simlab.table(cube)


def test_a_study_inherits_and_interpolates(tmp_path):
    folder = tmp_path / "my, [odd] études"
    (folder / "dgp").mkdir(parents=True)
    (folder / "dgp" / "noisy.yaml").write_text("defaults: [1-B1, _self_]\nerrors: {sigma: 3}")
    (folder / "mine.yaml").write_text("defaults: [cm_table2, _self_]\nP: ['${holdout}']")
    plan = plan_of(str(folder / "mine.yaml"), "dgp=noisy", "holdout=30,40")
    assert plan.inner["P"] == [30, 40]
    assert plan.config["files"]["dgp/noisy"]["errors"] == {"sigma": 3}
    assert plan.config["published"] is None


def test_a_callers_own_hydra_is_left_alone(tmp_path):
    (tmp_path / "theirs.yaml").write_text("a: 1")
    with initialize_config_dir(str(tmp_path), version_base=None):
        plan_of("yin_c1")
        assert compose("theirs").a == 1


@pytest.mark.quick_cases(14)
@pytest.mark.parametrize(
    "overrides, message",
    [
        (["experiment=cm_tabel3"], "Did you mean 'cm_table3'"),
        (["replicatons=5"], "Did you mean 'replications'"),
        (["break_fraction=0.5"], "Did you mean 'dgp.break_fraction'"),
        (["dgp.break_fractoin=0.5"], "Did you mean 'dgp.break_fraction'"),
        (["dgp.errors.sgima=2"], "Did you mean 'dgp.errors.sigma'"),
        (["executor.worker=2"], "Did you mean 'executor.workers'"),
        (["executor=thread"], "Did you mean 'threads'"),
        (["methods=bma_equl"], "Did you mean 'bma_equal'"),
        (["dgp=1-B3"], "Valid choices: .*1-B1"),
        (["reading=correct"], "Did you mean 'corrected'"),
        (["method.dls.discount=0.9"], "dls is not among the methods"),
        (["table.rows=forcaster"], "Did you mean 'forecaster'"),
        (["dgp.break_fraction=0.5,2.5"], r"outside the sample.*break_fraction=2.5\.\)"),
        (["dgp.break_fraction=0"], "outside the sample"),
        (["dgp.break_fraction=0.5,0.5"], "repeats"),
        (["dgp.delta=nan"], "finite number"),
        (["dgp.coefficients.ar1=1"], "stationary"),
        (["dgp.coefficients.x9=1"], "Unknown coefficient 'x9'"),
        (["methods=rolling_2"], "shorter than the model"),
        (["dgp=I", "methods=rolling_known_rstar"], "needs the true break"),
        (["replications=0"], "from 1 to"),
        (["replications=many"], "whole number"),
        (["replications=1e9"], "10,000,000"),
        (["replications=10,20"], "cannot be swept"),
        (["executor.workers=0"], "from 1 to"),
        (["seed=-1"], "seed must be"),
        (["precision=0"], "positive"),
        (["P=101"], "exceeds holdout"),
        (["sample_size=100"], "leaves nothing"),
        (["sample_size=10000000"], "limited to"),
        (["dgp.delta=range(0,1,1e-9)"], "the limit is"),
        (["dgp.delta=range(0,1,0.001)", "dgp.break_size=range(0,1,0.001)"], "the limit is 50,000"),
        (["dgp.delta=range(0,1,0.001)", "replications=10000000"], "cube would take"),
        (["dgp.delta=range(1,0)"], "empty"),
        (["dgp.delta=(("], "Cannot read"),
        (["dgp.delta"], "KEY=VALUE"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, overrides, message):
    with pytest.raises(simlab.SimlabError, match=message):
        small(*overrides, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_sample_asks_which_cell():
    with pytest.raises(simlab.SimlabError, match=r"2 cells match.*break_fraction"):
        simlab.sample(*SMALL)
    assert simlab.sample(*SMALL, at={"break_fraction": 0.6}).attrs["breaks"] == (60,)


@pytest.mark.parametrize("key", ["method.window", "method.rolling.window", "method.rolling_40.window"])
def test_a_parameter_that_a_name_fixes_cannot_be_swept(key):
    with pytest.raises(simlab.SimlabError, match="rolling_40 fixes window"):
        plan_of(*SMALL, f"{key}=20,60")
    assert plan_of(*SMALL, "methods=rolling,rolling_40", "method.window=20,60").grid["window"] == [20, 60]


def test_an_override_is_never_lost_to_the_grid_or_the_cases():
    assert plan_of("yin_c1", keywords={"dgp": {"delta": 0.3}}).grid == {"delta": [0.3]}
    cases = {"small": {"dgp.break_size": 0.5}, "large": {"dgp.break_size": 2}}
    with pytest.raises(simlab.SimlabError, match="set by the cases"):
        simlab.run("dgp=1-B1", "dgp.break_size=1", cases=cases)


def test_a_group_given_as_a_keyword_does_not_undo_what_sets_its_parts():
    dgp = {"generator": "regression", "errors": {"sigma": 1}}
    assert make_request(None, ["dgp.errors.sigma=2"], {"dgp": dgp}).settings["dgp"]["errors"] == {"sigma": 2}
    swept = {"dgp.errors.sigma": [2, 3]}
    assert make_request(None, ["dgp.errors.sigma=2,3"], {"dgp": dgp}).grid == swept
    assert make_request(None, [], {"grid": swept, "dgp": dgp}).grid == swept
    methods = {"own": {"method": "recursive", "lags": 1}}
    mse = [
        simlab.run(None, *words, dgp=dgp, methods=methods, replications=2).mse
        for words in ([], ["methods.own.lags=2"])
    ]
    assert (mse[0] != mse[1]).all()


def test_a_break_named_by_a_number_is_swept():
    def mse(name):
        dgp = {"generator": "regression", "breaks": {name: {"fraction": 0.5, "change": {"intercept": 1}}}}
        return simlab.run(None, f"dgp.breaks.{name}.fraction=0.3,0.7", dgp=dgp, replications=2).mse

    np.testing.assert_array_equal(mse(1), mse("first"))


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "text, overrides",
    [
        ("grid: {dgp.errors.sigma: [3]}", ["dgp=var_break,stambaugh"]),
        ("cases: {loud: {dgp.errors.sigma: 3, dgp: var_break}}", []),
        ("", ["dgp.errors.sigma=3", "dgp=var_break"]),
        ("", ["dgp=var_break,stambaugh", "dgp.errors.sigma=3"]),
    ],
)
def test_a_named_design_in_place_of_an_inline_one_keeps_its_own_settings(tmp_path, text, overrides):
    (tmp_path / "study.yaml").write_text(f"dgp: {{generator: regression, burn_in: 5}}\n{text}\n")
    few = {"methods": ["recursive"], "replications": 4}
    found = simlab.run(tmp_path / "study.yaml", *overrides, **few)
    expected = simlab.run(None, "dgp=var_break", "dgp.errors.sigma=3", **few)
    assert found.mse.values.ravel()[:4].tolist() == expected.mse.values.ravel().tolist()
