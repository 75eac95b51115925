"""Changing the data from some date on must leave every forecast up to that date as it was."""

import numpy as np
import pytest

from tests.empirical.files import goyal_welch, noise, saved, study

MACRO = ["GDPC1", "TB3MS", "TB6MS", "GS10", "AAA", "BAA", "GDP", "M2SL", "CPILFESL", "GDPPOT"]
# By experiment: its data for a seed, the first date to change, and overrides that keep it small.
CASES = {
    "yin_b1": (lambda seed: goyal_welch("1920", "1972", "Y", seed), "1968", []),
    "yin2019_table2": (lambda seed: goyal_welch("1920", "1954", "Y", seed), "1950", ["sample=1947-2016"]),
    "lk_figure13": (
        lambda seed: goyal_welch("1946Q1", "1966Q4", "Q", seed),
        "1966Q1",
        ["predictors=[dy,infl]", "methods=saic,sbic,mma,jma,pia1,pia2,csr_1"],
    ),
    "yin_c4": (lambda seed: noise("1959Q1", "1979Q4", "Q", MACRO, seed), "1978Q1", ["P=20"]),
    "yin_c5": (lambda seed: noise("1961Q1", "1979Q4", "Q", ["Rate"], seed), "1978Q1", ["P=20"]),
    "cm_table6": (lambda seed: noise("1957Q1", "1973Q4", "Q", MACRO, seed), "1972Q1", ["sample=1971-2003"]),
    "ks_table2": (lambda seed: noise("1959-01", "1976-12", "M", ["GS1"], seed), "1974-01", []),
    "ks_figure4": (lambda seed: noise("1979Q1", "2008Q4", "Q", ["y", "r", "lr"], seed), "2000Q1", []),
}


def forecasts_that_moved(tmp_path, name, reading):
    """By forecaster: whether any forecast moved up to the changed date, and whether any did after it."""
    make, date, overrides = CASES[name]
    raw, changed = make(0), make(0)
    changed.loc[date:] = make(1).loc[date:]
    one, other = (
        study(name, saved(frame, tmp_path / "USA.csv"), *overrides, reading=reading)
        for frame in (raw, changed)
    )
    moved = sum(abs(one[path] - other[path]) for path in ("forecast", "benchmark")) > 1e-9
    early = moved.date <= raw.loc[date:].index[0].start_time
    others = [dim for dim in moved.dims if dim != "forecaster"]
    return (moved & early).any(others), (moved & ~early).any(others)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", CASES)
def test_the_corrected_reading_never_looks_ahead(tmp_path, name):
    early, late = forecasts_that_moved(tmp_path, name, "corrected")
    assert not early.any()
    assert late.all()


@pytest.mark.slow
def test_the_published_readings_that_look_ahead_are_caught(tmp_path):
    early, _ = forecasts_that_moved(tmp_path, "yin_b1", "published")
    assert early.forecaster[early].values.tolist() == ["dmsfe"]
    early, _ = forecasts_that_moved(tmp_path, "yin2019_table2", "published")
    assert np.all(early)
