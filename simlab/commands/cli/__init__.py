"""The command line.

A command is a line of `COMMANDS`, and two functions in `studies`, `results` or `series`:
`NAME_arguments(parser)`, and `NAME_command(arguments)`, whose docstring is its help.
"""

import argparse
import atexit
import gc
import inspect
import logging
import os
import sys
from collections.abc import Callable, Sequence

from simlab.commands.cli import results, series, studies
from simlab.commands.cli.parsing import Parser, not_understood, typo_in
from simlab.support.errors import SimlabError, require, require_among
from simlab.support.files import bundled
from simlab.support.terminal import fitted
from simlab.support.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
COMMANDS = {
    "list": "show the experiments, generators and methods",
    "reproduce": "rebuild papers' tables, beside the printed figures",
    "run": "run a study, or resume or extend it",
    "submit": "run a study as a SLURM job array",
    "status": "show a study's progress, jobs and failures",
    "cancel": "cancel a study's SLURM jobs",
    "table": "print a result's table as text, Markdown, LaTeX or CSV",
    "plot": "draw a result as PNG, PDF or SVG",
    "report": "write results as one HTML page, to read or to send",
    "forecast": "compare methods on your own data file, and forecast its next period",
    "breaks": "test your own data file for breaks, and date them",
    "calibrate": "fit a design to your own data file, and write it as a study",
    "check": "check a method of your own, and time it",
    "new": "write a small working study to start from",
}


def _usage() -> str:
    commands = "\n".join(f"  {name:<10} {summary}" for name, summary in COMMANDS.items())
    return (
        "usage: simlab COMMAND [ARGUMENT ...]\n\n"
        f"Monte Carlo studies of forecasting under structural breaks.\n\ncommands:\n{commands}\n\n"
        "Start with `simlab reproduce`. `simlab COMMAND --help` gives a command's arguments."
    )


def find_command(name: str) -> tuple[Parser, Callable[[argparse.Namespace], int | None]]:
    """Its parser, and the function that runs it and may return an exit code."""
    group = next(group for group in (studies, results, series) if hasattr(group, f"{name}_command"))
    command = getattr(group, f"{name}_command")
    parser = Parser(f"simlab {name}", inspect.getdoc(command))
    getattr(group, f"{name}_arguments")(parser)
    return parser, command


def _dispatch(name: str, words: Sequence[str]) -> int:
    is_experiment = name.endswith(".yaml") or name.startswith("experiment=")
    is_experiment |= name in (file.stem for file in bundled("experiments").glob("*.yaml"))
    require(not is_experiment, f"A command comes first, as in: simlab run {name}")
    require_among("command", name, COMMANDS)
    parser, command = find_command(name)
    arguments, extra = parser.parse_known_intermixed_args(words)
    if "report" in arguments:  # A page shows the command that wrote it.
        arguments.typed = ["simlab", name, *words]
    try:
        if extra:
            raise not_understood(parser, words, extra[0], takes_keys="words" in arguments)
        return command(arguments) or 0
    except SimlabError as error:
        raise SimlabError(typo_in(parser, words) or str(error)) from None


class _Fitted(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return fitted(super().format(record), sys.stderr)


def _fail(message: str, code: int) -> int:
    print(fitted(f"simlab: {message}", sys.stderr), file=sys.stderr)
    return code


def _collect_garbage_seldom() -> None:
    """Imports make many lasting objects. Visiting them again and again takes a quarter of `simlab table`."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    name, *words = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if name == "help" and words:
        name, words = words[0], ["--help"]
    if name in ("-h", "--help", "help", "--version", "version"):
        print(f"simlab {__version__}" if name.endswith("version") else fitted(_usage()))
        return 0
    if argv is None:  # The process is nothing but this command.
        _collect_garbage_seldom()
    return guarded(lambda: _dispatch(name, words))


def guarded(command: Callable[[], int | None]) -> int:
    """Run `command` with progress on stderr, and errors as messages. Returns the exit code."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace", line_buffering=True)
    log, handler = logging.getLogger("simlab"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Fitted())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        return command() or 0
    except SimlabError as error:
        return _fail(f"error: {error}", 2)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        place = f": {error.filename}" if error.filename else ""
        return _fail(f"error: {error.strerror or error}{place}. Anything already computed is kept.", 1)
    except MemoryError:
        return _fail("error: out of memory. Anything already computed is kept.", 1)
    except KeyboardInterrupt:
        return _fail("interrupted. Finished chunks are kept, and the same command resumes.", 130)
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
