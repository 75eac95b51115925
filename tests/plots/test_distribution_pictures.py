"""The PIT histogram with its band, and fan charts."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import simlab
from simlab import SimlabError, plots
from simlab.results.page.figures import as_json
from simlab.results.plots.figure import Band
from simlab.results.plots.kinds.pit import histogram, in_runs

Y = pd.Series(np.random.default_rng(0).normal(size=120), pd.period_range("1990Q1", periods=120, freq="Q"))
STUDY = {"dgp": "1-S", "sample_size": 60, "holdout": 20, "replications": 30}


def by_quantiles(past):
    return {"mean": past.y[-1], "quantiles": {p: past.y[-1] + 9 * (p - 0.5) for p in (0.05, 0.2, 0.5, 0.95)}}


def overlapping_pits(horizon, *shape):
    """Of the true distribution of a random walk, `horizon` steps ahead."""
    walk = np.random.default_rng(0).normal(size=(*shape[:-1], shape[-1] + horizon)).cumsum(axis=-1)
    return ndtr((walk[..., horizon:] - walk[..., :-horizon]) / np.sqrt(horizon))


def coverage(samples):
    heights, reach = np.transpose([histogram(pits, 10) for pits in samples], (1, 0, 2))
    return np.mean(abs(heights - 1) <= reach)


@pytest.mark.parametrize("horizon", [1, 4])
def test_the_band_covers_though_pits_are_dependent(horizon):
    assert 0.935 < coverage(overlapping_pits(horizon, 300, 100, 30)) < 0.97
    assert 0.935 < coverage(in_runs(pits, horizon) for pits in overlapping_pits(horizon, 300, 200)) < 0.98


def test_a_study_pools_each_forecasters_pits_over_the_chosen_origins():
    cube = simlab.run(
        **STUDY, methods=["tvp", "recursive", by_quantiles], P=[5, 20], scores="covered", keep_forecasts=True
    )
    for P, select in (5, {}), (20, {"origin": [0, 1, 7]}):
        axes = plots.pit(cube, bins=4, select={"P": P} | select)
        assert [ax.get_title() for ax in axes] == ["tvp", "recursive", "by_quantiles, no PITs"]
        pits = cube.pit.sel(forecaster="recursive", P=P, **select).values
        expected = np.histogram(pits[np.isfinite(pits)], 4, (0, 1), density=True)[0]
        np.testing.assert_allclose(axes[1].patches[0].get_data().values, expected)
    with pytest.raises(SimlabError, match="keep_forecasts=true"):
        plots.pit(cube.drop_vars("pit"))


def test_a_fan_has_the_distributions_intervals():
    found = simlab.forecast(Y, holdout=30, methods=["recursive", by_quantiles], density="ewma", outlook=True)
    ax = plots.plot(found, kind="fan", methods="recursive")
    widest, outlook = ax.collections[:2]
    ends = [one.interval(0.9) for one in found["distribution"].values[:, 0]]
    np.testing.assert_allclose(np.unique(widest.get_paths()[0].vertices[:, 1]), np.unique(ends))
    np.testing.assert_allclose(
        outlook.get_segments()[0][:, 1], found["outlook_distribution"][0].item().interval(0.9)
    )
    legend = plots.plot(found.sel(forecaster="by_quantiles"), kind="fan").figure.legends[0]
    assert [text.get_text() for text in legend.get_texts()] == ["90% interval", "actual"]
    heights = plots.pit(found, methods="recursive").patches[0].get_data().values
    np.testing.assert_allclose(heights, np.histogram(found["pit"][:, 0], 10, (0, 1), density=True)[0])
    with pytest.raises(SimlabError, match="by_quantiles has no PITs"):
        plots.pit(found)
    with pytest.raises(SimlabError, match="density=True"):
        plots.plot(simlab.forecast(Y, holdout=30), kind="fan")


def test_a_report_of_several_horizons_ends_in_the_fan_of_its_outlook(tmp_path):
    Y.rename("y").rename_axis("date").to_csv(tmp_path / "y.csv")
    samples = [simlab.read(tmp_path / "y.csv", "y", lags=1, horizon=horizon) for horizon in (4, 1)]
    reports = simlab.compare_methods(samples, "recursive,tvp", density="ewma")
    figure = reports._figure()
    assert [panel.caption for panel in figure.panels[-2:]] == [
        f"Fan chart of tvp, horizon {list(reports)[-1]}",
        "Outlook of tvp",
    ]
    band = next(mark for mark in figure.panels[-1].marks if isinstance(mark, Band))
    lows = [reports[horizon].intervals["lower", "tvp"].iloc[-1] for horizon in (1, 4)]
    np.testing.assert_allclose(band.low, [Y.iloc[-1], *lows])
    np.testing.assert_allclose(band.x, [2019.75, 2020, 2020.75], atol=0.01)
    assert "Outlook of tvp" in as_json(figure)
