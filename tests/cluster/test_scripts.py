"""All of submitting that needs no SLURM: the scripts are written, and run here."""

import os
import pickle
import shutil
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlab
from simlab.cluster import job
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.studies.engine.coverage import Gap
from simlab.studies.engine.study import Study
from simlab.studies.executors.batch.submission import Submission, share_out
from tests.cluster.support import BASH, assert_same_cube, shards, stand_in

pytestmark = pytest.mark.usefixtures("no_slurm")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def dry_run(cli, study, out):
    def write(*words, tasks=2):
        cli("submit", study.word, *words, "--out", out, "--tasks", tasks, "--dry-run")
        return max((out / "slurm").iterdir())

    return write


def run_task(folder, task):
    return job.main([str(folder), "--task", str(task)])


def directives(script):
    return [
        line.removeprefix("#SBATCH ")
        for line in script.read_text().splitlines()
        if line.startswith("#SBATCH")
    ]


@pytest.mark.slow
def test_a_script_needs_no_environment_runs_frozen_code_and_stops_on_a_signal(
    cli, study, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    out = tmp_path / "l'été $(: >injected) `: >injected`; #1"
    for file in (study.file, study.plugins):
        shutil.copy(file, tmp_path)
    cli("submit", "shift.yaml", "executor.setup=['echo set up']", "--out", out, "--tasks", 1, "--dry-run")
    (tmp_path / "plugins.py").write_text("raise RuntimeError('edited since')")
    study.hold()
    needed = "HOME", "SIMLAB_CACHE", "PYTHONPATH"  # The last may choose the checkout under test.
    environment = {name: os.environ[name] for name in needed if name in os.environ}
    with subprocess.Popen(
        [BASH, out / "slurm/1/array.sbatch"],
        cwd="/",
        env=environment | {"SLURM_ARRAY_TASK_ID": "0", "SLURM_CPUS_PER_TASK": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as task:
        try:
            assert study.held() == [task.pid]
            task.send_signal(signal.SIGTERM)
        finally:
            study.release()
        log = task.communicate(timeout=180)[0]
    assert task.returncode == 2 and "set up" in log and "CPUs: 1" in log and "Stopped by SLURM" in log
    kept = shards(out)
    assert 3 <= len(kept) < 14 and not (tmp_path / "injected").exists()

    assert run_task(out / "slurm/1", 0) == 0  # as after a requeue
    assert job.main([str(out / "slurm/1"), "--merge"]) == 0
    assert kept.items() < shards(out).items()
    assert_same_cube(out, study.cube)
    assert "recent_mean" in (out / "table.md").read_text()


@pytest.mark.slow
def test_a_merge_names_what_is_missing_and_another_executor_finishes(dry_run, cli, study, out, capsys):
    folder = dry_run()
    assert run_task(folder, 0) == 0
    assert job.main([str(folder), "--merge"]) == 2
    assert "missing: size=0: replications 16-31" in capsys.readouterr().err
    assert not (out / "cube.nc").exists()
    assert "partial" in cli("table", out, "--partial").lower()
    kept = shards(out)
    assert sum(gap.size for gap in Submission.read(dry_run()).gaps) == 100
    cli("run", study.word, "--out", out)
    assert kept.items() < shards(out).items()
    assert_same_cube(out, study.cube)
    assert "is complete" in cli("submit", study.word, "--out", out, "--dry-run")


@pytest.mark.slow
def test_a_merge_mends_a_damaged_shard_and_reaches_the_precision(dry_run, study, out):
    folder = dry_run("precision=0.012", "max_replications=400", tasks=1)
    run_task(folder, 0)
    min(shards(out)).write_bytes(b"damaged")
    assert job.main([str(folder), "--merge"]) == 0
    expected = simlab.run(study.file, precision=0.012, max_replications=400)
    assert expected.sizes["replication"] > 100
    assert_same_cube(out, expected)


@pytest.mark.slow
def test_jobs_leave_a_study_that_has_changed_alone(dry_run, cli, study, out, capsys):
    folder = dry_run()
    cli("run", study.word, "seed=5", "--out", out)
    stored, cube = shards(out), (out / "cube.nc").read_bytes()
    assert run_task(folder, 0) == 2
    assert job.main([str(folder), "--merge"]) == 0
    assert "now holds a different study" in capsys.readouterr().err
    assert shards(out) == stored and (out / "cube.nc").read_bytes() == cube


@pytest.mark.slow
def test_a_task_refuses_another_version(dry_run, out, monkeypatch, capsys):
    folder = dry_run()
    monkeypatch.setattr("simlab.studies.executors.batch.job.__version__", "9.9")
    assert run_task(folder, 0) == 2
    assert "but this is 9.9" in capsys.readouterr().err and not shards(out)


@pytest.mark.slow
def test_a_task_names_a_frozen_study_that_it_cannot_load(dry_run, capsys):
    folder = dry_run()
    (folder / "study.pickle").write_bytes(b"csimlab.gone\nStudy\n.")
    assert run_task(folder, 0) == 2
    assert "study.pickle cannot be loaded here" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    "version, pickled",
    [("0.1.0", b"csimlab.engine.study\nCell\n."), ("0.1.9", b"csimlab.engine.study\nStudy\n.")],
)
def test_an_array_that_an_earlier_release_queued_loses_nothing(
    dry_run, cli, study, out, no_slurm, capsys, version, pickled
):
    folder = dry_run()
    run_task(folder, 0)
    kept = shards(out)
    replace(Submission.read(folder), version=version).save()
    (folder / "study.pickle").write_bytes(pickled)
    assert run_task(folder, 1) == job.main([str(folder), "--merge"]) == 2
    assert capsys.readouterr().err.count("Repeat the `simlab submit` command") == 2
    # Its waiting task can only fail, so its work is queued again.
    stand_in(no_slurm, "squeue", f"echo '7|1|PENDING|Priority|{folder}/array.sbatch'")
    assert f"submitted with simlab {version}" in cli("status", out)
    again = dry_run(tasks=1)
    assert sum(gap.size for gap in Submission.read(again).gaps) == 100
    stand_in(no_slurm, "squeue", "")
    assert run_task(again, 0) == job.main([str(again), "--merge"]) == 0
    assert kept.items() < shards(out).items()
    assert_same_cube(out, study.cube)


@pytest.mark.slow
def test_status_table_and_cancel_unpickle_nothing(dry_run, cli, out, no_slurm, monkeypatch):
    folder = dry_run(tasks=4)
    run_task(folder, 0)
    (folder / "task-1.log").write_text("slurmstepd: Out of memory\n")
    (folder / "study.pickle").unlink()
    monkeypatch.setattr(pickle, "loads", None)
    assert "squeue: command not found" in cli("status", out)
    lines = [f"7|2|RUNNING|None|{folder}/array.sbatch", f"7|3|PENDING|Priority|{folder}/array.sbatch"]
    stand_in(no_slurm, "squeue", "\n".join(f"echo '{line}'" for line in lines))
    status = cli("status", out)
    assert "Array 7: 1 done, 1 running, 1 waiting, 1 failed" in status
    assert f"task 1: see {folder / 'task-1.log'} (slurmstepd: Out of memory)" in status
    assert "waiting: 3 (Priority)" in status
    cli("table", out, "--partial")
    stand_in(no_slurm, "squeue", "")
    assert "no jobs in the queue" in cli("cancel", out)


@pytest.mark.slow
def test_a_sites_settings_and_overrides_become_directives(dry_run, tmp_path):
    (tmp_path / "executor").mkdir()
    site = 'partition: long\naccount: econ\ntime: "12:00:00"\nsetup: [module load gcc]\noptions: {qos: low}\n'
    (tmp_path / "executor/site.yaml").write_text(site)
    overrides = [
        "partition=debug",
        "memory=4G",
        "cpus=8",
        "throttle=5",
        "merge_time=10",
        "options.exclusive=true",
    ]
    folder = dry_run("executor=site", "--config-dir", tmp_path, *(f"executor.{word}" for word in overrides))
    common = {"--partition=debug", "--account=econ", "--mem=4G", "--qos=low"}
    assert "--exclusive" not in directives(folder / "merge.sbatch")
    assert common | {"--time=12:00:00", "--cpus-per-task=8", "--array=0-1%5", "--exclusive"} < set(
        directives(folder / "array.sbatch")
    )
    assert common | {"--time=10", "--cpus-per-task=1"} < set(directives(folder / "merge.sbatch"))
    assert "\nmodule load gcc\n" in (folder / "merge.sbatch").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["executor.partition='a\n#SBATCH --wrap=x'"], "a line break"),
        (["executor.options.comment='say \"a\"'"], "a double quote"),
        (["executor.options.array=1-5"], "use --tasks"),
        (["executor.options.p=debug"], "long names"),
        (["executor.partitoin=a"], "Did you mean 'executor.partition'"),
        (["executor=threads"], "is for `simlab run`"),
        (["--tasks", "0"], "--tasks must be"),
        (["methods=nothing"], "Unknown method"),
        ([], "sbatch: command not found"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(cli, study, out, words, message):
    assert message in cli("submit", study.word, *words, "--out", out, code=2)
    assert not out.exists()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("5%a", "percent sign"),
        ('a"b', "double quote"),
        ("a\\b", "backslash"),
        ("a\n#SBATCH -H", "line break"),
    ],
)
def test_a_path_that_slurm_would_misread_is_refused_by_name(cli, study, tmp_path, name, message):
    assert message in cli("submit", study.word, "--out", tmp_path / name, "--dry-run", code=2)
    assert not (tmp_path / name).exists()


def test_an_unwritable_directory_submits_nothing(cli, study, no_slurm, tmp_path):
    stand_in(no_slurm, "sbatch", "echo 41")
    (tmp_path / "file").touch()
    assert "Not a directory" in cli("submit", study.word, "--out", tmp_path / "file/out", code=1)
    assert not (no_slurm / "calls").exists()


def test_a_broken_plugin_is_caught_before_the_queue(cli, study, out, tmp_path):
    (tmp_path / "broken.py").write_text("def method(y, X, x_next):\n    return 1 / 0\n")
    words = f"methods=recursive,{tmp_path}/broken.py:method", "--out", out, "--dry-run"
    assert "ZeroDivisionError" in cli("submit", study.word, *words, code=2)


@pytest.fixture(scope="module")
def designs(session_study):
    return build_study(make_request(session_study.file)).designs


@given(
    st.lists(st.tuples(st.integers(0, 99), st.integers(1, 999)), min_size=1),
    st.integers(1, 40),
    st.integers(16, 200),
)
def test_shares_cover_every_gap_once_and_differ_by_a_chunk_at_most(designs, ranges, tasks, chunk_size):
    key, design = next(iter(designs.items()))
    gaps = [Gap(key, tuple(design.measures), start, start + size) for start, size in ranges]
    rows = share_out(Study(None, designs, chunk_size, None), gaps, tasks)
    for number, gap in enumerate(gaps):
        covered = [r for _, _, start, stop in rows[rows[:, 1] == number] for r in range(start, stop)]
        assert covered == list(range(gap.start, gap.stop))
    loads = np.bincount(rows[:, 0], rows[:, 3] - rows[:, 2])
    assert loads.min() > 0 and len(loads) == min(tasks, len(rows)) and np.ptp(loads) <= chunk_size
