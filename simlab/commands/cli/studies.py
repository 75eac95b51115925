"""The commands that start, check, run and follow studies. Each imports what is heavy only when it runs."""

import argparse
import os
from pathlib import Path

import simlab
from simlab.commands.cli.parsing import Parser
from simlab.support.catalogue import LISTED
from simlab.support.errors import require
from simlab.support.terminal import fitted, quoted, table_width, wrapped

_WIDEST_NAME = 26
_MOST_ENTRIES_PRINTED = 600


def _add_config_dir(parser: Parser) -> None:
    parser.add_argument("--config-dir", "-cd", metavar="DIR", help="a folder of your experiments and groups")


def _add_study_arguments(parser: Parser, metavar: str = "KEY=VALUE") -> None:
    parser.add_argument("words", nargs="*", metavar=metavar, help="such as seed=1 or dgp.delta=0.1,0.5")
    _add_config_dir(parser)
    parser.add_argument("-m", "--multirun", action="store_true", help="as in Hydra; a list always sweeps")


def _experiments_and_overrides(words: list[str]) -> tuple[list[str], list[str]]:
    """An experiment is `experiment=NAME`, or any word that is not an override."""
    experiments, overrides = [], []
    for word in words:
        key, equals, value = word.partition("=")
        if key.lstrip("+") == "experiment" and equals:
            experiments += [value] if os.path.exists(value) or value.startswith("glob(") else value.split(",")
        elif (equals and not os.path.exists(word)) or word.startswith("~"):
            overrides.append(word)
        else:
            experiments.append(word)
    return list(dict.fromkeys(experiments)), overrides


def _single_experiment(words: list[str]) -> tuple[str | None, list[str]]:
    """The experiment, or None if the overrides say everything; and the overrides."""
    experiments, overrides = _experiments_and_overrides(words)
    require(words, "Name an experiment: experiment=NAME. `simlab list` shows them.")
    require(
        len(experiments) <= 1,
        f"One experiment at a time, not {' and '.join(experiments)}. An override is KEY=VALUE, "
        "with no spaces, as in seed=3 or methods=cp,cv.",
    )
    return next(iter(experiments), None), overrides


def list_arguments(parser: Parser) -> None:
    parser.add_argument("kind", nargs="?", help=f"{', '.join(LISTED)} (default: all)")
    _add_config_dir(parser)


def list_command(arguments: argparse.Namespace) -> None:
    """Show the experiments, generators, methods and other things that a study can name."""
    for kind in [arguments.kind] if arguments.kind else LISTED:
        entries = simlab.available(kind, arguments.config_dir)
        margin = min(max(map(len, entries)), _WIDEST_NAME) + 4
        print(f"{kind}:")
        for name, text in entries.items():
            line = f"  {name}  ".ljust(margin) + text
            print(*wrapped(line, table_width(), " " * margin), sep="\n")
        print()


def run_arguments(parser: Parser) -> None:
    _add_study_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results/EXPERIMENT")
    parser.add_argument(
        "--dry-run", action="store_true", help="show the cells, the size and the time; store nothing"
    )
    parser.add_argument("--cfg", "-c", choices=["job", "all"], help="as in Hydra: print the settings as YAML")
    parser.add_argument("--resolve", action="store_true", help="with --cfg: fill in each ${...}")


def run_command(arguments: argparse.Namespace) -> None:
    """Run a study and write DIR/cube.nc. The same command resumes it; a larger one extends it.

    simlab run experiment=cm_table3 reading=corrected dgp.break_fraction=0.3,0.5,0.7 --out breaks
    simlab run experiment=yin_c1 "dgp.delta=range(0.1,1,0.1)" methods=cp,cv,equal --dry-run
    simlab run experiment=yin_b1 data=PredictorData2016.xlsx reading=corrected end=2016
    """
    from simlab.commands.api.studies import configuration, run_stored

    experiment, overrides = _single_experiment(arguments.words)
    require(arguments.cfg or not arguments.resolve, "--resolve goes with --cfg job.")
    if arguments.cfg:
        return print(configuration(experiment, overrides, arguments.config_dir, arguments.resolve), end="")
    if arguments.dry_run:
        work = simlab.dry_run(experiment, *overrides, out=arguments.out, config_dir=arguments.config_dir)
        return print(fitted(work))
    plan, store = run_stored(experiment, overrides, arguments.out, arguments.config_dir)
    if plan.is_single_sample or len(plan.points) * plan.width <= _MOST_ENTRIES_PRINTED:
        print(simlab.table(store.folder))
    folder = quoted(store.folder)
    print(fitted(f"Wrote {store.cube}. Next: simlab table {folder}, or simlab plot {folder}"))


def reproduce_arguments(parser: Parser) -> None:
    _add_study_arguments(parser, "EXPERIMENT | KEY=VALUE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: results")
    parser.add_argument("--print-all", action="store_true", help="print every one of the seven tables")


def reproduce_command(arguments: argparse.Namespace) -> None:
    """Rebuild papers' tables. With no name: Yin's C.1-C.3 and Clark and McCracken's 2-5.

    Each experiment gets DIR/EXPERIMENT/ with cube.nc, table.md, table.tex, comparison.csv and any figure.
    DIR/report.html shows them all on one page. With no name, only the first table is printed.
    An empirical one reads data=FILE, which may be repeated; without it, it says which file it needs.

      simlab reproduce
      simlab reproduce yin_c1 cm_table3 seed=2 reading=corrected
      simlab reproduce yin_b1 data=PredictorData2016.xlsx
    """
    from simlab.commands.api.studies import reproductions, verdict_on, write_page
    from simlab.studies.directories import Reproduced

    experiments, overrides = _experiments_and_overrides(arguments.words)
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


def submit_arguments(parser: Parser) -> None:
    _add_study_arguments(parser)
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="the nodes must share it")
    parser.add_argument("--tasks", type=int, metavar="N", help="default: about five minutes' work for each")
    parser.add_argument("--dry-run", action="store_true", help="write the scripts, and submit nothing")


def submit_command(arguments: argparse.Namespace) -> None:
    """Run a study as a SLURM job array, with a job that merges it. The same command submits what is missing.

    simlab submit experiment=cm_table3 replications=1000000 executor.time=2:00:00 --out big --tasks 50
    simlab submit experiment=yin_c1 executor=mysite --config-dir ~/simlab --out big --dry-run
    """
    experiment, overrides = _single_experiment(arguments.words)
    choices = {key: getattr(arguments, key) for key in ("out", "tasks", "dry_run", "config_dir")}
    print(simlab.submit(experiment, *overrides, **choices))


def status_arguments(parser: Parser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a study's directory")


def status_command(arguments: argparse.Namespace) -> None:
    """Show how far a study has come, the state of its SLURM jobs, and what has failed."""
    print(simlab.status(arguments.folder))


cancel_arguments = status_arguments


def cancel_command(arguments: argparse.Namespace) -> None:
    """Cancel a study's SLURM jobs, and no others. Its finished chunks are kept."""
    print(simlab.cancel(arguments.folder))


def new_arguments(parser: Parser) -> None:
    parser.add_argument("folder", type=Path, metavar="NAME", help="the folder to write")
    parser.add_argument(
        "--kind",
        choices=["forecast", "test"],
        default="forecast",
        help="compare forecasting methods (the default), or find a new break test's size and power",
    )


def new_command(arguments: argparse.Namespace) -> None:
    """Write a small working study, with its own method or break test, into the folder NAME.

    It comes with example.csv, a simulated quarterly series that breaks after 2009Q4.
    """
    study, plugins, data = simlab.new(arguments.folder, arguments.kind)
    print(f"Wrote {study}, {plugins}, {data}. Try:")
    print(f"  simlab run {quoted(f'experiment={study}')}")
    if arguments.kind == "test":
        test = quoted(f"{plugins}:early_shift")
        print(f"  simlab check {test}")
        print(f"  simlab breaks {quoted(data)} --target growth --lags 1 --tests {test}")
        return
    print(f"  simlab check {quoted(f'{plugins}:discounted')}")
    print(f"  simlab forecast {quoted(data)} --target growth --predictors spread --lags 1")


def check_arguments(parser: Parser) -> None:
    parser.add_argument("method", metavar="FILE.py:NAME", help="the function to check")
    parser.add_argument("parameters", nargs="*", metavar="KEY=VALUE", help="the function's own")
    parser.add_argument("--infeasible", action="store_true", help="let it ask for the true break dates")


def check_command(arguments: argparse.Namespace) -> int:
    """Check your method or break test: how it treats the units of y and X, its repeatability and its speed.

    simlab check mine.py:discounted
    simlab check mine.py:ridge penalty=5
    simlab check mine.py:early_shift

    The exit code is 1 if it fails a check, and 2 if it cannot run.
    """
    from simlab.studies.config.overrides import parse_override

    keywords = {"infeasible": arguments.infeasible}
    keywords.update(map(parse_override, arguments.parameters))
    report = simlab.check(arguments.method, **keywords)
    print(report)
    return 0 if report.passed else 1
