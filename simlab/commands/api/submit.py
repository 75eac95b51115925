"""`simlab.submit`: a study as a SLURM job array."""

from pathlib import Path

from simlab.commands.api.jobs import Notice
from simlab.studies.building import build_study
from simlab.studies.config.request import Request, make_request
from simlab.studies.engine.store import Store
from simlab.studies.executors.batch import submitting
from simlab.studies.executors.batch.queue import ids_of
from simlab.studies.executors.batch.submission import ARRAY, MERGE, Submission
from simlab.support.errors import require
from simlab.support.settings import convert
from simlab.support.terminal import quoted


def _choose_array(request: Request, tasks: int | None) -> None:
    """Unless a site's array settings are chosen, use executor=slurm."""
    name = str(request.settings["executor"]["name"])
    if request.search.option("executor", name).get("kind", "slurm") != "slurm":
        is_named = "executor" in request.changes
        require(not is_named, f"executor={name} is for `simlab run`; submit takes executor=slurm.")
        request.set("executor", "slurm")
    request.set("executor.kind", "slurm")
    if tasks is not None:
        require(convert(int, tasks, "tasks") >= 1, f"--tasks must be 1 or more, not {tasks}.")
        request.set("executor.workers", tasks)


def _described(submission: Submission, name: str, store: Store) -> str:
    lines, tasks = [], submission.tasks
    if tasks:
        work = (
            f"{sum(gap.size for gap in submission.gaps):,} replications in {len(submission.shares):,} chunks"
        )
        lines.append(f"{name}: {work}, shared among {tasks:,} task{'s' * (tasks > 1)}")
    scripts = {"array": ARRAY, "merge": MERGE} if tasks else {"merge": MERGE}
    if submission.ids:
        lines += [f"Submitted {role} job {submission.ids[script]}" for role, script in scripts.items()]
        lines.append(f"Next: simlab status {quoted(store.folder)}")
    else:
        lines.append("Nothing was submitted. To submit by hand:")
        lines += [f"  sbatch {quoted(submission.folder / script)}" for script in scripts.values()]
    return "\n".join(lines)


def submit(
    experiment: str | Path | None = None,
    *overrides: str,
    out: str | Path,
    tasks: int | None = None,
    dry_run: bool = False,
    config_dir: str | Path | None = None,
    **settings: object,
) -> Notice:
    """Submit what `out` lacks of a study as a job array, with a job that merges it. It does not wait.

    Args:
        experiment, overrides, config_dir, settings: As for `run`.
        out: The study's directory, which the nodes must share.
        tasks: By default, as many as give each about five minutes' work.
        dry_run: Write the scripts, and submit nothing.

    Returns:
        The `text` of `simlab submit`, the new jobs' `ids`, and whether the study was `complete` already.

    Example:
        >>> notice = simlab.submit("yin_c1", "executor.time=2:00:00", out="big", tasks=4, dry_run=True)
        >>> "Nothing was submitted" in notice.text
        True
    """
    request, store = make_request(experiment, overrides, settings, config_dir), Store(out)
    require(not request.is_empirical, f"{request.name} has one sample, and needs no cluster. Use simlab run.")
    _choose_array(request, tasks)
    outcome = submitting.submit(build_study(request), store, dry_run)
    if isinstance(outcome, Submission):
        return Notice(_described(outcome, request.name, store), tuple(outcome.ids.values()))
    if outcome:
        queued = ", ".join(ids_of(outcome))
        return Notice(f"Nothing to submit: what is missing is already queued, as jobs {queued}.")
    return Notice(f"Nothing to submit: {store.cube} is complete.", complete=True)
