"""Liu and Kuo's two designs, and their measures of risk and model size."""

import numpy as np
import pytest

import simlab
from dgp_library.draws import Draws
from dgp_library.generators.correlated_predictors import CorrelatedPredictors
from dgp_library.generators.moving_average import MovingAverage
from dgp_library.sample import Span
from simlab.studies.analyses.model_averaging import BestModel
from tests.reference import liu_kuo as reference

SHORT = Span(4, 3)
GENERATORS = [
    cls(**settings, heteroskedastic=heteroskedastic)
    for cls, settings in [(CorrelatedPredictors, {"rho_u": 0.75}), (MovingAverage, {"beta": -0.4})]
    for heteroskedastic in (False, True)
]


def assert_mean(values, expected):
    """Within 4.5 standard errors, the replications being along the last axis."""
    error = values.std(axis=-1) / np.sqrt(values.shape[-1])
    np.testing.assert_array_less(np.abs(values.mean(axis=-1) - expected), 4.5 * error)


@pytest.mark.parametrize("heteroskedastic", [False, True])
def test_the_first_design_has_its_stated_moments(heteroskedastic):
    generator = CorrelatedPredictors(r2=0.3, rho_x=0.9, rho_u=0.5, heteroskedastic=heteroskedastic)
    sample, beta = generator.sample(SHORT, Draws(0, 0, 40_000)), generator.coefficients
    X, Q = sample.X, (0.5 + 0.5 * np.eye(4)) / (1 - 0.81)
    assert_mean(X[:, :, None] * X[:, None], Q)
    assert_mean(X[1:] * X[:-1], 0.9 * Q[0, 0])
    np.testing.assert_allclose(beta / beta[0], [1, 0.8, 0.6, 0.4, 0.2])
    signal = beta[1:] @ Q @ beta[1:]
    assert signal / (1 + signal) == pytest.approx(0.3)
    errors = sample.y - beta[0] - beta[1:] @ X
    assert_mean(errors**2, 1)
    if heteroskedastic:
        epsilon = errors[:-1] * np.sqrt(3) / (0.19 * X[1:, -1] ** 2)
        assert_mean(epsilon**2, 1)
        assert_mean(epsilon[1:] * epsilon[:-1], 0.5)


@pytest.mark.parametrize("heteroskedastic, variance", [(False, 0.5), (True, 7 / 3)])
def test_the_second_design_has_its_stated_moments(heteroskedastic, variance):
    sample = MovingAverage(-0.4, heteroskedastic).sample(SHORT, Draws(0, 0, 40_000))
    y, X = sample.y, sample.X
    np.testing.assert_array_equal(X[1:, 0], y[:-1])
    np.testing.assert_array_equal(X[1:, 2:], X[:-1, :4])
    assert_mean(X[:, 1] * X[:, 3], 0.5 / 0.75)
    noise = y - X[:, 1] - 0.5 * X[:, 3]
    assert_mean(noise**2, 1.16 * variance)
    assert_mean(noise[1:] * noise[:-1], -0.4 * variance)


@pytest.mark.parametrize("generator", GENERATORS)
def test_the_conditional_moments_are_those_of_y(generator):
    sample = generator.sample(SHORT, Draws(1, 0, 40_000))
    shocks = (sample.y - sample.mean) / np.sqrt(sample.variance)
    for known in (1, np.sign(sample.mean[1:]), np.sign(shocks[:-1]), np.abs(sample.X[1:, -1]) > 1):
        assert_mean(shocks[1:] * known, 0)
        assert_mean((shocks[1:] ** 2 - 1) * known, 0)


@pytest.mark.parametrize("generator", GENERATORS)
def test_a_replication_does_not_depend_on_its_batch(generator):
    whole, part = (generator.sample(SHORT, Draws(2, *ends)) for ends in [(0, 200), (120, 131)])
    np.testing.assert_array_equal(part.y, whole.y[:, 120:131])
    np.testing.assert_array_equal(part.X, whole.X[..., 120:131])


def test_a_study_gives_the_papers_relative_risk_and_model_size(tmp_path):
    cell = ["dgp.beta=0.5", "sample_size=40", "replications=400", "methods=sbic,mma"]
    risk = simlab.run("lk_figure9", *cell, "loss=realized", "pilot=2000", out=tmp_path / "risk")
    size = simlab.run("lk_figure11", *cell, out=tmp_path / "size").model_size.squeeze()

    sample, models = (
        MovingAverage(0.5).sample(Span(41, 40), Draws(0, 0, 400)),
        [range(i) for i in range(1, 8)],
    )
    errors, weights = np.empty((2, 400, 7))
    for r in range(400):
        y, Z = sample.y[:, r], np.column_stack([np.ones(41), sample.X[..., r]])
        errors[r] = y[-1] - reference.model_forecasts(y[:-1], Z[:-1], Z[-1], models)
        weights[r] = reference.weights("sbic", y[:-1], Z[:-1], models)
    loss = (weights * errors).sum(axis=1) ** 2
    np.testing.assert_allclose(risk.mse.sel(forecaster="sbic").squeeze(), loss, atol=1e-10)
    np.testing.assert_allclose(size.sel(forecaster="sbic"), weights @ np.arange(1, 8), atol=1e-10)

    # The benchmark is one fixed candidate, and no other has a clearly lower risk.
    best = risk.mse.sel(forecaster="best_model").squeeze().values
    assert np.isclose(errors.T**2, best).all(axis=1).sum() == 1
    excess = errors.T**2 - best
    assert (excess.mean(axis=1) >= -3 * excess.std(axis=1) / 20 - 1e-12).all()
    ratio = simlab.summarise(risk).estimate.sel(forecaster="sbic").item()
    assert ratio == pytest.approx(loss.mean() / best.mean())


@pytest.mark.parametrize("r2, regressors", [(0, 0), (0.9, 5)])
def test_the_best_model_is_the_evident_one(r2, regressors, tmp_path):
    cell = [f"dgp.r2={r2}", "dgp.rho_u=0.25", "replications=16", "pilot=1000", f"methods=csr_{regressors}"]
    loss = simlab.run("lk_figure1", *cell, out=tmp_path).mse.squeeze()
    np.testing.assert_allclose(loss.sel(forecaster="best_model"), loss.sel(forecaster=f"csr_{regressors}"))


def test_a_figures_covariance_reaches_the_plug_in_methods_and_binds_no_other(tmp_path):
    def loss(folder, *overrides):
        cell = ["dgp.r2=0.1", "dgp.rho_u=0.5", "replications=8", "pilot=100"]
        return simlab.run("lk_figure2", *cell, *overrides, out=tmp_path / folder).mse.squeeze()

    alone, both = loss("a", "methods=mma"), loss("b", "methods=mma,pia2")
    white = loss("c", "methods=pia2", "method.covariance=white")
    np.testing.assert_array_equal(alone.sel(forecaster="mma"), both.sel(forecaster="mma"))
    assert not np.allclose(white.sel(forecaster="pia2"), both.sel(forecaster="pia2"))


@pytest.mark.slow
def test_the_pilot_runs_on_only_while_the_best_model_is_in_doubt(monkeypatch):
    drawn, draw = [], CorrelatedPredictors.sample

    def counted(generator, span, draws):
        drawn.append(len(draws))
        return draw(generator, span, draws)

    def pilot(**settings):
        drawn.clear()
        benchmark, span = BestModel(intercept="optional"), Span(201, 200)
        found = benchmark.located(CorrelatedPredictors(**settings).outline(span), span)
        return benchmark.models(5).models[found.position], sum(drawn)

    monkeypatch.setattr(CorrelatedPredictors, "sample", counted)
    assert pilot(r2=0.95) == ((0, 1, 2, 3, 4), 4096)
    # In 65,536 samples the full model wins by 1.1%, or six standard errors. In the first 8,192 it loses.
    model, samples = pilot(r2=0.5, rho_x=0.9, heteroskedastic=True)
    assert model == (0, 1, 2, 3, 4)
    assert samples > 8192


@pytest.mark.parametrize(
    "experiment, override, message",
    [
        ("lk_figure1", "dgp.r2=1", "r2 must be"),
        ("lk_figure1", "dgp.k=30", "Too many candidate models"),
        ("lk_figure1", "sample_size=5", "5 observations for 5 coefficients"),
        ("lk_figure11", "methods=recursive", "no model size"),
    ],
)
def test_bad_studies_are_refused(experiment, override, message, tmp_path):
    with pytest.raises(simlab.SimlabError, match=message):
        simlab.run(experiment, override, out=tmp_path)
