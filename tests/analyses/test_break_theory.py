"""Koo and Seo's and Clark and McCracken's theory against simulation."""

import numpy as np
import pytest

import simlab
from dgp_library.draws import Draws
from dgp_library.generators.gradual_break import GradualBreak
from dgp_library.sample import Span
from simlab.breaks.dates.likelihood_ratio import limit_quantile
from simlab.results.reports.comparison import compare
from tests.reference.least_squares import Past


@pytest.fixture
def run(tmp_path_factory):
    return lambda *words, **keys: simlab.run(*words, out=tmp_path_factory.mktemp("study"), **keys).load()


def test_the_simulated_limit_has_the_exact_quantiles(run):
    cube = run("ks_table1", "replications=20000")
    summary = simlab.summarise(cube)
    exact = [limit_quantile(float(name[1:]) / 100) for name in summary.statistic.values]
    assert (abs(summary.estimate - exact) < 4 * summary.se).all()
    assert compare(cube).verdicts == {"agree": 6}


@pytest.mark.slow
def test_the_date_converges_at_the_cube_root_rate_only_under_misspecification(run):
    summary = simlab.summarise(run("ks_cube_root", "sample_size=100,800", "replications=512"))
    error = summary.estimate.sel(variable="error")
    rate = np.log(error.sel(sample_size=100) / error.sel(sample_size=800)) / np.log(8)
    np.testing.assert_allclose(rate.sel(dgp=["drift", "jump"]), [1 / 3, 1], rtol=0.3)
    # Theorem 3's limit for this design is Chernoff's variable, whose mean absolute value is 0.4128.
    drift = summary.sel(dgp="drift", sample_size=800)
    for variable, limit in {"cube_root_scaled": 0.4128, "covered": 0.95}.items():
        assert abs(drift.estimate.sel(variable=variable) - limit) < 4 * drift.se.sel(variable=variable)


def test_the_predicted_gain_is_exact_for_a_break_in_the_mean(run):
    design = {"generator": "regression", "change": {"intercept": 1}, "break_fraction": 0.7}
    cube = run(
        analysis="combination_gain",
        dgp=design,
        grid={"dgp.break_size": [0.1, 0.3]},
        methods=["combination_10", "combination_60", "combination_known_60", "combination_known"],
        observations=100,
        replications=20_000,
    )
    summary = simlab.summarise(cube)
    simulated, predicted = (summary.sel(variable=name) for name in ("simulated", "predicted"))
    assert (abs(simulated.estimate - predicted.estimate) < 4 * simulated.se).all()
    assert (simulated.estimate.idxmax("forecaster") == "combination_known").all()


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("experiment", ["ks_figure1", "ks_cube_root", "cm_combination_theory"])
def test_batching_changes_nothing(run, experiment):
    words = [experiment, "replications=17", *(["sample_size=100"] if experiment.startswith("ks") else [])]
    assert run(*words).equals(run(*words, "chunk_size=4"))


@pytest.mark.parametrize(
    "words, message",
    [
        (["ks_table1", "sample_size=501"], "must be even"),
        (["ks_table1", "dgp=1-S"], "needs white noise"),
        (["ks_cube_root", "sample_size=10"], "shortest regime"),
        (["ks_cube_root", "level=95"], "level is the coverage"),
        (["ks_cube_root", "dgp.duration=-1"], "cannot be negative"),
        (["cm_combination_theory", "methods=cp"], "does not cover 'cp'"),
        (["cm_combination_theory", "dgp=drift"], "known break"),
    ],
)
def test_bad_settings(run, words, message):
    with pytest.raises(simlab.SimlabError, match=message):
        run(*words)


@pytest.mark.parametrize("fraction, duration", [(0.5, 1), (0.3, 0), (0.9, 0.8), (0.25, 0.2)])
def test_a_gradual_break_reports_the_best_approximating_date(fraction, duration):
    sample = GradualBreak(2, fraction, duration).sample(Span(80, 80), Draws(0, 0, 1))
    path = sample.mean[:, 0]
    assert sample.breaks == (Past(path, np.ones((80, 1)), None).best_date(1),)
    assert np.diff(path).max() == pytest.approx(2 / max(80 * duration, 1))
    assert path[round(80 * fraction) - 1] + path[round(80 * fraction)] == pytest.approx(2)


def test_a_gradual_break_moves_every_coefficient():
    sample = GradualBreak(3, duration=0.5, predictors=2).sample(Span(40, 40), Draws(0, 0, 500))
    np.testing.assert_allclose(sample.mean[-1], 3 * (1 + sample.X[-1].sum(axis=0)))
    assert not sample.mean[0].any()
    assert np.std(sample.y - sample.mean) == pytest.approx(1, abs=0.03)
