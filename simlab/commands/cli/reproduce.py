"""Rebuild papers' tables. With no name: Yin's C.1-C.3 and Clark and McCracken's 2-5.

Each experiment gets DIR/EXPERIMENT/ with cube.nc, table.md, table.tex, comparison.csv and any figure.
DIR/report.html shows them all on one page. With no name, only the first table is printed.
An empirical one reads data=FILE, which may be repeated; without it, it says which file it needs.

  simlab reproduce
  simlab reproduce yin_c1 cm_table3 seed=2 reading=corrected
  simlab reproduce yin_b1 data=PredictorData2016.xlsx
"""

import argparse
from pathlib import Path

from simlab.commands.cli.common import add_study_arguments, experiments_and_overrides
from simlab.support.terminal import fitted, quoted, table_width, wrapped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser, "EXPERIMENT | KEY=VALUE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results")
    parser.add_argument("--print-all", action="store_true", help="print every one of the seven tables")


def run(arguments: argparse.Namespace) -> None:
    from simlab.commands.api.studies import reproductions, verdict_on, write_page
    from simlab.studies.directories import Reproduced

    experiments, overrides = experiments_and_overrides(arguments.words)
    is_brief = not (experiments or arguments.print_all)
    studies: list[Reproduced] = []
    for done in reproductions(experiments, overrides, {}, arguments.out, arguments.config_dir):
        if is_brief and studies:
            if len(studies) == 1:
                print("Also rebuilt:")
            print(fitted(f"  {done.tabulated.table.title}"))
        else:
            print(done.table)
        if done.figure:
            print(fitted(f"Wrote {done.figure}"))
        studies.append(done)
    if is_brief:
        print(fitted(f"\nTo print one of these: simlab table {quoted(str(studies[-1].folder))}\n"))
    print("Summary", *(fitted(line) for done in studies for line in done.verdicts), sep="\n")
    folders = ", ".join(str(done.folder) for done in studies)
    print(*wrapped(f"Results are in {folders}", table_width()), "", sep="\n")
    for number, paragraph in enumerate(verdict_on(studies)):
        print(*wrapped(f"- {paragraph}" if number else paragraph), sep="\n")
    print(fitted(f"To read the results in a browser, open {write_page(studies, arguments.out)}"))
