"""What went wrong in a user's code, and whether that is a result or the fault of the machine."""

import builtins
import re
import socket
import traceback
from concurrent.futures import BrokenExecutor
from pathlib import Path

from simlab.support.errors import SimlabError
from simlab.support.plugins.sources import is_installed

# `sys.exit` in a plug-in must end that replication, and not the study.
FAILURES = (Exception, SystemExit)

PACKAGE_PREFIX = "simlab_plugin_"  # of the package that a plug-in's folder becomes

_PACKAGE = str(Path(__file__).parents[2])
_LONGEST_MESSAGE = 200


class EnvironmentFault(SimlabError):
    """The machine lacks what a plug-in needs. That says nothing of the replication, so it is never stored."""


def _place(error: BaseException) -> str:
    """The last line of the user's code that the error passed."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if not frame.filename.startswith((_PACKAGE, "<frozen", "<simlab"))]
    users = [frame for frame in outside if not is_installed(frame.filename)] or outside
    if not users:
        return ""
    return f" ({Path(users[-1].filename).name}, line {users[-1].lineno})"


def _one_line(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        code = "" if error.code is None else repr(error.code)[:_LONGEST_MESSAGE]
        return f"SystemExit: the code called sys.exit({code}){_place(error)}"
    message = re.sub(rf"{PACKAGE_PREFIX}\w+\.", "", " ".join(str(error).split()))
    return f"{type(error).__name__}: {message[:_LONGEST_MESSAGE]}{_place(error)}"


def _remedy(error: BaseException | None) -> str | None:
    """What to do, if the environment caused the error or the one that it was raised from."""
    host = socket.gethostname()
    match error:
        case None | TimeoutError(errno=None):  # A plug-in may give up on a replication that way.
            return None
        case ImportError():
            return f"Install what it imports on {host}."
        case FileNotFoundError():
            file = Path(str(error.filename)).absolute() if error.filename else "that path"
            return f"Data files do not travel with the code: copy the file to {file} on {host}."
        case MemoryError():
            return f"Give it more memory on {host}, or use fewer workers or a smaller chunk_size."
        case OSError() | BrokenExecutor():
            return f"Mend that on {host}."
    cause, handled = error.__cause__, error.__context__
    if isinstance(handled, ImportError) and handled.__traceback__:  # `except ImportError: raise ...`
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        cause = handled if frames[-1:] == [handled.__traceback__.tb_frame] else cause
    return _remedy(cause) if cause is not error else None


def describe_failure(error: BaseException) -> str:
    """The cause to store for a failed replication, in one line.

    Raises `EnvironmentFault` for what may not be stored: a missing module or file, or a lack of memory.
    """
    if isinstance(error, EnvironmentFault):
        raise error
    if remedy := _remedy(error):
        kept = "No replication is counted as failed for this, and the same command resumes."
        raise EnvironmentFault(f"A plug-in cannot run. {_one_line(error)}. {remedy} {kept}") from None
    return _one_line(error)


def is_stored_fault(cause: str) -> bool:
    """Whether a stored cause names an error of the environment. Versions up to 0.2.0 stored those too."""
    kind = re.search(r"\b(\w+Error): ", f"{cause} ")
    error = getattr(builtins, kind[1], None) if kind else None
    return bool(
        error and error is not TimeoutError and issubclass(error, ImportError | MemoryError | OSError)
    )


def cannot_load(what: str, error: BaseException) -> EnvironmentFault:
    return EnvironmentFault(f"Cannot load {what}. {_one_line(error)}. {_remedy(error) or ''}".strip())
