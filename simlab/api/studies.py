"""`simlab.run`, `simlab.dry_run`, `simlab.reproduce` and `simlab.sample`."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from dgp_library.draws import Draws
from simlab.api.report import page_of
from simlab.cube.reading import load
from simlab.engine.estimate import describe_work
from simlab.engine.plan import Plan
from simlab.engine.runner import run_study
from simlab.engine.store import Store
from simlab.errors import require, require_among
from simlab.files import bundled
from simlab.outputs import write_report
from simlab.settings import Setting, convert
from simlab.studies.building import build_study
from simlab.studies.compiling_ahead import compiling_ahead
from simlab.studies.directories import RESULTS, Reproduced, run_in, run_with_reports, store_for
from simlab.studies.request import make_request, make_requests

_LARGEST_IN_MEMORY = 256 * 10**6


def run(
    experiment: str | Path | None = None,
    *overrides: str,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    client: Any = None,
    **settings: Any,
) -> xr.Dataset:
    """Run a study, or the part of it that `out` lacks, and return its cube.

    `experiment` is a name or a YAML file, and `overrides` are as on the command line. Keyword
    `settings` are top-level keys of an experiment; `dgp`, `methods` and `analysis` take functions.
    Without `out`, nothing stays on disk. A `dask.distributed.Client` takes the place of the executor,
    and is left open.
    """
    study = build_study(make_request(experiment, overrides, settings, config_dir))
    if client is not None:
        from simlab.executors.scheduler import GivenClient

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


def dry_run(
    experiment: str | Path | None = None,
    *overrides: str,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    **settings: Setting,
) -> str:
    """Check a study, given as for `run`, and time a few replications. Nothing is stored.

    Returns:
        Lines on its cells, and on the size and time of what `out` (by default results/NAME) lacks.

    Example:
        >>> print(simlab.dry_run("yin_c1", "dgp.delta=range(0.1,1,0.1)"))
    """
    study = build_study(make_request(experiment, overrides, settings, config_dir))
    return "\n".join(describe_work(study, store_for(study, Path(out) if out else None)))


def reproduce(
    experiments: str | Sequence[str] = (),
    *overrides: str,
    out: str | Path | None = None,
    config_dir: str | Path | None = None,
    **settings: Setting,
) -> list[Reproduced]:
    """Run experiments, and write each one's table, comparison with print and figure beside its cube.

    Args:
        experiments: Names or YAML files. By default, Yin's C.1–C.3 and Clark and McCracken's 2–5.
        overrides, config_dir, settings: As for `run`. They apply to every experiment.
        out: Each experiment gets a directory of its name in this one, which is `results` by default.

    Returns:
        For each experiment its `folder`, its `table` as text, its `verdicts` and any `figure`,
        and the `page` that reports them all.

    Example:
        >>> print(simlab.reproduce("yin_c1", seed=2)[0].verdicts[0])
    """
    studies = list(reproductions(experiments, overrides, settings, out, config_dir))
    page = write_page(studies, out)
    return [replace(study, page=page) for study in studies]


def write_page(studies: Sequence[Reproduced], out: str | Path | None) -> Path:
    """Write report.html beside the studies' directories, from the summaries behind their tables."""
    page = page_of([study.tabulated for study in studies])
    for study in studies:
        study.tabulated.cube.close()  # A picture may have opened its file again.
    return write_report(Path(out or RESULTS, "report.html"), page)


def reproductions(
    experiments: str | Sequence[str],
    overrides: Sequence[str],
    settings: Mapping[str, Setting],
    out: str | Path | None,
    config_dir: str | Path | None,
) -> Iterator[Reproduced]:
    """As `reproduce`, giving each as it is done. All are checked before the first is run."""
    names = [experiments] if isinstance(experiments, str | Path) else experiments
    names = names or (bundled("experiments") / "default.txt").read_text(encoding="utf-8").split()
    studies = [build_study(request) for request in make_requests(names, overrides, settings, config_dir)]
    with compiling_ahead(studies):
        stores = [store_for(study, Path(out, study.plan.name) if out else None) for study in studies]
        yield from map(run_with_reports, studies, stores)


def sample(
    experiment: str | Path | None = None,
    *overrides: str,
    replication: int = 0,
    at: Mapping[str, Any] | None = None,
    config_dir: str | Path | None = None,
    **settings: Any,
) -> xr.Dataset:
    """The exact sample that `run`, given the same arguments, analyses in one replication.

    `at` picks the cell by its labels in the cube: `{"delta": 0.1, "P": 30}`. The result has `y` and
    `X`, the conditional moments if the generator knows them, and the breaks as attributes. An
    exception in a user's generator is raised here, with its traceback.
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
