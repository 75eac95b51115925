"""No command replaces a file that the user edited or gave as input."""

import shutil
from pathlib import Path

import pytest

from tests.running import SMALL, command

FORECAST = ["forecast", "demo/example.csv", "--target", "growth", "--methods", "demo/plugins.py:recent_mean"]
REPRODUCE = ["reproduce", *SMALL, "--out", "."]
STUDY = Path("cm_table3")


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command(capsys, "new", "demo")
    command(capsys, *REPRODUCE)


def edit(path):
    path.write_bytes(path.read_bytes() + b"my note")
    return path.read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("has_records", [True, False])
@pytest.mark.parametrize("rerun", [REPRODUCE, ["run", *SMALL, "--out", STUDY]])
def test_an_edited_table_stays_and_an_unedited_one_is_renewed(capsys, rerun, has_records):
    if not has_records:
        shutil.rmtree(STUDY / ".written")
    edited, before = edit(STUDY / "table.md"), (STUDY / "table.tex").read_text()
    for replications in (300, 400):
        command(capsys, *(str(word).replace("=200", f"={replications}") for word in rerun))
    assert (STUDY / "table.md").read_bytes() == edited
    assert "400" in (STUDY / "table.new.md").read_text()
    assert (STUDY / "table.tex").read_text() != before
    assert [path.name for path in STUDY.glob("*.new*")] == ["table.new.md"]


@pytest.mark.slow
def test_an_edited_figure_stays(capsys):
    figure = Path(command(capsys, "plot", STUDY).split()[-1])
    shutil.rmtree(STUDY / ".written")
    assert command(capsys, "plot", STUDY, "--title", "Mine").split()[-1] == str(figure)
    edited = edit(figure)
    assert command(capsys, "plot", STUDY).endswith(".new.png\n")
    assert figure.read_bytes() == edited


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "words",
    [
        ["table", STUDY, "--out", "out.tex"],
        ["plot", STUDY, "--out", "out.svg"],
        [*FORECAST, "--csv", "out.csv"],
        [*FORECAST, "--plot", "out.svg"],
        ["breaks", "demo/example.csv", "--target", "growth", "--plot", "out.svg"],
    ],
)
def test_a_named_output_is_never_lost(capsys, words):
    out = Path(words[-1])
    out.write_text("of unknown origin")
    command(capsys, *words)
    command(capsys, *words)
    assert [path.read_text() for path in Path().glob("out.old*")] == ["of unknown origin"]
    edited = edit(out)
    assert "was edited" in command(capsys, *words, code=2)
    assert out.read_bytes() == edited


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("words", "source"),
    [
        ([*FORECAST, "--csv"], "demo/plugins.py"),
        ([*FORECAST, "--csv"], "demo/example.csv"),
        (["table", "r.cdf", "--out"], "r.cdf"),
        (["table", STUDY, "--out"], "demo/demo.yaml"),
    ],
)
def test_an_input_is_refused_however_it_is_spelled(capsys, words, source):
    shutil.copy(STUDY / "cube.nc", "r.cdf")
    source, before = Path(source), Path(source).read_bytes()
    Path("link.txt").symlink_to(source)
    hard = Path(f"hard{source.suffix}")
    hard.hardlink_to(source)
    for spelling in (source, source.resolve(), f"demo/../{source}", "link.txt", hard):
        assert "Choose another name" in command(capsys, *words, spelling, code=2)
    assert source.read_bytes() == before


@pytest.mark.slow
def test_a_whole_cube_needs_no_plan(capsys):
    wanted, plan = command(capsys, "table", STUDY), STUDY / "study.json"
    for length in (100, 0):
        plan.write_bytes(plan.read_bytes()[:length])
        assert command(capsys, "table", STUDY) == wanted
    assert Path(command(capsys, "plot", STUDY).split()[-1]).exists()
