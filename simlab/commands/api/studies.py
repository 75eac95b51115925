"""`simlab.run`, `simlab.dry_run`, `simlab.reproduce`, `simlab.sample` and `simlab.submit`."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from dgp_library.draws import Draws
from simlab.commands.api.stored import Notice
from simlab.results.cube.reading import load
from simlab.results.outputs import write_report
from simlab.results.reports.api import joint_verdict
from simlab.studies.building import build_study
from simlab.studies.compiling_ahead import compiling_ahead
from simlab.studies.config.interpolation import with_references
from simlab.studies.config.overrides import matching
from simlab.studies.config.request import Request, make_request, make_requests
from simlab.studies.config.search import SearchPath
from simlab.studies.config.yaml_file import as_yaml
from simlab.studies.directories import RESULTS, Reproduced, run_in, run_with_reports, store_for
from simlab.studies.engine.identity import plain
from simlab.studies.engine.plan import Plan
from simlab.studies.engine.runner import describe_work, run_study
from simlab.studies.engine.store import Store
from simlab.studies.executors.batch import submitting
from simlab.studies.executors.batch.queue import ids_of
from simlab.studies.executors.batch.submission import ARRAY, MERGE, Submission
from simlab.studies.simulation import SimulationResolver
from simlab.support.errors import require, require_among
from simlab.support.files import bundled
from simlab.support.notebook import verbatim
from simlab.support.settings import STUDY_KEYS, Settings, convert
from simlab.support.terminal import quoted

if TYPE_CHECKING:
    from distributed import Client

_LARGEST_IN_MEMORY = 256 * 10**6


def run(
    experiment: str | Path | None = None,
    *overrides: str,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    client: Client | None = None,
    **settings: object,
) -> xr.Dataset:
    """Run a study, or the part of it that `out` lacks.

    Args:
        experiment: A name from `available("experiments")`, or a YAML file. It may be left out if the
            settings say everything.
        overrides: As on the command line. A list sweeps: "dgp.delta=0.1,0.5".
        out: The study's directory. Without it, nothing stays on disk.
        config_dir: A folder of your own experiments and groups.
        client: A `dask.distributed.Client`. It takes the place of the executor, and is left open.
        settings: Top-level keys of an experiment, such as `replications`, `seed`, `sample_size`, `P` or
            `grid`. `dgp`, `methods` and `analysis` also take functions.

    Returns:
        The cube: each result, such as `mse`, for every cell and replication. `summarise`, `table` and
        `plots.plot` take it.

    Example:
        >>> def recent_mean(past, window=20):
        ...     return past.y[-window:].mean(axis=0)
        >>> cube = simlab.run("yin_c1", "dgp.delta=0.1,0.5", methods=["cp", recent_mean], replications=20)
        >>> cube.sizes["delta"], cube.sizes["replication"], cube["forecaster"].values.tolist()
        (2, 20, ['cp', 'recent_mean'])
    """
    study = build_study(make_request(experiment, overrides, settings, config_dir))
    if client is not None:
        from simlab.studies.executors.scheduler import GivenClient

        study = replace(study, executor=GivenClient(client=client))
    with tempfile.TemporaryDirectory(prefix="simlab-") as scratch, compiling_ahead([study]):
        store = Store(scratch if out is None else out)
        if out is None:
            run_study(study, store)
        else:
            run_in(study, store)
        cube = load(store.folder)
        if out is None or cube.nbytes <= _LARGEST_IN_MEMORY:
            cube.load().close()
    return cube


def run_stored(
    experiment: str | None, overrides: Sequence[str], out: Path | None, config_dir: str | None
) -> tuple[Plan, Store]:
    """As `run`, but into results/ if there is no `out`, and without reading the cube."""
    study = build_study(make_request(experiment, overrides, config_dir=config_dir))
    with compiling_ahead([study]):
        store = store_for(study, out)
        run_in(study, store)
    return study.plan, store


def configuration(
    experiment: str | None, overrides: Sequence[str], config_dir: str | None, resolve: bool
) -> str:
    """The study's settings as YAML, after the overrides, with its designs written out. Nothing is run."""
    request = make_request(experiment, overrides, config_dir=config_dir)
    settings = request.settings if request.is_empirical else SimulationResolver(request).written_out()
    if resolve:
        whole = {key: value for key, value in settings.items() if key in STUDY_KEYS}
        settings = whole | with_references({key: settings[key] for key in settings if key not in whole})
    return as_yaml(plain(settings))


def dry_run(
    experiment: str | Path | None = None,
    *overrides: str,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    **settings: object,
) -> str:
    """Check a study, and time a few replications. Nothing is stored.

    Args:
        experiment, overrides, config_dir, settings: As for `run`.
        out: The directory whose stored results count as done. By default, results/NAME.

    Returns:
        Lines on the study's cells, and on the size and time of what `out` lacks.

    Example:
        >>> "all valid" in simlab.dry_run("yin_c1", "dgp.delta=0.1,0.5")
        True
    """
    study = build_study(make_request(experiment, overrides, settings, config_dir))
    return verbatim("\n".join(describe_work(study, store_for(study, Path(out) if out else None))))


def reproduce(
    experiments: str | Path | Sequence[str | Path] = (),
    *overrides: str,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    **settings: object,
) -> list[Reproduced]:
    """Run experiments, and write each one's table, comparison with print and figure beside its cube.

    Args:
        experiments: Names or YAML files. By default, Yin's C.1–C.3 and Clark and McCracken's 2–5.
        overrides, config_dir, settings: As for `run`. They apply to every experiment.
        out: Each experiment gets a directory of its name in this one, which is `results` by default.

    Returns:
        For each experiment its `folder`, its `table` as text, its `verdicts` and any `figure`,
        and the `conclusion` and the `page` that cover them all.

    Example:
        >>> (done,) = simlab.reproduce("yin_c1", replications=20, out="tables")
        >>> (done.folder / "table.tex").exists()
        True
    """
    studies = list(reproductions(experiments, overrides, settings, out, config_dir))
    page, conclusion = write_page(studies, out), "\n".join(verdict_on(studies))
    return [replace(study, page=page, conclusion=conclusion) for study in studies]


def verdict_on(studies: Sequence[Reproduced]) -> list[str]:
    """Paragraphs on whether the studies, taken together, agree with print."""
    return joint_verdict([study.tabulated for study in studies])


def write_page(studies: Sequence[Reproduced], out: str | Path | None) -> Path:
    """Write report.html beside the studies' directories, from the summaries behind their tables."""
    from simlab.commands.api.report import page_of  # A plain run need not load the page.

    page = page_of([study.tabulated for study in studies])
    for study in studies:
        study.tabulated.cube.close()  # A picture may have opened its file again.
    return write_report(Path(out or RESULTS, "report.html"), page)


def reproductions(
    experiments: str | Path | Sequence[str | Path],
    overrides: Sequence[str],
    settings: Settings,
    out: str | Path | None,
    config_dir: str | Path | None,
) -> Iterator[Reproduced]:
    """As `reproduce`, giving each as it is done. All are checked before the first is run."""
    names = [experiments] if isinstance(experiments, str | Path) else experiments
    names = names or (bundled("experiments") / "default.txt").read_text(encoding="utf-8").split()
    choices = SearchPath.of(config_dir).choices
    names = [name for text in names for name in matching("experiment", str(text), choices)]
    studies = [build_study(request) for request in make_requests(names, overrides, settings, config_dir)]
    with compiling_ahead(studies):
        stores = [store_for(study, Path(out, study.plan.name) if out else None) for study in studies]
        yield from map(run_with_reports, studies, stores)


def sample(
    experiment: str | Path | None = None,
    *overrides: str,
    replication: int = 0,
    at: Mapping[str, object] | None = None,
    config_dir: str | Path | None = None,
    **settings: object,
) -> xr.Dataset:
    """The exact sample that `run`, given the same arguments, analyses in one replication.

    An exception in a user's generator is raised here, with its traceback.

    Args:
        experiment, overrides, config_dir, settings: As for `run`.
        replication: Its number, from 0.
        at: The cell, by its labels in the cube: `{"delta": 0.1, "P": 30}`.

    Returns:
        `y` and `X`, the conditional moments if the generator knows them, and the breaks as attributes.

    Example:
        >>> study, plugins, file = simlab.new("mine")
        >>> drawn = simlab.sample(study, replication=3, at={"size": 2})
        >>> drawn["y"].shape, list(drawn.attrs["breaks"])
        ((200,), [120])
    """
    study = build_study(make_request(experiment, overrides, settings, config_dir))
    replication = convert(int, replication, "replication")
    require(replication >= 0, f"replication counts from 0; it cannot be {replication}.")
    plan, labels = study.plan, study.plan.grid | study.plan.inner
    for dim, label in (at or {}).items():
        require_among("dimension", dim, labels)
        require_among(dim, label, labels[dim])
    designs = plan.designs_at(at or {})
    open_dims = ", ".join(dim for dim in labels if len(labels[dim]) > 1 and dim not in (at or {}))
    require(len(designs) == 1, f"{len(designs)} cells match. Choose one with at={{...}}, by: {open_dims}.")
    design = study.designs[designs[0]]
    draws = Draws(design.seed, replication, replication + 1)
    drawn = getattr(design.generator, "sample_or_raise", design.generator.sample)(design.span, draws)
    moments = {"conditional_mean": drawn.mean, "conditional_variance": drawn.variance}
    variables = {"y": ("observation", drawn.y[:, 0]), "X": (("observation", "predictor"), drawn.X[..., 0])}
    variables |= {
        name: ("observation", values[:, 0]) for name, values in moments.items() if values is not None
    }
    about = {
        "breaks": drawn.breaks_of(0),
        "variance_breaks": drawn.variance_breaks,
        "estimation": design.span.estimation,
    }
    return xr.Dataset(variables, {"observation": np.arange(design.span.size)}, about)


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
