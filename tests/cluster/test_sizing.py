"""An array's number of tasks suits their time limit and the site's limits."""

import math

import pytest

from simlab.studies.executors.batch.submission import Submission
from simlab.studies.executors.batch.submitting import seconds_in
from tests.cluster.support import stand_in

pytestmark = pytest.mark.usefixtures("no_slurm")
STUDY = "dgp=1-S", "sample_size=30", "P=2", "replications=16000", "chunk_size=16"


@pytest.fixture
def submit(cli, tmp_path, monkeypatch):
    """A study of ten hours. Returns the number of tasks, and what was printed."""
    monkeypatch.setattr("simlab.studies.executors.batch.submitting.estimate", lambda *_: (36000, 0))

    def dry_run(*words):
        printed = cli("submit", *STUDY, *words, "--out", tmp_path / "out", "--dry-run")
        return Submission.read(max(tmp_path.glob("out/slurm/*"))).tasks, " ".join(printed.split())

    return dry_run


@pytest.mark.parametrize(
    "time, minutes",
    [(90, 90), ("1:30", 2), ("2:00:00", 120), ("1-2", 1560), ("0-1:30", 90), ("1-0:0:60", 1441)]
    + [(none, math.inf) for none in (None, 0, "UNLIMITED")],
)
def test_each_of_sbatchs_times_is_read(time, minutes):
    assert seconds_in(time) == 60 * minutes


@pytest.mark.slow
@pytest.mark.parametrize("time, tasks", [("2:00:00", 120), (2, 600)])
def test_tasks_are_as_many_as_end_in_time(submit, time, tasks):
    found, printed = submit(f"executor.time={time}")
    assert found == tasks and "Warning" not in printed


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "words, advice",
    [
        (["--tasks", 2], "about 300 minutes, but executor.time allows 30. Use --tasks 40, or"),
        (["chunk_size=8000"], "Use --tasks 40 with a smaller chunk_size"),
    ],
)
def test_tasks_that_cannot_end_in_time_are_warned_of(submit, words, advice):
    assert advice in submit("executor.time=30", *words)[1]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "words, tasks",
    [([], 7), (["--tasks", 50], 7), (["executor.account=big"], 17), (["executor.options.qos=short"], 2)],
)
def test_max_submit_jobs_counts_the_merge_and_the_users_other_jobs(submit, no_slurm, words, tasks):
    accounts = "echo 'here|small|10|'" + "; echo 'here|big|20|'" * ("executor.account=big" in words)
    stand_in(
        no_slurm, "sacctmgr", f"if [ $3 = qos ]; then echo 'normal|'; echo 'short|5'; else {accounts}; fi"
    )
    stand_in(no_slurm, "squeue", "echo JOBID; echo 41; echo 42")
    found, printed = submit("executor.time=30", *words)
    assert found == tasks and f"MaxSubmitJobs leaves room for {tasks} tasks" in printed


@pytest.mark.slow
def test_a_refused_array_says_how_many_jobs_it_is(cli, no_slurm, tmp_path):
    stand_in(no_slurm, "squeue", "")
    stand_in(no_slurm, "sbatch", "echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2; exit 1")
    printed = " ".join(cli("submit", *STUDY, "--tasks", 10, "--out", tmp_path / "out", code=2).split())
    assert "AssocMaxSubmitJobLimit" in printed and "count as 11 jobs" in printed and "--tasks" in printed
