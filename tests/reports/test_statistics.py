import numpy as np
import pytest
import xarray as xr

import simlab
from simlab.results.reports import variable


def cube_of(values, names=("base", "a", "b"), **coordinates):
    return xr.Dataset(
        {"mse": (("replication", "forecaster"), values)}, {"forecaster": list(names)} | coordinates
    )


def losses(seed, n=400):
    rng = np.random.default_rng(seed)
    return rng.gamma(9, size=(n, 1)) * rng.gamma(100, 0.01, size=(n, 3)) * [1, 0.9, 1.05]


OBVIOUS = {
    "mean": lambda x, b: x.mean(),
    "ratio": lambda x, b: x.mean() / b.mean(),
    "difference": lambda x, b: x.mean() - b.mean(),
    "rmsfe": lambda x, b: np.sqrt(x).mean(),
    "rmsfe_ratio": lambda x, b: np.sqrt(x).mean() / np.sqrt(b).mean(),
    "pr_less": lambda x, b: np.mean(x < b),
    "median": lambda x, b: np.median(x),
    "q90": lambda x, b: np.quantile(x, 0.9),
    "median_ratio": lambda x, b: np.median(x / b),
}


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", OBVIOUS)
def test_estimates_are_obvious_and_errors_match_their_spread_over_reruns(name):
    reruns = np.array([losses(seed) for seed in range(600)])
    cube = xr.Dataset(
        {"mse": (("rerun", "replication", "forecaster"), reruns)}, {"forecaster": ["base", "a", "b"]}
    )
    found = simlab.summarise(cube, name).sel(forecaster="a")
    np.testing.assert_allclose(found.estimate, [OBVIOUS[name](x[:, 1], x[:, 0]) for x in reruns], rtol=1e-12)
    assert float(found.se.mean() / found.estimate.std()) == pytest.approx(1, abs=0.1)


def test_a_ratio_uses_only_the_replications_in_which_both_ran():
    values = losses(0)
    values[:10, 0] = values[5:30, 1] = np.nan
    found = simlab.summarise(cube_of(values), "ratio")
    assert list(found.used) == [390, 370, 390]
    expected = simlab.summarise(cube_of(values[30:]), "ratio")
    np.testing.assert_allclose([found.estimate[1], found.se[1]], [expected.estimate[1], expected.se[1]])


def test_the_best_and_its_ties_rest_on_paired_errors():
    rng = np.random.default_rng(0)
    common, noise = rng.gamma(1, size=(500, 1)), rng.normal(0, 0.01, size=(500, 4))
    noise -= noise.mean(axis=0)
    cube = cube_of(common + noise + [1.01, 1, 1.0005, 0.5], "abcd", infeasible=("forecaster", [0, 0, 0, 1]))
    cube.attrs["config"] = '{"table": {"among": "forecaster", "lower_is_better": true}}'
    for statistic in ("mean", "ratio"):
        found = simlab.summarise(cube, statistic)
        assert (list(found.best), list(found.tied)) == ([0, 1, 0, 0], [0, 0, 1, 0])
    assert simlab.summarise(cube, "mean").se[0] > 0.01


def test_a_few_replications_carrying_a_mean_give_a_warning():
    values = losses(1)
    assert "carry these means" not in simlab.table(cube_of(values))
    values[:2, 1] *= 200
    assert "carry these means" in simlab.table(cube_of(values))
    assert "carry these means" not in simlab.table(cube_of(values), statistic="median")


def test_reading_in_small_blocks_changes_nothing(monkeypatch):
    cube = simlab.run("cm_table3", "replications=30", "methods=dls,recursive")
    whole = simlab.summarise(cube, ["ratio", "median"])
    monkeypatch.setattr(variable, "_BLOCK_VALUES", 1)
    xr.testing.assert_allclose(simlab.summarise(cube, ["ratio", "median"]), whole)
    means = cube.mse.mean("replication")
    np.testing.assert_allclose(
        whole.estimate.sel(statistic="ratio"), means / means.sel(forecaster="recursive")
    )
