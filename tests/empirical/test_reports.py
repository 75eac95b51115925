"""What a user is told: which file is needed, whose data these are, and which figures agree."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import simlab
from simlab import plots
from simlab.data.readers.files import read_files
from simlab.data.readers.sources import checksum
from simlab.results.reports.comparison import compare
from tests.empirical.files import goyal_welch, noise, saved, study
from tests.running import command

PUBLISHERS = {"yin_b1": "agoyal145", "yin_c5": "ooscombo", "ks_table3": "fred-databases"}


def one_line(text):
    return " ".join(text.split())


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(("name", "site"), PUBLISHERS.items())
def test_without_data_a_study_says_where_to_find_them(capsys, tmp_path, site, name):
    error = command(capsys, "reproduce", name, "--out", tmp_path / "out", code=2)
    assert "needs data=FILE" in error and site in error
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_other_data_get_no_verdict_and_later_files_add_rows(capsys, tmp_path):
    annual = saved(goyal_welch("1920", "1970", "Y"), tmp_path / "annual, 'copy' (1).csv")
    quarterly = saved(goyal_welch("1940Q1", "1966Q4", "Q"), tmp_path / "quarterly.csv")
    text = one_line(command(capsys, "reproduce", "yin_b1", f"data={annual}", "--out", tmp_path))
    assert "These are NOT the paper's data" in text and "no quarterly data were given" in text
    assert "two_stage_dmsfe is infeasible" in text
    assert (tmp_path / "yin_b1" / "cdsfe.png").is_file()

    both = study("yin_b1", quarterly, out=tmp_path / "yin_b1")
    verdicts = pd.read_csv(tmp_path / "yin_b1" / "comparison.csv").groupby("frequency").verdict.agg(set)
    assert verdicts.to_dict() == {
        "annual": {"other data"},
        "quarterly": {"other data"},
        "monthly": {"not run"},
    }
    alone = study("yin_b1", annual)
    np.testing.assert_array_equal(*(cube.value.sel(frequency="annual") for cube in (both, alone)))

    other = saved(goyal_welch("1920", "1970", "Y", seed=1), tmp_path / "other.csv")
    error = command(capsys, "reproduce", "yin_b1", f"data={other}", "--out", tmp_path, code=2)
    assert "other.csv" in error and "Use another --out" in error


@pytest.fixture
def paper(tmp_path):
    """An experiment that knows its own file, and prints one figure rightly and two wrongly."""
    raw = noise("1950", "1969", "Y", ["y"])
    path = saved(raw, tmp_path / "data.csv")
    known = checksum(read_files([path])[0].columns[0], (0, 9999))
    (tmp_path / "paper.yaml").write_text(
        "{empirical: forecasts, reading: published, frequency: annual, target: y, statistic: mse,\n"
        " forecaster: random_walk, dimensions: {P: [4, 5, 6]}, published: {misprints: [{P: '6'}]},\n"
        f" paper_data: {{used: another file., checksums: ['{known}']}}}}"
    )
    mse = {P: np.mean(raw.y.diff()[-P:] ** 2) for P in (4, 5, 6)}
    (tmp_path / "paper.csv").write_text(f"P,mse\n4,{mse[4]:.3f}\n5,{mse[5] + 0.002:.3f}\n6,9.999\n")
    return tmp_path / "paper.yaml", raw, path


def test_verdicts_on_the_papers_data(paper):
    experiment, _, path = paper
    cube = study(experiment, path)
    assert [cell.verdict for cell in compare(cube).cells] == ["agree", "mismatch", "probable misprint"]
    assert "These are the paper's data" in one_line(simlab.table(cube))


def test_a_difference_under_other_settings_is_no_mismatch(paper):
    experiment, _, path = paper
    cube = study(experiment, path, "reading=corrected")
    assert [cell.verdict for cell in compare(cube).cells] == ["agree", "other settings", "other settings"]
    text = one_line(simlab.table(cube))
    assert "not the paper's settings (reading)" in text and "all within" not in text


def test_the_papers_data_are_known_by_their_values(paper, tmp_path):
    experiment, raw, _ = paper
    raw.set_axis(raw.index.year)[::-1].to_csv(
        tmp_path / "resaved.txt", sep=";", decimal=",", index_label="year"
    )
    assert study(experiment, tmp_path / "resaved.txt").papers_data.all()
    raw.iloc[3] += 0.001
    assert not study(experiment, saved(raw, tmp_path / "revised.csv")).papers_data.any()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda raw: raw.drop(columns="D12"), ["no annual column is called 'D12'", "agoyal145"]),
        (lambda raw: raw.drop(raw.index[30]), ["gw.csv", "1950", "start="]),
        (lambda raw: raw.assign(tbl=raw.tbl.mask(raw.index.year == 1950)), ["gw.csv", "'tbl'", "1950"]),
        (lambda raw: raw.loc[:"1960"], ["gw.csv", "no forecast", "first_forecast=1965"]),
    ],
)
def test_a_faulty_file_is_refused_with_its_fault(capsys, tmp_path, spoil, words):
    path = saved(spoil(goyal_welch("1920", "1970", "Y")), tmp_path / "gw.csv")
    error = one_line(command(capsys, "reproduce", "yin_b1", f"data={path}", "--out", tmp_path, code=2))
    assert all(word in error for word in words), error


def test_a_file_that_does_not_span_the_study_is_named(tmp_path):
    def notes(first, last):
        path = saved(noise(first, last, "Q", ["Rate"]), tmp_path / "gdp.csv")
        return study("yin_c5", path, "P=5", "model=ar1", "methods=cp").notes.item()

    assert notes("1962Q1", "2013Q4") == ""
    assert notes("1962Q2", "2013Q3").splitlines() == [
        "gdp.csv begins in 1962Q2, though the study starts in 1962.",
        "gdp.csv ends in 2013Q3, though the study runs to 2013.",
    ]


def test_a_users_setting_that_no_chosen_method_takes_is_refused(capsys):
    error = command(capsys, "reproduce", "cm_table6", "methods=rolling", "method.min_segment=30", code=2)
    assert "Unknown key 'method.min_segment'" in error


def test_a_selected_cube_keeps_its_own_printed_figures(tmp_path):
    cube = study("yin_c5", saved(noise("1962Q1", "1985Q4", "Q", ["Rate"]), tmp_path / "gdp.csv"), "P=20,30")
    assert simlab.table(cube.sel(P=30)) == simlab.table(cube.sel(P=[30]))


@pytest.fixture
def growth(tmp_path):
    return saved(noise("1962Q1", "1985Q4", "Q", ["Rate"]), tmp_path / "gdp.csv")


def test_a_summary_of_real_data_is_its_values_with_no_errors(growth):
    cube = study("yin_c5", growth, "P=20,30")
    summary = simlab.summarise(cube)
    xr.testing.assert_equal(summary.estimate.reset_coords(drop=True), cube.value)
    assert summary.se.isnull().all() and (summary.used == 1).all()
    labels = {"P": 30, "model": "ar1", "forecaster": "cp"}
    assert simlab.summarise(cube.sel(labels)).estimate == cube.value.sel(labels)
    with pytest.raises(simlab.SimlabError, match="fixes its statistic"):
        simlab.summarise(cube, "ratio")


def test_the_plots_of_real_data_draw_the_cubes_numbers(growth):
    cube = study("yin_c5", growth, "P=20,30", "model=ar2")
    cell = cube.sel(P=30, model="ar2", forecaster="cv").dropna("date")
    gains = ((cell.actual - cell.benchmark) ** 2 - (cell.actual - cell.forecast) ** 2).cumsum()
    ax = plots.plot(cube, kind="cdsfe", select={"P": [30]}, methods=["cv"])
    np.testing.assert_allclose(ax.lines[0].get_ydata(), gains)
    ours, printed = plots.plot(cube, select={"P": [20]}).lines
    np.testing.assert_array_equal(ours.get_xdata(), cube.value.sel(P=20, model="ar2"))
    assert printed.get_xdata()[-1] == 1.0
    assert len(plots.curve(cube, x="P").lines) == 3
    with pytest.raises(simlab.SimlabError, match="needs replications"):
        plots.distribution(cube)


@pytest.mark.slow
def test_a_damaged_cube_keeps_the_cells_of_earlier_runs(growth, tmp_path):
    first = study("yin_c5", growth, "P=20", out=tmp_path / "out")
    study("yin_c5", growth, "P=30", out=tmp_path / "out")
    (tmp_path / "out/cube.nc").write_bytes(b"damaged")
    both = study("yin_c5", growth, "P=25", out=tmp_path / "out")
    assert both.P.values.tolist() == [20, 30, 25]
    xr.testing.assert_equal(both.sel(P=[20]).dropna("date"), first)


@pytest.mark.slow
def test_a_changed_plug_in_is_noticed_on_real_data(growth, tmp_path):
    (tmp_path / "share.txt").write_text("1")
    code = f"def shrunk(y, X, x): return float(open({str(tmp_path / 'share.txt')!r}).read()) * y.mean()"
    (tmp_path / "mine.py").write_text(code)
    words = "P=5", "model=ar1", f"methods={tmp_path}/mine.py:shrunk"
    study("yin_c5", growth, *words, out=tmp_path / "out")
    (tmp_path / "share.txt").write_text("0.9")
    with pytest.raises(simlab.SimlabError, match="the method shrunk has changed"):
        study("yin_c5", growth, *words, out=tmp_path / "out")


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "is_rounding"), [(1 + 1e-14, True), (1 + 1e-4, False)])
def test_data_may_differ_from_the_stored_by_rounding_alone(tmp_path, factor, is_rounding):
    rates = noise("1962Q1", "1985Q4", "Q", ["Rate"])
    path, out = saved(rates, tmp_path / "gdp.csv"), tmp_path / "out"
    first = study("yin_c5", path, "P=20", "model=ar1", out=out)
    rates.iloc[-5] *= factor
    saved(rates, path)
    if is_rounding:
        both = study("yin_c5", path, "P=20,30", "model=ar1", out=out)
        assert (both.key.sel(P=[20]) != first.key).all()
        np.testing.assert_allclose(both.value.sel(P=[20]), first.value, rtol=1e-10)
    else:
        with pytest.raises(simlab.SimlabError, match=r"gdp\.csv or the experiment's file has changed"):
            study("yin_c5", path, "P=20,30", "model=ar1", out=out)
