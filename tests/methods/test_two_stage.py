import gc

import numpy as np
import pytest

import simlab
from simlab.forecasting import method as problem
from simlab.forecasting.methods.parts import two_stage
from tests.reference import two_stage as reference
from tests.series import broken_series

HOLDOUT = 6
TWO_STAGE = [f"two_stage_{first}" for first in reference.FIRST_STAGES]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "k, reading, scheme, horizon",
    [
        (2, "corrected", "recursive", 1),
        (4, "published", "recursive", 1),
        (11, "corrected", "recursive", 1),
        (3, "corrected", "rolling", 2),
        (3, "corrected", "fixed", 3),
    ],
)
def test_combinations_and_benchmarks_equal_slow_least_squares(k, reading, scheme, horizon):
    y, X = broken_series(k, k, length=60)
    expected = reference.forecasts(y, X, HOLDOUT, reading == "published", scheme, horizon)
    found = simlab.forecast(y, X, HOLDOUT, list(expected), reading=reading, scheme=scheme, horizon=horizon)
    for name, values in expected.items():
        np.testing.assert_allclose(found.sel(forecaster=name), values, rtol=0, atol=1e-9, err_msg=name)


@pytest.mark.slow
def test_all_first_stages_share_one_sweep_which_is_then_freed(monkeypatch):
    sweeps, run_scans = [], problem.run_scans
    monkeypatch.setattr(problem, "run_scans", lambda *given: sweeps.append(1) or run_scans(*given))
    simlab.forecast(*broken_series(0, 5), HOLDOUT, TWO_STAGE)
    gc.collect()
    assert len(sweeps) == 1
    assert not two_stage._SPLIT_UP


def test_parameters_reach_the_first_stage_and_the_mean_weight_comes_back():
    y, X = broken_series(1, 3)
    options = {"parameters": {"theta": 0.8, "trim": 0.3}, "details": True}
    found = simlab.forecast(y, X, HOLDOUT, ["two_stage_dmsfe"], **options)
    singles = [simlab.forecast(y, x, HOLDOUT, ["dmsfe"], **options) for x in X.T]
    np.testing.assert_allclose(found, np.mean(singles, axis=0))
    np.testing.assert_allclose(found.weight, np.mean([single.weight for single in singles], axis=0))


def test_only_the_published_dmsfe_is_infeasible():
    found = simlab.forecast(*broken_series(1, 3), HOLDOUT, TWO_STAGE, reading="published")
    assert list(found.forecaster[found.infeasible]) == ["two_stage_dmsfe"]


def test_regimes_need_room_for_two_coefficients_only():
    y, X = broken_series(1, 9, length=22)
    assert np.isfinite(simlab.forecast(y, X, 2, TWO_STAGE)).all()
    with pytest.raises(simlab.SimlabError, match="shorter than the model's 2 coefficients"):
        simlab.forecast(y, X, 10, ["two_stage_cp"])


def test_with_no_predictor_only_the_benchmarks_run():
    y = np.arange(10.0)
    found = simlab.forecast(y, None, 2, ["historical_mean", "random_walk"])
    np.testing.assert_allclose(found, [[3.5, 7], [4, 8]])
    with pytest.raises(simlab.SimlabError, match="at least one predictor"):
        simlab.forecast(y, None, 2, ["single_predictor_mean"])
