"""How a user's CSV of printed figures maps onto a cube."""

import json
import math

import numpy as np
import pytest
from scipy.stats import binom

import simlab
from simlab.results.reports.comparison import Compared, _judged, compare, describe_comparison
from simlab.results.reports.spec import PublishedSpec
from simlab.support.errors import SimlabError

STUDY = """
replications: 200
dgp: {generator: regression, coefficients: {x: "${beta}"}, regressors: {x: {ar: 0.5}}, model: [x]}
sample_size: ${T}
P: ${T - round(T/4)}
methods: {small: {method: recursive, model: []}, large: {method: recursive}}
scores: [mse, mae]
tests: [dm, cw]
"""
GRID = "grid: {let.beta: [0.1, 2], let.T: [50, 80]}\n"
CASES = "cases: {a: {let.beta: 0.1, let.T: 50}, b: {let.beta: 0.1, let.T: 80}, c: {let.beta: 2, let.T: 80}}\n"


@pytest.fixture
def run(tmp_path):
    def run(figures, cells=GRID, **published):
        (tmp_path / "paper.yaml").write_text(
            f"{STUDY}{cells}published: {json.dumps({'replications': 1000} | published)}"
        )
        (tmp_path / "paper.csv").write_text(figures, encoding="utf-8")
        return simlab.run(tmp_path / "paper.yaml")

    return run


def values(cube, variable, forecaster="large", beta=0.1):
    return cube[variable].sel(beta=beta, T=50, P=37, forecaster=forecaster).values


def simulated(cube):
    return [cell.simulated for cell in compare(cube).cells]


def test_columns_name_dimensions_tests_and_levels_unasked(run):
    figures = (
        "\ufeffbeta,T,test,level,rate\n0.1,50,dm,0.05,0.011\n0.1, 50, cw, 0.05, 0.122\n0.1,50,cw,0.1,0.233\n"
    )
    cube = run(figures, statistic="reject")
    cells = [("dm_pvalue", 0.05), ("cw_pvalue", 0.05), ("cw_pvalue", 0.1)]
    assert simulated(cube) == [(values(cube, name) <= level).mean() for name, level in cells]
    at_5, at_10 = (simlab.table(cube, statistic="reject", level=level) for level in (0.05, 0.1))
    assert "[0.122" in at_5 and "[0.233" not in at_5
    assert "[0.233" in at_10 and "[0.122" not in at_10


def test_the_papers_own_words_and_percentages(run):
    cube = run(
        "b,T,name,size,percent\n0.1,50,Clark-West,10,20.5\n",
        dimensions={"b": "beta", "name": "variable", "size": "level"},
        labels={"name": {"Clark-West": "cw"}},
        scales={"size": 0.01, "percent": 0.01},
        statistic="reject",
        decimals=1,
    )
    (cell,) = compare(cube).cells
    rate = (values(cube, "cw_pvalue") <= 0.1).mean()
    pooled = (200 * rate + 205) / 1200
    variance = max(pooled * (1 - pooled), rate * (1 - rate) * 200 / 199) * (1 / 200 + 1 / 1000)
    assert (cell.printed, cell.simulated) == ("0.205", rate)
    assert cell.z == pytest.approx((rate - 0.205) / math.sqrt(variance + 1e-6 / 12))


def test_statistics_and_variables_mix_in_one_file(run):
    figures = "T,variable,statistic,value\n50,mse,ratio,1\n50,mae,mean,1\n50,,mean,1\n"
    cube = run(figures, fixed={"beta": 0.1, "forecaster": "large"})
    mse = values(cube, "mse").mean()
    assert simulated(cube) == pytest.approx(
        [mse / values(cube, "mse", "small").mean(), values(cube, "mae").mean(), mse]
    )


def test_columns_find_a_case_by_its_settings(run):
    dimensions = {"beta": "case_let_beta", "T": "case_let_T"}
    cube = run(
        "beta,T,method,mse\n0.1,80,large,1\n2,80,small,5\n2,50,small,5\n", CASES, dimensions=dimensions
    )
    assert [cell.labels.get("case") for cell in compare(cube).cells] == ["b", "c", None]
    assert "not run" not in simlab.table(cube)


def test_an_estimators_printed_performance(tmp_path):
    study = "{analysis: ols, estimand: x, dgp: stambaugh, replications: 200, published: {decimals: 2}}"
    (tmp_path / "slope.yaml").write_text(study)
    (tmp_path / "slope.csv").write_text(
        "statistic,level,value\nbias,,0.02\ncoverage,0.1,0.85\nreject,,0.09\n"
    )
    cube = simlab.run(tmp_path / "slope.yaml")
    printed = [("bias", 0.05), ("coverage", 0.1), ("reject", 0.05)]
    assert simulated(cube) == [simlab.summarise(cube, s, level=level).estimate.item() for s, level in printed]
    assert simlab.table(cube).count("[") == 2


def test_a_test_that_always_rejects_can_agree_and_can_disagree(run):
    cube = run("beta,T,rate\n2,50,0.995\n2,80,0.800\n", statistic="reject", variable="cw")
    assert simulated(cube) == [1, 1]
    assert [cell.verdict for cell in compare(cube).cells] == ["agree", "mismatch"]


@pytest.mark.parametrize("n", [100, 1000, 10000])
@pytest.mark.parametrize("p", [0.002, 0.006, 0.1, 0.5, 0.998])
def test_a_true_rejection_rate_is_seldom_a_mismatch(n, p):
    published = PublishedSpec("rate\n0", replications=10000)
    rates = np.arange(n + 1) / n
    chances = binom.pmf(np.arange(n + 1), n, p)
    size = 0
    for rate, chance in zip(rates[chances > 1e-9], chances[chances > 1e-9], strict=True):
        mcse = math.sqrt(rate * (1 - rate) / (n - 1))
        cell = Compared({}, str(p), {"statistic": "reject"}, simulated=rate, mcse=mcse)
        size += chance * (abs(_judged(cell, n, published, False).z) > 4)
    assert size < 1e-4


def test_a_paper_has_the_studys_replications_unless_stated(run):
    (cell,) = compare(run("beta,T,method,mse\n0.1,50,large,1.5\n", replications=None)).cells
    assert cell.z == pytest.approx((cell.simulated - 1.5) / (math.sqrt(2) * cell.mcse), rel=1e-3)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "figures, reason",
    [
        ("beta,T,method,mse\n0.1,50,larg,1\n", "Did you mean 'large'"),
        ("beta,T,method,mse\nsmall,50,large,1\n", "Unknown beta 'small'"),
        ("beta,T,mse\n0.1,50,1\n", "does not say which forecaster"),
        ("beta,T,P,method,mse\n0.1,50,60,large,1\n", "no result"),
        ("beta,T,method,variable,value\n0.1,50,large,msfe,1\n", "Unknown variable 'msfe'"),
    ],
)
def test_a_figure_without_a_cell_says_why(run, figures, reason):
    cube = run(figures)
    tally, why = describe_comparison(cube, compare(cube))
    assert "1 not run" in tally and reason in why


@pytest.mark.parametrize(
    "figures, published, message",
    [
        ("", {}, "needs a header"),
        ("T,mse\n50,n/a\n", {}, "Row 1 .* 'n/a' as its mse"),
        ("T,mse\n50,1\n50\n", {}, "Row 2 .* 2 fields"),
        ("T,mse\n50,1,2\n", {}, "Row 1 .* 2 fields"),
        ("T,mse\n50,1\n", {"dimensions": {"t": "T"}}, "Did you mean 'T'"),
        ("T,mse\n50,1\n", {"statistic": "rejects"}, "Did you mean 'reject'"),
        ("T,mse\n50,1\n", {"level": 10}, "between 0 and 1"),
    ],
)
def test_a_faulty_file_is_refused(run, figures, published, message):
    with pytest.raises(SimlabError, match=message):
        run(figures, **published)
