"""`cv_window`, `cv_weighted`, `cv_discount` and `ijr`."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import simlab
import simlab.forecasting.methods
from simlab.forecasting.registry import make_method, method_sets
from simlab.studies.engine.identity import plain
from simlab.support.errors import SimlabError
from tests.reference import validation
from tests.reference.least_squares import pasts
from tests.series import broken_series

NAMES = ["cv_window", "cv_weighted", "cv_discount", "ijr"]


def assert_as_defined(y, X, holdout=3, scheme="recursive", horizon=1, **parameters):
    found = simlab.forecast(y, X, holdout, NAMES, scheme=scheme, horizon=horizon, parameters=parameters)
    for row, past in zip(found.values, pasts(y, X, holdout, scheme, horizon), strict=True):
        expected = validation.forecasts(past, horizon, **parameters)
        np.testing.assert_allclose(row, [expected[name] for name in NAMES], rtol=0, atol=1e-8)
    return found


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("k", range(1, 7))
def test_they_follow_their_definitions(k):
    y, X = broken_series(k, k, 52, size=4)
    found = assert_as_defined(y, X)
    assert (found.sel(forecaster="ijr") != simlab.forecast(y, X, 3, "recursive")[:, 0]).any()


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
@pytest.mark.parametrize("horizon", [1, 3])
def test_every_scheme_and_horizon(scheme, horizon):
    assert_as_defined(*broken_series(7, 2, 46, size=3), 4, scheme, horizon, validation=0.2, min_window=2)


def test_a_predictor_that_is_collinear_in_late_windows():
    y, X = broken_series(8, 3, 50, size=3, at=0.4)
    X[15:, 1] = 2 * X[15:, 0] + 1
    assert_as_defined(y, X)


def test_an_outlier_leaves_no_trace_once_it_has_left_the_validation_rows():
    y, X = broken_series(9, 2, 90)
    y[38] = 1e9
    late, alone = (simlab.forecast(y, X, holdout, "cv_weighted")[-1] for holdout in (50, 1))
    np.testing.assert_allclose(late, alone, rtol=0, atol=1e-10)


def test_ijr_ties_exactly_with_recursive_if_there_is_no_break():
    found = simlab.forecast(*broken_series(1, 3, size=0), 8, ["recursive", "ijr"]).values
    np.testing.assert_array_equal(found[:, 1], found[:, 0])


def test_starts_with_no_error_share_all_the_weight():
    y = np.r_[np.arange(10.0), np.full(60, 3.0)]
    np.testing.assert_allclose(simlab.forecast(y, None, 5, ["cv_weighted", "cv_window"]), 3.0)


@pytest.mark.parametrize("name", NAMES)
def test_a_copy_of_the_file_is_a_plug_in(name, tmp_path):
    shutil.copy(Path(simlab.forecasting.methods.__file__).with_name(f"{name}.py"), tmp_path / "mine.py")
    found = simlab.forecast(*broken_series(2, 3), 6, [name, {"mine": f"{tmp_path}/mine.py:{name}"}]).values
    np.testing.assert_allclose(found[:, 1], found[:, 0], rtol=0, atol=1e-10)


def test_they_pickle_and_have_keys_like_any_method():
    method = make_method("cv_window", {"min_window": 12})
    assert pickle.loads(pickle.dumps(method)) == method
    assert plain(method) == {"class": "CvWindow", "min_window": 12}


@pytest.mark.parametrize(
    "name, parameters, message",
    [
        ("cv_window", {"validation": 1}, "validation must lie between 0 and 1"),
        ("cv_weighted", {"min_window": 80}, "leaves 75 of 100 rows; it needs 80"),
        ("cv_discount", {"discounts": [0.9, 2]}, "discount must be above 0 and at most 1"),
        ("cv_discount", {"discounts": []}, "at least one"),
        ("ijr", {"trim": 0.01}, "a regime has 1 for 3 coefficients"),
    ],
)
def test_bad_parameters_are_refused_before_any_work(name, parameters, message):
    with pytest.raises(SimlabError, match=f"'{name}' cannot run.*{message}"):
        simlab.forecast(*broken_series(0, 3), 10, name, parameters=parameters)


def test_the_wider_set_adds_them_to_feasible():
    sets = method_sets()
    assert set(NAMES).isdisjoint(sets["feasible"])
    assert sets["all_feasible"] == [*sets["feasible"], *NAMES]
