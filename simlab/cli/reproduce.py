"""Rebuild papers' tables. With no name: Yin's C.1-C.3 and Clark and McCracken's 2-5.

Each experiment gets DIR/EXPERIMENT/ with cube.nc, table.md, table.tex, comparison.csv and any figure.
An empirical one reads data=FILE, which may be repeated; without it, it says which file it needs.

  simlab reproduce
  simlab reproduce yin_c1 cm_table3 seed=2 reading=corrected
  simlab reproduce yin_b1 data=PredictorData2016.xlsx
"""

import argparse
import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.cli.common import RESULTS, add_study_arguments, experiments_and_overrides, store_for
from simlab.cli.plot import recognise_figure, write_figure
from simlab.errors import SimlabError

if TYPE_CHECKING:
    import xarray as xr

    from simlab.empirical.request import EmpiricalRequest
    from simlab.studies.request import Request

# A checked study's folder, and what runs it, prints its table and returns its lines of the summary.
Job = tuple[Path, Callable[[], list[str]]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, "EXPERIMENT | KEY=VALUE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results")


def _draw_any_figure(cube: "xr.Dataset", folder: Path) -> None:
    from simlab.cube.reading import config_of

    if config_of(cube).get("plot"):
        try:
            print(f"Wrote {write_figure(cube, {}, folder)}")
        except SimlabError as error:  # Overrides may leave nothing to draw, and the table still stands.
            logging.getLogger("simlab").warning(f"No figure was drawn. {error}")


def _simulation(request: "Request", out: Path | None) -> Job:
    from simlab.cube.reading import load
    from simlab.engine.runner import run_study
    from simlab.reports.api import recognise_reports, write_reports
    from simlab.reports.comparison import describe_comparison
    from simlab.reports.formats import text
    from simlab.studies.building import build_study

    study = build_study(request)
    name = study.plan.name
    store = store_for(study, out and out / name)

    def finish() -> list[str]:
        recognise_reports(store.folder)
        recognise_figure(store.folder)
        run_study(study, store)
        with load(store.folder) as cube:
            table, comparison = write_reports(cube, store.folder)
            print(text.render(table))
            _draw_any_figure(cube, store.folder)
        return describe_comparison(name, comparison) if comparison else [f"{name}: no printed figures"]

    return store.folder, finish


def _empirical(request: "EmpiricalRequest", out: Path | None) -> Job:
    from simlab.empirical.comparison import describe
    from simlab.empirical.study import build_empirical
    from simlab.reports.api import table

    study = build_empirical(request)
    folder = study.folder(out and out / study.name, RESULTS / study.name)

    def finish() -> list[str]:
        cube = study.run(folder)
        print(table(cube))
        _draw_any_figure(cube, folder)
        return describe(cube)

    return folder, finish


def run(arguments: argparse.Namespace) -> None:
    from simlab.empirical.request import EmpiricalRequest, requests_for
    from simlab.files import bundled

    experiments, overrides = experiments_and_overrides(arguments.words)
    experiments = experiments or (bundled("experiments") / "default.txt").read_text(encoding="utf-8").split()
    jobs = [
        _empirical(request, arguments.out)
        if isinstance(request, EmpiricalRequest)
        else _simulation(request, arguments.out)
        for request in requests_for(experiments, overrides, config_dir=arguments.config_dir)
    ]
    summary = [line for _, finish in jobs for line in finish()]
    print("Summary", *summary, f"Results are in {', '.join(str(folder) for folder, _ in jobs)}", sep="\n")
