import re

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab import SimlabError, plots
from simlab.evaluation import fluctuation_test

Y = np.random.default_rng(0).normal(size=160)
QUARTERS = pd.period_range("1970Q1", periods=160, freq="Q")


def ticks(ax):
    ax.figure.draw_without_rendering()
    return [label.get_text() for label in ax.get_xticklabels()]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("index", "holdout", "pattern"),
    [
        (QUARTERS, 80, r"\d{4}"),
        (QUARTERS, 18, r"\d{4}"),
        (QUARTERS, 6, r"\d{4}Q\d"),
        (QUARTERS.astype(str), 30, r"\d{4}(Q\d)?"),
        (pd.period_range("2001-01", periods=160, freq="M"), 30, r"\d{4}-\d\d"),
        (QUARTERS.to_timestamp(), 40, r"\d{4}"),
        (None, 3, r"\d+"),
    ],
)
def test_the_time_axis_shows_dates(index, holdout, pattern):
    axes = plots.plot(simlab.forecast(pd.Series(Y, index), holdout=holdout, outlook=True))
    assert len(ticks(axes[1])) > 2 and all(re.fullmatch(pattern, tick) for tick in ticks(axes[1]))


def test_the_best_few_are_in_colour_unless_others_are_chosen():
    found = simlab.forecast(Y, methods="usual,random_walk", lags=1)

    def legend(**choices):
        return [text.get_text() for text in plots.plot(found, **choices)[0].figure.legends[0].get_texts()]

    best = simlab.evaluate(found)["mse"].drop("recursive").nsmallest(3).index
    assert legend() == ["actual", "recursive", *best, "other methods"]
    assert legend(methods="random_walk") == ["actual", "random_walk", "other methods"]
    for choices, message in (({"methods": "ols"}, "Unknown method"), ({"kind": "dots"}, "Unknown choice")):
        with pytest.raises(SimlabError, match=message):
            plots.plot(found, **choices)


def test_a_fluctuation_test_is_drawn_between_its_bounds(tmp_path):
    test = fluctuation_test(pd.Series(np.roll(Y, 1), QUARTERS), np.zeros(160), Y)
    path, *guides = plots.plot(test, out=tmp_path / "test.png").lines
    np.testing.assert_array_equal(path.get_ydata(), test.path)
    assert sorted(line.get_ydata()[0] for line in guides) == [-test.critical_value, 0, test.critical_value]
    assert (tmp_path / "test.png").stat().st_size
