"""Tables at any width, and the verdict on print."""

import math
import re
from collections import Counter

import numpy as np
import pytest

import simlab
from simlab.results.reports.comparison import (
    AGREE,
    INCONCLUSIVE,
    MISMATCH,
    MISPRINT,
    Compared,
    Comparison,
    compare,
)
from simlab.results.reports.spec import PublishedSpec
from simlab.results.reports.verdict import detectable_z, is_chance, strays_allowed, verdict


@pytest.fixture(scope="module")
def cube():
    return simlab.run("cm_table3", "replications=20", "methods=recursive,rolling_40,shrinkage_sup_wald")


def figures(text):
    body = text.partition("Entries:")[0]
    return Counter(re.findall(r"\d?\.\d{3,}", body))


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("columns", [40, 60, 80, 100, None])
def test_a_table_fits_and_keeps_every_figure(cube, columns, monkeypatch):
    if columns:
        monkeypatch.setenv("COLUMNS", str(columns))
    text = simlab.table(cube)
    assert max(map(len, text.splitlines())) <= (columns or 120)
    assert figures(text) == figures(simlab.table(cube, "markdown"))


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("format", ["text", "markdown", "latex", "html"])
@pytest.mark.parametrize("side", ["rows", "columns"])
def test_each_level_among_ratios_says_so(cube, format, side):
    levels = cube["mse"].sel(forecaster="recursive").isel(replication=0).size
    assert simlab.table(cube, format, **{side: "forecaster"}).count("MSE level") == levels
    assert "MSE level" not in simlab.table(cube, format, statistic="mean")


def judged(*strays, others=(), figures=1000, replications=1000, **published):
    cells = [Compared({}, "1", z=0.0, verdict=AGREE)] * (figures - len(strays))
    cells += [Compared({}, "1", z=z, verdict=MISMATCH) for z in strays]
    cells += [Compared({}, "1", z=9.0, verdict=kind) for kind in others]
    return Comparison(PublishedSpec(figures="value\n1\n", **published), cells, replications)


@pytest.mark.parametrize(
    "comparison, words",
    [
        (judged(), "agree with print"),
        (judged(-4.1), "agree with print"),
        (judged(4.1, 4.2, 4.1), "undecided"),
        (judged(others=[INCONCLUSIVE], heavy_tailed=True), "undecided"),
        (judged(9), "more than chance"),
        (judged(*[4.01] * 7), "more than chance"),
        (judged(4.1, figures=20), "more than chance"),
        (judged(math.nan), "some results differ"),
        (judged(9, departures=("reading",)), "not the paper's settings (reading)"),
    ],
)
def test_the_verdict(comparison, words):
    assert words in verdict([comparison])[0]


def test_the_verdict_explains_each_kind_of_figure():
    heavy = judged(others=[INCONCLUSIVE], figures=49, heavy_tailed=True)
    text = " ".join(verdict([judged(4.1, others=[MISPRINT] * 2), heavy]))
    for words in (
        "1,048 of the 1,052",
        "Among 1,000 figures chance allows 1",
        "misprints: 2",
        "Inconclusive: 1",
    ):
        assert words in text
    assert "too few" in verdict([judged(9, replications=20)])[0]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("together", [1, 4, 10])
def test_chance_exceeds_its_allowance_in_at_most_one_run_in_a_hundred(together):
    """Groups of `together` figures have the same z."""
    runs, count, generator = 8000, 1000, np.random.default_rng(0)
    z = generator.standard_normal((runs, count // together)).repeat(together, axis=1)
    strays = [row[abs(row) > 4] for row in z]
    independent, correlated = strays_allowed(count)
    bound = 0.01 + 3 * math.sqrt(0.01 / runs)
    assert np.mean([len(one) > (correlated if together > 1 else independent) for one in strays]) < bound
    assert 0.002 < np.mean([not is_chance(one, count) for one in strays]) < bound


@pytest.mark.slow
def test_a_short_run_says_what_it_could_have_seen_and_claims_no_agreement():
    def conclusion(replications):
        cube = simlab.run("ppp_table2", replications=replications)
        return verdict([compare(cube)])[0]

    short, longer = conclusion(100), conclusion(900)
    assert "agree with print" not in short + longer and "no difference from print was found" in short
    seen = [float(re.search(r"difference of ([\d.]+)%", text)[1]) for text in (short, longer)]
    assert 2 < seen[0] / seen[1] < 4


@pytest.mark.parametrize("figures", [16, 1000])
def test_the_difference_that_the_verdict_names_fails_it_nine_times_in_ten(figures):
    z = detectable_z(figures) + np.random.default_rng(0).standard_normal(2000)
    assert np.mean([one > 4 and not is_chance([one], figures) for one in z]) == pytest.approx(0.9, abs=0.02)
