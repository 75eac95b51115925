import numpy as np
import pytest

import simlab
from tests.running import assert_same_cube, small

TARGET = ["precision=0.01", "dgp.errors.sigma=0.5,1", "dgp.break_fraction=0.8"]


@pytest.mark.slow
def test_each_cell_stops_at_the_precision_asked_for(tmp_path):
    cube = small(*TARGET)
    ratios, levels = simlab.summarise(cube), simlab.summarise(cube, "mean").sel(forecaster="recursive")
    assert max(ratios.se.max(), levels.se.max()) <= 0.01
    fewer, more = ratios.used.max(["dgp", "break_fraction", "forecaster", "P"]).values
    assert 200 < fewer < more == cube.sizes["replication"]
    assert (cube.status.sel(sigma=0.5)[..., fewer:, :, :] == 1).all()
    assert not ratios.failed.any()

    small(*TARGET[1:], "chunk_size=77", out=tmp_path)
    assert_same_cube(small(*TARGET, "chunk_size=500", "executor.workers=1", out=tmp_path), cube)


def test_the_cap_is_kept_and_reported():
    cube = small("precision=0.0001", "max_replications=300")
    assert cube.sizes["replication"] == 300
    assert "max_replications stopped" in simlab.table(cube)


@pytest.mark.slow
def test_intervals_cover_the_long_run_ratio_with_and_without_stopping():
    words = [
        "methods=recursive,rolling_40",
        "P=30",
        "dgp.break_fraction=0.8",
        "table.benchmark_shows=nothing",
    ]
    long_run = (
        simlab.summarise(small(*words, "replications=200000", "chunk_size=20000")).estimate[0, 0, 1, 0].item()
    )
    stopped = small(*words, "seed=range(1,1001)", "replications=128", "precision=0.006")
    assert stopped.mse.count("replication").std() > 50
    for cube in (stopped, stopped.isel(replication=slice(128))):
        found = simlab.summarise(cube).sel(forecaster="rolling_40")
        assert 0.93 <= (abs(found.estimate - long_run) <= 1.96 * found.se).mean() <= 0.97


@pytest.mark.slow
def test_the_conditional_loss_has_the_same_mean_and_less_noise():
    realized, conditional = (
        small(f"loss={loss}", "replications=3000") for loss in ("realized", "conditional")
    )
    gap = realized.mse - conditional.mse
    assert (abs(gap.mean("replication")) < 4 * gap.std("replication") / np.sqrt(3000)).all()
    assert (simlab.summarise(conditional, "mean").se < simlab.summarise(realized, "mean").se / 1.3).all()
    with pytest.raises(simlab.SimlabError, match="sees the outcome"):
        small("loss=conditional", "methods=dmsfe")


def test_the_conditional_loss_is_the_squared_bias_plus_the_variance():
    words = ["dgp=I", "holdout=9", "P=4,9", "methods=rolling_40", "loss=conditional", "replications=3"]
    drawn = simlab.sample(*words, replication=2)
    forecasts = simlab.forecast(drawn.y.values, drawn.X.values, 9, ["rolling_40"]).values[:, 0]
    losses = (drawn.conditional_mean.values[-9:] - forecasts) ** 2 + drawn.conditional_variance.values[-9:]
    assert simlab.run(*words).mse[2, 0].values == pytest.approx([losses[:4].mean(), losses.mean()], rel=1e-10)
