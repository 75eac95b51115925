"""The real SLURM, behind wrapper scripts with the quirks of real sites. Most jobs are held, and never run."""

import os
import re
import shutil
from dataclasses import replace

import pytest

from simlab.studies.executors.batch.submission import Submission
from tests.cluster.support import assert_same_cube, stand_in

pytestmark = pytest.mark.slurm
HELD = "executor.options.hold=true"
JOBQUEUE = "executor=jobqueue", "executor.host=127.0.0.1", "executor.workers=1"
TIMED_OUT = 'echo "error: Socket timed out on send/recv operation" >&2; exit 1'
# Leaves the cluster that was asked for in $cluster, and the other arguments in $@.
TAKE_CLUSTER = """
cluster=; rest=()
for word; do [[ $word == --clusters=* ]] && cluster=${word#*=} || rest+=("$word"); done
set -- "${rest[@]}"
"""


@pytest.fixture
def wrap(slurm, tmp_path, monkeypatch):
    """Puts a script in front of a command. In it, `real` is the command, and `first` holds only once."""
    folder = tmp_path / "bin"
    folder.mkdir()
    real = {command: shutil.which(command) for command in ("sbatch", "squeue", "scancel", "scontrol")}

    def wrap(command, body):
        first = f"first() {{ mkdir {folder}/{command}.seen 2>/dev/null; }}"
        stand_in(folder, command, f'real() {{ {real[command]} "$@"; }}\n{first}\n{body}')

    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr("simlab.studies.executors.batch.queue.PAUSES", (0.01, 0.01))
    monkeypatch.setattr("simlab.studies.executors.jobqueue._SECONDS_BETWEEN_QUEUE_CHECKS", 0)
    return wrap


@pytest.fixture
def stranger(slurm):
    """The id of a job that is not simlab's."""
    return slurm("sbatch", "--parsable", "--hold", "--output=/dev/null", "--wrap=true").strip()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def submit(cli, study, out):
    return lambda *words, code=0: cli(
        "submit", study.word, HELD, *words, "--out", out, "--tasks", 2, code=code
    )


@pytest.fixture
def assert_tracked(slurm, cli, submit, out):
    """The two tasks and their merge are seen to wait, are not queued again, and alone are cancelled."""

    def check(*strangers):
        assert len(slurm.jobs()) == 3 + len(strangers)
        status = cli("status", out)
        assert "0 running, 2 waiting, 0 failed" in status and re.search(r"Merge \d+: waiting", status)
        assert "already queued" in submit()
        assert "Cancelled" in cli("cancel", out)
        assert slurm.jobs() == list(strangers)

    return check


@pytest.mark.parametrize(
    "body",
    [
        'echo "Project ID has 5 hours left"; real "$@"',
        'echo ID; real "$@"; echo ID',
        'printf "Balance: ID"; real "$@"',
        'shift; real "$@"',  # It drops --parsable.
        'real "$@" >/dev/null; echo "Your job is queued."',
    ],
)
def test_a_banner_is_never_taken_for_a_job(slurm, wrap, stranger, submit, out, assert_tracked, body):
    wrap("sbatch", body.replace("ID", stranger))
    wrap("squeue", f'printf "Maintenance in {stranger} days"; real "$@"')
    submit()
    ids = set(Submission.read(out / "slurm/1").ids.values())
    assert ids == {job.partition("_")[0] for job in slurm.jobs()} - {stranger}
    assert_tracked(stranger)


def test_jobqueue_runs_through_a_banner_variables_and_time_outs(
    slurm, wrap, stranger, cli, study, out, tmp_path, monkeypatch
):
    monkeypatch.setenv("SBATCH_TIMELIMIT", "1")
    monkeypatch.setenv("SBATCH_JOB_NAME", "mine")
    seen = tmp_path / "seen"
    wrap("sbatch", f'echo "Project {stranger} has 5 hours left"; real "$@"')
    # After the submission, it fails for longer than one query persists.
    wrap(
        "squeue",
        f'echo >>{seen}.count; (( $(wc -l <{seen}.count) % 5 < 2 )) || {{ {TIMED_OUT}; }}; real "$@"',
    )
    setup = f"executor.setup=['scontrol show job $SLURM_JOB_ID >>{seen}']"
    printed = cli("run", study.word, *JOBQUEUE, "executor.time=25", setup, "--out", out)
    assert "did not answer squeue" in printed
    assert_same_cube(out, study.cube)
    assert re.findall(r"TimeLimit=(\S+)", seen.read_text()) == ["00:25:00"]
    assert stranger in slurm.jobs()


@pytest.mark.parametrize(
    ("site", "words", "shown"),
    [
        ("time: 30:00\naccount: 0123456", [], ["TimeLimit=00:30:00", "Account=0123456"]),
        ("time: 4320\naccount: ${oc.env:ACCT}", [], ["TimeLimit=3-00:00:00", "Account=007"]),
        ("time: 1:00:00", ["executor.account=2024_017"], ["TimeLimit=01:00:00", "Account=2024_017"]),
    ],
)
def test_settings_reach_slurm_as_typed(slurm, cli, submit, out, tmp_path, monkeypatch, site, words, shown):
    monkeypatch.setenv("ACCT", "007")
    (tmp_path / "executor").mkdir()
    (tmp_path / "executor/site.yaml").write_text(site)
    submit("executor=site", *words, "--config-dir", tmp_path)
    try:
        for job in Submission.read(out / "slurm/1").ids.values():
            assert set(shown) <= set(slurm("scontrol", "show", "job", job).split())
    finally:
        cli("cancel", out)  # The fixture knows its jobs by their account.


def test_a_users_variables_neither_override_nor_hide_an_array(slurm, submit, assert_tracked, monkeypatch):
    for name, value in {"TIMELIMIT": "1", "JOB_NAME": "mine", "WAIT": "1", "EXCLUSIVE": "exclusive"}.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    submit("executor.time=25")
    shown = [slurm("scontrol", "show", "job", job) for job in slurm.jobs()]
    assert all("TimeLimit=00:25:00" in job for job in shown)
    assert all(("OverSubscribe=NO" in job) == ("array.sbatch" in job) for job in shown)
    assert_tracked()


@pytest.mark.parametrize("arrives", ["", 'real "$@" >/dev/null;'])
def test_a_time_out_neither_loses_nor_doubles_a_job(wrap, submit, assert_tracked, arrives):
    wrap("sbatch", f'first && {{ {arrives} {TIMED_OUT}; }}; real "$@"')
    for command in ("squeue", "scancel"):
        wrap(command, f'first && {{ {TIMED_OUT}; }}; real "$@"')
    submit()
    assert_tracked()


def test_a_queue_that_cannot_be_read_is_not_taken_for_empty(wrap, cli, submit, out, assert_tracked):
    submit()
    wrap("squeue", 'echo "slurm_load_jobs error: Socket timed out on send/recv operation" >&2')
    assert "state is unknown" in cli("status", out)
    assert "timed out" in submit(code=2)
    wrap("squeue", 'real "$@"')
    assert_tracked()


@pytest.mark.parametrize("name", [[], ["--job-name=mine"]])
def test_scripts_submitted_from_their_own_folder_are_tracked(
    slurm, stranger, submit, out, assert_tracked, monkeypatch, name
):
    submit("--dry-run")
    with monkeypatch.context() as elsewhere:
        elsewhere.chdir(out / "slurm/1")
        slurm("sbatch", *name, "./array.sbatch")
        slurm("sbatch", *name, "../1/merge.sbatch")
    assert_tracked(stranger)


@pytest.mark.parametrize("chosen_by", ["clusters", "cluster", "variable", "site", "hand"])
def test_jobs_on_another_cluster_are_tracked_there(
    slurm, wrap, submit, out, assert_tracked, tmp_path, monkeypatch, chosen_by
):
    """The real cluster plays `far`. On the one at home, the same ids are other people's."""
    stray = tmp_path / "cancelled-at-home"
    wrap("scontrol", TAKE_CLUSTER + 'real "$@"')
    wrap("scancel", TAKE_CLUSTER + f'[[ $cluster == far ]] && real "$@" || touch {stray}')
    far = '[[ $cluster == @(far|all) ]] || exit 0; [[ $cluster ]] && echo "CLUSTER: far"'
    wrap("squeue", f'{TAKE_CLUSTER}{far}; real "$@"')
    # The one-node SLURM has no database of clusters, so the real sbatch must not see the choice.
    hide = """unset SBATCH_CLUSTERS; sed -i '/^#SBATCH --cluster/d' "${@: -1}"\n"""
    wrap("sbatch", TAKE_CLUSTER + hide + 'echo "$(real "${@/--cluster=far/--hold}");far"')
    if chosen_by == "variable":
        monkeypatch.setenv("SBATCH_CLUSTERS", "far")
    if chosen_by == "hand":
        submit("--dry-run")
        for script in ("array.sbatch", "merge.sbatch"):
            slurm("sbatch", "--clusters=far", out / "slurm/1" / script)
    else:
        submit(*[f"executor.options.{chosen_by}=far"] * chosen_by.startswith("cluster"))
    monkeypatch.delenv("SBATCH_CLUSTERS", raising=False)
    assert_tracked()
    assert not stray.exists()


def test_an_exclusive_task_uses_its_whole_node(slurm, cli, study, out):
    cli("submit", study.word, "executor.options.exclusive=true", "--out", out, "--tasks", 1)
    slurm.drain()
    cpus = min(len(os.sched_getaffinity(0)), 8)
    assert f"CPUs: {cpus}\n" in (out / "slurm/1/task-0.log").read_text()
    assert_same_cube(out, study.cube)


def test_jobs_that_an_earlier_release_queued_are_replaced(slurm, submit, out, assert_tracked):
    submit()
    earlier = slurm.jobs()
    replace(Submission.read(out / "slurm/1"), version="0.1.0").save()
    assert "Submitted array job" in submit()
    assert not set(earlier) & set(slurm.jobs())
    assert_tracked()
