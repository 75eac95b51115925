"""Three papers' tables, which are configuration alone."""

import numpy as np
import pytest

import simlab
from dgp_library.draws import Draws
from simlab.results.reports.comparison import compare
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "name, figures",
    [("pitarakis_table1", 18), ("pitarakis_table3", 42), ("ppp_table2", 16), ("ppt_table1", 96)],
)
def test_every_printed_figure_agrees_and_stands_in_the_table(name, figures):
    cube = simlab.run(name, "replications=256")
    assert compare(cube).verdicts == {"agree": figures}
    table = simlab.table(cube)
    assert table.count("[") == figures and "not run" not in table and "reading=" not in table


def exact_mse(weights, gamma):
    """Of a weighted mean. The walk's step after observation s is missed by all weight up to s."""
    weights = weights / weights.sum()
    return 1 + (weights**2).sum() + (1 - gamma) ** 2 / gamma * (weights.cumsum() ** 2).sum()


@pytest.mark.slow
def test_weighted_means_of_a_random_walk_have_their_exact_mse():
    cube = simlab.run("ppp_table2", "let.T=100", "let.gamma=0.9", "loss=conditional", "replications=40000")
    s = np.arange(1, 101)
    weights = {
        "recursive": np.ones(100),
        "robust_75_98": np.log(0.25 / (1 - np.clip(s / 100, 0.75, 0.98))),
        "ave_window": sum((s > 100 - window) / window for window in range(5, 101)),
    }
    exact = {name: exact_mse(w, 0.9) for name, w in weights.items()}
    assert exact["robust_75_98"] / exact["recursive"] == pytest.approx(0.8044, abs=5e-5)
    summary = simlab.summarise(cube, "mean").squeeze()
    for name, mse in exact.items():
        found = summary.sel(forecaster=name)
        assert abs(found.estimate - mse) < 4 * found.se
    # Conditional losses hide the error of the paper's realized ones.
    verdicts = compare(cube).verdicts
    assert verdicts["inconclusive"] and not verdicts["mismatch"]
    assert "loss=realized" in simlab.table(cube)


def slow_forecast(known, horizon, step, criterion):
    rows = np.arange(11 + step, len(known))
    Z = np.column_stack([np.ones(len(rows)), *(known[rows - step - j] for j in range(12))])
    fits = [np.linalg.lstsq(Z[:, :k], known[rows], rcond=None)[:2] for k in range(1, 14)]
    penalty = (2 if criterion == "aic" else np.log(len(rows))) / len(rows)
    b, _ = min(fits, key=lambda fit: np.log(fit[1][0]) + penalty * len(fit[0]))
    path = list(known)
    for _ in range(horizon // step):
        path.append(b[0] + np.dot(b[1:], path[::-1][: len(b) - 1]))
    return path[-1]


def test_the_autoregressions_see_one_window_and_match_a_slow_loop():
    words = ["let.window=120", "horizon=24", "let.r2=0.8", "replications=12"]
    (design,) = build_study(make_request("ppt_table1", words)).designs.values()
    samples = design.generator.sample(design.span, Draws(design.seed, 0, 12)).y.T
    mse = simlab.run("ppt_table1", *words).mse.squeeze()
    for label in mse.forecaster.values.tolist():
        multistep, criterion = label.split("_")
        step = 24 if multistep == "direct" else 1
        errors = [y[154] - slow_forecast(y[:131], 24, step, criterion) for y in samples]
        np.testing.assert_allclose(mse.sel(forecaster=label), np.square(errors), rtol=1e-7)
