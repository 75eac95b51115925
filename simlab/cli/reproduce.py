"""Rebuild papers' tables. With no name: Yin's C.1-C.3 and Clark and McCracken's 2-5.

Each experiment gets DIR/EXPERIMENT/ with cube.nc, table.md, table.tex and comparison.csv.

  simlab reproduce
  simlab reproduce yin_c1 cm_table3 seed=2 reading=corrected
"""

import argparse
from pathlib import Path

from simlab.cli.common import add_study_arguments, experiments_and_overrides, store_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, "EXPERIMENT | KEY=VALUE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results")


def run(arguments: argparse.Namespace) -> None:
    from simlab.cube.reading import load
    from simlab.engine.runner import run_study
    from simlab.files import bundled
    from simlab.reports.api import write_reports
    from simlab.reports.comparison import describe_comparison
    from simlab.reports.formats import text
    from simlab.studies.building import build_study
    from simlab.studies.request import make_request

    experiments, overrides = experiments_and_overrides(arguments.words)
    experiments = experiments or (bundled("experiments") / "default.txt").read_text(encoding="utf-8").split()
    studies = [
        build_study(make_request(name, overrides, config_dir=arguments.config_dir)) for name in experiments
    ]
    stores = [store_for(study, arguments.out and arguments.out / study.plan.name) for study in studies]
    summary = []
    for study, store in zip(studies, stores, strict=True):
        run_study(study, store)
        with load(store.folder) as cube:
            table, comparison = write_reports(cube, store.folder)
        print(text.render(table))
        name = study.plan.name
        summary += describe_comparison(name, comparison) if comparison else [f"{name}: no printed figures"]
    print("Summary", *summary, f"Results are in {', '.join(str(store.folder) for store in stores)}", sep="\n")
