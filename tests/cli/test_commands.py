import csv
import subprocess
import sys
from collections import Counter

import pytest

import simlab
from simlab.commands.cli import COMMANDS
from simlab.forecasting.registry import method_names
from tests.running import SMALL, command


@pytest.mark.slow
def test_the_seven_tables_agree_with_print(tmp_path, capsys):
    output = command(capsys, "reproduce", "seed=1", "--out", tmp_path)
    rows = []
    for folder in tmp_path.glob("*/"):
        assert all((folder / name).stat().st_size for name in ("cube.nc", "table.md", "table.tex"))
        with (folder / "comparison.csv").open() as file:
            rows += csv.DictReader(file)
        assert list(rows[-1])[-5:] == ["value", "simulated", "mcse", "z", "verdict"]
    verdicts = Counter(row["verdict"] for row in rows)
    assert len(rows) == 1086
    assert verdicts["probable misprint"] == 4 and verdicts["mismatch"] <= 1 and not verdicts["not run"]
    assert {row["table"] for row in rows if row["verdict"] == "inconclusive"} <= {"C.2"}
    assert all("add reading=corrected" in file.read_text() for file in tmp_path.glob("*/table.md"))
    assert len(output.splitlines()) < 90 and "cm_table3: 272 of 272 cells agree\n" in output
    assert "Verdict: the results agree with print." in output and output.endswith("report.html\n")
    assert "4 probable misprint" in output.partition("Summary")[2]


def test_help_answers_without_numba():
    script = (
        "import sys, contextlib; from simlab.commands.cli import main, COMMANDS; main(['--help'])\n"
        "for name in COMMANDS:\n"
        "    with contextlib.suppress(SystemExit): main([name, '--help'])\n"
        "assert not {'numba', 'numpy', 'hydra'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all(f"usage: simlab {name}" in done.stdout for name in COMMANDS)


def test_list_shows_every_name(capsys):
    listed = {line.split()[0].rstrip(",") for line in command(capsys, "list").splitlines() if line}
    assert {*method_names(), "yin_c1", "1-B1", "threads", "published"} <= listed


def test_a_dry_run_stores_nothing(tmp_path, capsys):
    output = command(
        capsys, "run", "-m", *SMALL, "dgp.delta=range(1,4)", "--dry-run", "--out", tmp_path / "out"
    )
    assert all(
        text in output for text in ("6 cells", "delta (3): 1, 2, 3", "1,200 replications", "kB", "seconds")
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_another_study_gets_its_own_default_directory(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (1, 2, 1):
        command(capsys, "run", *SMALL, f"seed={seed}")
    assert sorted(path.name for path in (tmp_path / "results").iterdir()) == ["cm_table3", "cm_table3-2"]


def test_a_new_study_works_as_written(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, suggested, *_ = command(capsys, "new", "mine").splitlines()
    assert "recent_mean" in command(capsys, *suggested.split()[1:], "replications=30")
    command(capsys, "table", "results/mine", "--out", "t.tex")
    assert r"\toprule" in (tmp_path / "t.tex").read_text()
    assert "exists already" in command(capsys, "new", "mine", code=2)


@pytest.mark.parametrize(
    "words, message",
    [
        (["tabel"], "Did you mean 'table'"),
        (["run"], "Name an experiment"),
        (["run", "yin_c1", "seed", "3"], "An override is KEY=VALUE"),
        (["reproduce", "yin_c1", "yin_c4x"], "Unknown experiment 'yin_c4x'"),
        (["table", "nowhere"], "does not exist"),
        (["status", "."], "holds no study"),
        (["run", "yin_c1", "--config-dir", "nowhere"], "does not exist"),
    ],
)
def test_bad_commands(tmp_path, capsys, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    assert message in command(capsys, *words, code=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_an_override_may_be_longer_than_any_file_name(capsys, tmp_path):
    methods = "methods=" + ",".join(f"rolling_{window}" for window in range(20, 60))
    command(capsys, "run", methods, "dgp=1-B1", "replications=8", "--out", tmp_path)
    assert simlab.run(methods, "dgp=1-B1", "replications=8", out=tmp_path).sizes["forecaster"] == 40


def test_a_users_own_table_is_not_overwritten(capsys, tmp_path):
    (tmp_path / "yin_c1").mkdir()
    (tmp_path / "yin_c1" / "table.tex").write_text("mine")
    assert "already holds a table.tex" in command(capsys, "reproduce", "yin_c1", "--out", tmp_path, code=2)
