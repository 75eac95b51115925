"""Against the real SLURM of slurm/local_cluster.sh."""

import re
import shutil
import signal
import subprocess
import sys

import pytest

import simlab
from simlab.studies.executors.batch.submission import Submission
from tests.cluster.support import assert_same_cube, shards, wait_until

pytestmark = pytest.mark.slurm
HELD = "executor.options.hold=true"


def ids(printed):
    return re.findall(r"Submitted \w+ job (\d+)", printed)


def test_an_array_gives_the_cube_of_threads(slurm, cli, study, tmp_path):
    out = tmp_path / "l'été $HOME #1"
    words = "executor.partition=debug", "executor.time=10:00", "executor.memory=1G", "executor.throttle=2"
    assert len(ids(cli("submit", study.word, *words, "--out", out, "--tasks", 2))) == 2
    slurm.drain()
    assert_same_cube(out, study.cube)
    assert (out / "table.tex").exists()
    assert "CPUs: 1" in (out / "slurm/1/task-1.log").read_text()
    assert "2 done, 0 running, 0 waiting, 0 failed" in cli("status", out)
    assert "is complete" in cli("submit", study.word, "--out", out) and not slurm.jobs()


def test_a_task_cancelled_mid_run_keeps_its_chunks_and_only_its_rest_is_submitted(
    slurm, cli, study, tmp_path
):
    study.hold()
    array, merge = ids(cli("submit", study.word, "--out", tmp_path, "--tasks", 2))
    study.held(2)
    assert "0 done, 2 running" in cli("status", tmp_path)
    assert "already queued" in cli("submit", study.word, "--out", tmp_path)

    slurm("scancel", f"{array}_0")
    wait_until(lambda: f"{array}_0" not in slurm.jobs(), "the task to end")
    status, kept = cli("status", tmp_path), shards(tmp_path)
    assert "1 running, 0 waiting, 1 failed" in status and str(tmp_path / "slurm/1/task-0.log") in status
    assert len(kept) == 4

    cli("submit", study.word, "--out", tmp_path)
    first, second = (Submission.read(tmp_path / "slurm" / number) for number in "12")
    share = first.as_gaps(first.rows_of([0]))
    assert set(second.gaps) < set(share) and len(second.gaps) == len(share) - 2
    assert merge not in slurm.jobs()
    study.release()
    slurm.drain()
    assert kept.items() < shards(tmp_path).items() and len(shards(tmp_path)) == 14
    assert_same_cube(tmp_path, study.cube)


def test_scripts_submitted_by_hand_are_tracked_and_reach_a_precision(slurm, cli, study, tmp_path):
    out, precision = tmp_path / "l'été $HOME #1", ("precision=0.005", "max_replications=256")
    cli("submit", study.word, *precision, "executor.options.comment='a #b'", "--out", out, "--dry-run")
    assert not slurm.jobs() and "have not been submitted" in cli("status", out)
    array = slurm("sbatch", "--parsable", "--hold", out / "slurm/1/array.sbatch").strip()
    slurm("sbatch", out / "slurm/1/merge.sbatch")
    assert slurm("squeue", "-h", "-o%k", "-j", array).strip() == "a #b"
    assert f"Array {array}: 0 done, 0 running, 1 waiting" in cli("status", out)
    assert "already queued" in cli("submit", study.word, *precision, "--out", out)
    slurm("scontrol", "release", array)
    slurm.drain()
    assert "More replications are needed" in (out / "slurm/1/merge.log").read_text()
    assert_same_cube(out, simlab.run(study.file, *precision))


def test_cancel_ends_this_studys_jobs_only_and_threads_finish_it(slurm, cli, study, tmp_path):
    mine, other = tmp_path / "mine", tmp_path / "other"
    cli("submit", study.word, HELD, "--out", other, "--tasks", 2)
    others = slurm.jobs()
    cli("submit", study.word, HELD, "--out", mine, "--tasks", 2)
    assert "different study" in cli("submit", study.word, "seed=9", "--out", mine, code=2)
    shutil.copytree(other, tmp_path / "copy")
    assert "no jobs" in cli("cancel", tmp_path / "copy")
    assert "Cancelled" in cli("cancel", mine)
    assert sorted(slurm.jobs()) == sorted(others) and len(others) == 3
    assert "2 failed" in cli("status", mine)
    cli("run", study.word, "--out", mine)
    assert_same_cube(mine, study.cube)
    shutil.rmtree(other)
    assert "deleted study" in cli("submit", study.word, "--out", other, code=2)


def test_max_array_size_is_respected(slurm, cli, study, tmp_path):
    printed = cli("submit", study.word, HELD, "replications=400", "--out", tmp_path, "--tasks", 40)
    assert "MaxArraySize allows 16 tasks" in printed and len(slurm.jobs()) == 16 + 1


@pytest.mark.parametrize("command", [("submit",), ("run", "executor=jobqueue", "executor.host=127.0.0.1")])
def test_a_rejected_partition_is_reported_in_slurms_words(slurm, cli, study, tmp_path, command):
    printed = cli(*command, study.word, "executor.partition=nowhere", "--out", tmp_path, code=2)
    assert "invalid partition specified: nowhere" in printed and not slurm.jobs()


def test_a_merge_that_slurm_rejects_leaves_no_array(slurm, cli, study, tmp_path):
    printed = cli("submit", study.word, HELD, "executor.merge_time=soon", "--out", tmp_path, code=2)
    assert "Invalid --time specification" in printed and not slurm.jobs()


def test_dask_jobqueue_gives_the_cube_of_threads_and_leaves_no_job(slurm, cli, study, tmp_path):
    cli("run", study.word, "executor=jobqueue", "executor.host=127.0.0.1", "--out", tmp_path)
    assert_same_cube(tmp_path, study.cube)
    slurm.drain()


def test_ctrl_c_ends_dask_jobqueue_as_an_interruption_and_leaves_no_job(slurm, study, tmp_path):
    # A new interpreter, since it is the first import of dask-jobqueue that takes over the signal.
    as_in_a_terminal = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    code = f"{as_in_a_terminal}; from simlab.commands.cli import main; raise SystemExit(main())"
    words = study.word, "executor=jobqueue", "executor.host=127.0.0.1", HELD, "--out", tmp_path
    with subprocess.Popen([sys.executable, "-c", code, "run", *words], stderr=subprocess.PIPE) as run:
        try:
            wait_until(lambda: len(slurm.jobs()) == 2 or run.poll() is not None, "the workers' jobs")
            run.send_signal(signal.SIGINT)
            printed = run.communicate(timeout=180)[1].decode()
        finally:
            run.kill()
    assert run.returncode == 130 and "interrupted" in printed and not slurm.jobs()


def test_dask_jobqueue_reports_workers_that_cannot_start(slurm, cli, study, tmp_path, monkeypatch):
    monkeypatch.setattr("simlab.studies.executors.jobqueue._SECONDS_BETWEEN_QUEUE_CHECKS", 1)
    words = "executor.host=127.0.0.1", "executor.setup=['no-such-module']", f"executor.logs='{tmp_path}/a b'"
    printed = cli("run", study.word, "executor=jobqueue", *words, "--out", tmp_path, code=2)
    assert "no-such-module: command not found" in printed and not slurm.jobs()
