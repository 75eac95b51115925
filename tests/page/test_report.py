"""What a page holds, and what it refuses."""

import subprocess
import sys

import numpy as np
import pytest

import simlab
from simlab import plots
from simlab.results.page import study
from tests.page.reading import ParsedPage, in_colour, lines_of, marks_of
from tests.released.stored import STUDIES, folder_of
from tests.running import command, small

HOSTILE = '</script><img src=x onerror="alert(1)"><!-- {{ 7*7 }} &amp;'


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page_of(*results):
    return ParsedPage(simlab.report(*results, out="page.html"))


def test_the_page_has_the_figures_of_the_other_outputs():
    cube = small()
    page, summary = page_of(cube), simlab.summarise(cube)
    assert page.files["table.tex"] == simlab.table(cube, "latex")
    assert page.files["table.csv"] == simlab.table(cube, "csv")
    (figure,) = page.figures
    cell = summary.sel(dgp="1-B1", break_fraction=0.8, forecaster="bma_equal")
    (lines,) = (lines_of(panel) for panel in figure["panels"] if panel["caption"] == "P = 30")
    line = lines["bma_equal"]
    at = line["x"].index(0.8)
    assert line["y"][at] == cell.estimate.sel(P=30) and line["se"][at] == cell.se.sel(P=30)
    assert "recursive" not in lines  # Its level is no ratio.
    assert f"{float(cell.estimate.sel(P=30)):.3f}" in page.text


@pytest.mark.slow
def test_of_many_methods_the_best_feasible_ones_are_brought_out():
    cube = simlab.run("cm_table3", "dgp=1-B1", "plot.kind=curve", replications=100)
    means = simlab.summarise(cube).estimate.drop_sel(forecaster="recursive")
    means = means.mean(["dgp", "break_fraction", "P"]).where(means.infeasible == 0).to_series()
    assert sorted(in_colour(page_of(cube).figures[0])) == sorted(means.nsmallest(4).index)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "plot",
    [
        {},
        {"kind": "curve", "x": "P", "reference": [0.95], "y_label": "Loss", "log_x": True},
        {"kind": "dots"},
        {"kind": "distribution", "cumulative": True},
    ],
)
def test_the_first_figure_has_the_lines_and_labels_of_the_one_for_a_paper(plot):
    cube = small(plot=plot)
    figure, axes = page_of(cube).figures[0], np.ravel(plots.plot(cube))
    assert figure["y"]["label"] == axes[0].get_ylabel().replace("\n", " ")
    assert figure["x"]["log"] == (axes[0].get_xscale() == "log")
    for panel, ax in zip(figure["panels"], axes, strict=True):
        on_page = [[line["x"], line["y"]] for line in marks_of(panel)]
        on_page += [
            [[0, 1], [rule["value"]] * 2][:: 1 if rule["axis"] == "y" else -1]
            for rule in marks_of(panel, "Guide")
        ]
        assert on_page == [line.get_xydata().T.tolist() for line in ax.lines]


def test_a_map_of_winners_comes_before_the_tables_own_figure():
    cube = small(plot={"kind": "winners", "x": "P", "y": "break_fraction"})
    winners, curves = page_of(cube).figures
    (cells,) = marks_of(winners["panels"][0], "Cells")
    ratios = simlab.summarise(cube).estimate.squeeze().sortby("break_fraction")
    best, least = ratios.idxmin("forecaster").values.ravel(), ratios.min("forecaster").values.ravel()
    expected = [f"{name}: {ratio:.3f}" for name, ratio in zip(best, least, strict=True)]
    assert [text.partition(",")[0] for text in np.ravel(cells["texts"])] == expected
    assert "bma_equal" in lines_of(curves["panels"][0])


def test_a_figure_that_cannot_be_drawn_gives_way_to_the_usual_one():
    page = page_of(small(plot={"kind": "paths"}))
    assert "own figure was not drawn. Sample paths are kept in cube.nc" in page.text
    assert "bma_equal" in lines_of(page.figures[0]["panels"][0])


def test_scores_and_tests_that_the_first_figure_lacks_follow_it():
    figures = page_of(small(tests="dm", plot={"variable": "mse"}, scores="mse,mae")).figures
    assert [figure["y"]["label"].split()[1] for figure in figures[:2]] == ["MSE", "mae"]
    assert [rule["value"] for rule in marks_of(figures[2]["panels"][0], "Guide")] == [0.05]


@pytest.mark.slow
def test_every_study_of_the_first_release_is_reported_without_numba_or_its_plugins(tmp_path):
    folders = [str(folder_of(name)) for name in STUDIES]
    script = (
        f"import sys, simlab; simlab.report({folders}, out='page.html');"
        "print([m for m in sys.modules if m.startswith(('numba', 'plotly', 'matplotlib', 'simlab_plugin'))])"
    )
    root = str(folder_of("forecast").parents[4])
    done = subprocess.run(
        [sys.executable, "-c", f"import sys; sys.path.insert(0, {root!r}); {script}"],
        capture_output=True,
        text=True,
    )
    assert done.stdout == "[]\n", done.stderr
    page = ParsedPage(tmp_path / "page.html")
    assert page.tags.count("section") == len(STUDIES) <= len(page.figures)
    assert "results failed and are left out" in page.text
    assert "These are NOT the paper's data" in page.text
    assert "It was run from Python, with the objects shift, recent_mean" in page.text


def test_an_estimator_study_has_a_panel_for_each_statistic():
    page = page_of(simlab.run("stambaugh_bias", replications=100))
    assert "Least squares estimates one coefficient" in page.text
    panels = [panel for figure in page.figures for panel in figure["panels"]]
    assert {"bias", "sd", "rmse", "coverage"} <= {panel["caption"] for panel in panels}
    assert {0.0, 0.95} <= {round(rule["value"], 9) for panel in panels for rule in marks_of(panel, "Guide")}


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("overrides", "formulas"),
    [
        (
            "dgp=2-B1",
            ["yt = 0.9 yt−1 + 0.5 x1,t + et up to observation ⌊0.8 R⌋, and after it yt = 0.6 yt−1 + et"],
        ),
        ("dgp=2-B1 dgp.break_size=0.5 dgp.delta=0.5", ["after it yt = 0.5625 yt−1 + 0.1875 x1,t + et"]),
        ("dgp=2-B1 dgp.break_size=0,1", ["0.5 x1,t + break_size·(−0.3 yt−1 − 0.5 x1,t) + et"]),
        ("dgp=stambaugh dgp.coefficients.x=0,1", ["yt = coefficients.x·xt + et"]),
        ("dgp=III reading=published", ["− 0.2 yt−2", "⌊0.5 R⌋"]),
        ("dgp=1-S dgp.errors.ar=0.5 dgp.errors.arch=0.2", ["et = 0.5 et−1 + wt", "ht = 1 + 0.2 wt−12"]),
        ("dgp=1-S dgp.errors.kind=normal,t", ["1-S, kind = normal", "independent t(5), scaled"]),
        ("dgp=two_breaks", ["“second” adds −1.5 + 0.4 yt−1 to the mean after observation ⌊0.7 R⌋"]),
        (
            "dgp=stambaugh,switching,random_walk",
            ["correlated −0.9 with et−1", "Markov chain", "random walk"],
        ),
        ("dgp=LK1,LK2,drift", ["k = 5 coefficients", "yt = xt + 0.5 xt−1 + et", "moves from 0 to 4"]),
    ],
)
def test_designs_are_written_as_formulas(overrides, formulas):
    text = page_of(simlab.run(None, *overrides.split(), methods=["recursive"], P=2, replications=4)).text
    for formula in formulas:
        assert formula in text


def test_an_inline_design_that_named_ones_replace_is_not_in_their_formulas(tmp_path):
    (tmp_path / "study.yaml").write_text("dgp: {generator: regression, coefficients: {ar1: 0.77}}")
    text = page_of(simlab.run("study.yaml", "dgp=garch,switching", P=2, replications=4)).text
    assert "yt = 0.3 yt−1 + et" in text and "0.77 yt−1" not in text


@pytest.mark.slow
def test_titles_and_labels_stay_text():
    plain, hostile = (
        page_of(
            small(
                title=text,
                methods={"b": "recursive", text: "dls", "c": "cp"},
                cases={text: {}},
                table={"notes": [text]},
            )
        )
        for text in ("plain", HOSTILE)
    )
    assert hostile.tags == plain.tags
    assert HOSTILE in hostile.text and HOSTILE in in_colour(hostile.figures[0])


@pytest.mark.slow
def test_a_large_grid_is_cut_down_until_the_page_is_small_enough(monkeypatch, tmp_path):
    cube = small("dgp.break_fraction=range(0.2,0.9,0.02)", "P=range(1,21)", replications=4)
    whole = simlab.report(cube, out="whole.html").stat().st_size
    assert "too large" not in ParsedPage(tmp_path / "whole.html").text
    monkeypatch.setattr(study, "LARGEST_PAGE", whole - 100_000)
    page = page_of(cube)
    assert (tmp_path / "page.html").stat().st_size < whole - 100_000
    assert "of the 35 values of break_fraction" in page.text and "too large" in page.files["table.tex"]
    assert page.files["table.csv"] == simlab.table(cube, "csv")
    assert np.isin([0.2, 0.88], marks_of(page.figures[0]["panels"][0])[0]["x"]).all()
    monkeypatch.setattr(study, "_CHARACTERS_FOR_A_CELL", 1)
    assert "table.csv is too long for the page" in page_of(cube).text
    monkeypatch.setattr(study, "LARGEST_PAGE", 1000)
    with pytest.raises(simlab.SimlabError, match="Report fewer at once"):
        page_of(cube)


@pytest.mark.slow
def test_no_input_or_edited_file_is_replaced(capsys, tmp_path):
    small(out="study")
    assert "is an input" in command(capsys, "report", "study", "--out", "study/cube.nc", code=2)
    (tmp_path / "link.html").symlink_to("study/cube.nc")
    assert "is an input" in command(capsys, "report", "study", "--out", "link.html", code=2)
    assert "an .html file" in command(capsys, "report", "study", "--out", "page.pdf", code=2)
    assert "does not exist" in command(capsys, "report", "study", "absent", "--out", "page.html", code=2)
    assert "--out" in command(capsys, "report", "study", "study", code=2)
    assert command(capsys, "report", "study") == "Wrote study/report.html\n"
    assert command(capsys, "report", "study", "--out", "page.html") == "Wrote page.html\n"
    first = (tmp_path / "page.html").read_bytes()
    command(capsys, "report", "study", "--out", "page.html")
    assert (tmp_path / "page.html").read_bytes() == first
    (tmp_path / "page.html").write_text("mine")
    assert "was edited" in command(capsys, "report", "study", "--out", "page.html", code=2)
    with pytest.raises(simlab.SimlabError, match="needs a cube"):
        simlab.report(simlab.summarise("study"), out="other.html")


@pytest.mark.slow
def test_reproduce_writes_one_page_and_leaves_an_edited_one(capsys, tmp_path):
    words = ["reproduce", "yin_c3", "cm_table2", "replications=20", "--out", "tables"]
    assert "tables/report.html" in command(capsys, *words)
    page = ParsedPage(tmp_path / "tables/report.html")
    assert page.commands == [f"simlab run experiment={name} replications=20" for name in words[1:3]]
    assert page.text.count("Verdict: ") == 1 and "of the 186 figures compared" in page.text
    for name in ("table.tex", "comparison.csv"):
        assert page.files[name] == (tmp_path / "tables/cm_table2" / name).read_text()
    (tmp_path / "tables/report.html").write_text("mine")
    assert simlab.reproduce("yin_c3", replications=20, out="tables")[0].page.name == "report.new.html"
    assert (tmp_path / "tables/report.html").read_text() == "mine"


def test_a_table_is_written_as_html(capsys, tmp_path):
    small(out="study", title="a < b")
    command(capsys, "table", "study", "--out", "table.html")
    page = ParsedPage(tmp_path / "table.html")
    assert page.text.startswith("a < b") and page.tags.count("small") >= 12


def test_a_selection_from_a_cube_is_named():
    assert "results only for break_fraction = 0.8" in page_of(small().sel(break_fraction=0.8)).text
