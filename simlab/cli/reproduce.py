"""Rebuild papers' tables. With no name: Yin's C.1-C.3 and Clark and McCracken's 2-5.

Each experiment gets DIR/EXPERIMENT/ with cube.nc, table.md, table.tex, comparison.csv and any figure.
DIR/report.html shows them all on one page.
An empirical one reads data=FILE, which may be repeated; without it, it says which file it needs.

  simlab reproduce
  simlab reproduce yin_c1 cm_table3 seed=2 reading=corrected
  simlab reproduce yin_b1 data=PredictorData2016.xlsx
"""

import argparse
from pathlib import Path

from simlab.cli.common import add_study_arguments, experiments_and_overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, "EXPERIMENT | KEY=VALUE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results")


def run(arguments: argparse.Namespace) -> None:
    from simlab.api.studies import reproductions, write_page

    experiments, overrides = experiments_and_overrides(arguments.words)
    verdicts, studies = [], []
    for done in reproductions(experiments, overrides, {}, arguments.out, arguments.config_dir):
        print(done.table)
        if done.figure:
            print(f"Wrote {done.figure}")
        verdicts += done.verdicts
        studies.append(done)
    folders = ", ".join(str(done.folder) for done in studies)
    print("Summary", *verdicts, f"Results are in {folders}", sep="\n")
    print(f"To read them in a browser, open {write_page(studies, arguments.out)}")
