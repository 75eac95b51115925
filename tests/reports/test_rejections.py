"""The statistics `reject` and `size_adjusted`, in summaries, tables and plots."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.text import Text
from scipy.special import ndtr, ndtri

import simlab
from simlab import plots
from tests.running import command

STUDY = """
dgp: {generator: regression, coefficients: {x: 0}, regressors: {x: {ar: 0.5}}, model: [x]}
methods: {small: {method: recursive, model: []}, large: {method: recursive}}
tests: [dm, cw]
sample_size: 100
P: 50
replications: 400
grid: {dgp.coefficients.x: [0, 0.2, 0.4]}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tests")
    (folder / "study.yaml").write_text(STUDY)
    simlab.run(folder / "study.yaml", out=folder / "out")
    return folder / "out"


def test_reject_is_the_share_of_small_p_values(folder):
    cube = simlab.load(folder).sel(forecaster="large", P=50)
    found = simlab.summarise(folder, "reject", level=0.1).sel(forecaster="large", P=50)
    assert found["variable"].values.tolist() == ["dm_pvalue", "cw_pvalue"]
    share = (cube.cw_pvalue <= 0.1).mean("replication")
    np.testing.assert_allclose(found.estimate.sel(variable="cw_pvalue"), share)
    np.testing.assert_allclose(found.se.sel(variable="cw_pvalue"), np.sqrt(share * (1 - share) / 399))
    for choices in ({"statistic": "reject", "variable": "cw"}, {"variable": "cw_pvalue"}):
        np.testing.assert_allclose(simlab.summarise(cube, level=0.1, **choices).estimate, share)
    with pytest.raises(simlab.SimlabError, match="needs p-values"):
        simlab.summarise(folder, "reject", variable="mse")


def test_the_default_table_shows_rejections_beside_losses(folder):
    text = simlab.table(folder)
    share = (simlab.load(folder).cw_pvalue.sel(forecaster="large", x=0.2) <= 0.05).mean().item()
    assert f"{share:.3f} " in text and "rejects at 5%" in " ".join(text.split())
    assert "not run" not in text and "NaN" not in text
    assert "cw_pvalue" not in simlab.table(folder, statistic="ratio")


def test_size_adjusted_power_takes_the_null_cells_quantile(folder, capsys):
    pvalues = simlab.load(folder).dm_pvalue.sel(forecaster="large", P=50).load()
    expected = (pvalues <= np.quantile(pvalues.sel(x=0), 0.1)).mean("replication")
    found = simlab.summarise(folder, "size_adjusted", variable="dm", level=0.1, null_cell={"x": 0})
    np.testing.assert_allclose(found.estimate.sel(forecaster="large", P=50), expected)
    words = "table", folder, "--statistic", "size_adjusted", "--level", "0.1"
    assert f"{expected.sel(x=0.2).item():.3f}" in command(capsys, *words, "--null-cell", "x=0")
    assert "--null-cell" in command(capsys, *words, code=2)
    assert "Valid choices: 0.0, 0.2, 0.4" in command(capsys, *words, "--null-cell", "x=1", code=2)


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [0, 1])
def test_the_error_of_size_adjusted_power_counts_the_critical_values_own(correlation):
    """A one-sided z-test of a shift of 1.5, in 1,000 studies, with and without shared draws."""
    rng = np.random.default_rng(1)
    null, other = rng.standard_normal((2, 1000, 2000))
    statistics = np.stack([null, 1.5 + (null if correlation else other)])
    cube = xr.Dataset({"pvalue": (("shift", "study", "replication"), ndtr(-statistics))}, {"shift": [0, 1.5]})
    found = simlab.summarise(cube, "size_adjusted", null_cell={"shift": 0}).sel(shift=1.5)
    covered = abs(found.estimate - ndtr(1.5 + ndtri(0.05))) <= 1.96 * found.se
    assert 0.925 < covered.mean() < 0.975


def test_a_plot_of_rejections_marks_the_nominal_level(folder):
    ax = plots.plot(folder, statistic="reject", variable="cw", level=0.1)
    curve, guide = ax.lines
    expected = simlab.summarise(folder, "reject", variable="cw", level=0.1).estimate.sel(forecaster="large")
    np.testing.assert_allclose(curve.get_ydata(), expected.squeeze())
    assert list(guide.get_ydata()) == [0.1, 0.1]


def test_precision_counts_the_rejections(folder):
    cube = simlab.run(
        folder.parent / "study.yaml", "dgp.coefficients.x=0.2", "replications=100", "precision=0.02"
    )
    assert 0.015 < simlab.summarise(cube, "reject").se.max() <= 0.02


def test_a_swept_benchmark_is_not_named_as_the_first_cells(folder):
    cube = simlab.run(folder.parent / "study.yaml", "benchmark=small,large", replications=20)
    text = " ".join(simlab.table(cube, statistic="reject").split())
    assert "tested against the benchmark of its cell" in text and "cw does not apply to small" in text


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("variable", ["forecast", "dm", "dm_pvalue"])
def test_only_a_loss_has_a_best_method(folder, variable):
    methods = ["small", "large", "dls"]
    cube = simlab.run(folder.parent / "study.yaml", methods=methods, keep_forecasts=True, replications=20)
    assert simlab.summarise(cube, variable=variable).statistic != "ratio"
    assert not simlab.summarise(cube, "mean", variable=variable).best.any()


@pytest.mark.slow
def test_a_test_that_is_never_defined_is_explained(folder):
    study = folder.parent / "study.yaml"
    methods = ["small", "large", {"twin": {"method": "recursive", "model": []}}]
    cube = simlab.run(study, methods=methods, replications=10)
    assert "every replication (dm for twin; cw for twin)" in " ".join(simlab.table(cube).split())
    swept = simlab.run(study, "benchmark=small,large", "tests=dm", methods=methods, replications=10)
    assert "every replication (dm for twin)" in " ".join(simlab.table(swept).split())
    assert "undefined" not in simlab.table(folder)


def test_failures_beside_tests_do_not_shrink_the_count_of_replications(folder):
    def fragile(y, X, x_next):
        return np.nan if y[0] > 0.5 else y.mean()

    cube = simlab.run(folder.parent / "study.yaml", methods=["small", fragile], P=10, replications=20)
    text = " ".join(simlab.table(cube).split())
    assert "failed" in text and "; 20 replications" in text


def test_an_idle_sweep_is_named_in_a_study_with_tests(folder):
    cube = simlab.run(folder.parent / "study.yaml", "dgp.errors.df=5,9", replications=10)
    assert "no entry changes with df" in simlab.table(cube)


def test_a_plot_of_rejections_names_its_test_benchmark_and_null_cell(folder):
    ax = plots.plot(folder, statistic="size_adjusted", variable="cw", null_cell={"x": 0})
    text = " ".join(" ".join(one.get_text() for one in ax.figure.findobj(Text)).split())
    assert "tested against small. cw: Clark–West" in text and "Null cell: x=0" in text


def test_a_case_without_the_benchmark_is_explained():
    cases = {"a": {"methods": ["recursive", "dls"]}, "b": {"methods": ["dls", "cp"]}}
    text = " ".join(simlab.table(simlab.run(dgp="garch", cases=cases, tests="dm", replications=4)).split())
    assert "some cells lack the benchmark recursive" in text and "undefined" not in text


def cube_of(pvalues):
    """(shift, study, replication). NaN is a test that ran, and is undefined."""
    dims = "shift", "study", "replication"
    variables = {"pvalue": (dims, pvalues), "status": (dims, np.zeros(pvalues.shape, int))}
    return xr.Dataset(variables, {"shift": range(len(pvalues))})


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([0, 0.01, 0.05, 0.5, 1, np.nan]) | st.floats(0, 1), min_size=1, max_size=60),
    st.sampled_from([0.01, 0.05, 0.1, 0.29, 0.5]),
)
def test_the_null_cell_rejects_as_many_as_the_level_allows_and_no_more(pvalues, level):
    null = np.array([0.3, *pvalues])
    found = simlab.summarise(cube_of(null[None, None]), "size_adjusted", level=level, null_cell={"shift": 0})
    sizes = [np.mean(null <= critical) for critical in (-1, *null[null < 1])]
    assert found.estimate.item() == pytest.approx(max(size for size in sizes if size <= level))


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize(
    "coarsen",
    [
        lambda p: np.ceil(p * 200) / 200,
        lambda p: np.ceil(p * 20) / 20,  # The level is itself a p-value, so the power jumps between studies.
        lambda p: np.where(p < 0.03, p, np.nan),
    ],
)
def test_the_error_of_size_adjusted_power_holds_for_tied_and_undefined_p_values(coarsen, shared):
    null, other = np.random.default_rng(1).standard_normal((2, 300, 1000))
    pvalues = coarsen(ndtr(-np.stack([null, 1.5 + (null if shared else other)])))
    found = simlab.summarise(cube_of(pvalues), "size_adjusted", null_cell={"shift": 0})
    assert found.estimate.sel(shift=0).max() <= 0.05
    power = found.sel(shift=1)
    assert 0.75 < np.sqrt((power.se**2).mean()) / power.estimate.std() < 1.2
    assert (abs(power.estimate - power.estimate.mean()) <= 1.96 * power.se).mean() > 0.92


def test_a_p_value_that_is_the_level_but_for_rounding_rejects():
    assert simlab.summarise(cube_of(np.array([[[1 - 0.95, 0.051]]])), "reject").estimate == 0.5


def test_undefined_tests_do_not_reject_in_the_null_cell(folder):
    methods = ["recursive", "rolling_sup_wald"]
    cube = simlab.run(folder.parent / "study.yaml", methods=methods, tests="dm", P=10, replications=100)
    assert cube.dm_pvalue.sel(x=0, forecaster="rolling_sup_wald").isnull().mean() > 0.8
    found = simlab.summarise(cube, "size_adjusted", level=0.2, null_cell={"x": 0})
    assert 0 < found.estimate.sel(x=0, forecaster="rolling_sup_wald") <= 0.2


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "table",
    [
        {"statistic": "size_adjusted", "null_cell": {"x": 0}},
        {"statistic": "q95", "variable": "dm"},
        {"statistic": "sd", "variable": "cw"},
        {"statistic": "pr_less", "variable": "mse"},
    ],
)
def test_the_table_of_the_experiment_is_the_one_shown_and_made_precise(folder, table):
    precision = 0.08 if table["statistic"] == "q95" else 0.03
    cube = simlab.run(folder.parent / "study.yaml", table=table, P=20, replications=100, precision=precision)
    found = simlab.summarise(cube)
    assert found.statistic == table["statistic"] and found.used.max() > 100
    assert precision / 3 < found.se.max() <= precision
    if table["statistic"] == "q95":
        text = " ".join(simlab.table(cube).split())
        assert "Entries: 95% quantile of dm." in text


def test_precision_reaches_a_ratio_to_a_benchmark_in_another_cell_of_the_grid(folder):
    table = {"among": "x", "statistic": "ratio", "variable": "mse", "benchmark_shows": "nothing"}
    study = folder.parent / "study.yaml"
    cube = simlab.run(study, table=table, tests=[], P=20, replications=100, precision=0.005)
    assert 0.003 < simlab.summarise(cube).se.max() <= 0.005


def test_a_test_has_no_ratio_to_its_own_benchmark(folder, capsys):
    error = command(capsys, "table", folder, "--variable", "dm", "--statistic", "ratio", code=2)
    assert "small, which has no dm" in " ".join(error.split())
