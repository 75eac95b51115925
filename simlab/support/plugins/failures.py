"""What went wrong in a user's code, in one line."""

import traceback
from pathlib import Path

# `sys.exit` in a plug-in must end that replication, and not the study.
FAILURES = (Exception, SystemExit)

_PACKAGE = str(Path(__file__).parents[2])
_LONGEST_MESSAGE = 200


def _place(error: BaseException) -> str:
    """The last line of the user's code that the error passed."""
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if not frame.filename.startswith((_PACKAGE, "<frozen"))]
    own = [frame for frame in outside if "site-packages" not in frame.filename] or outside
    if not own:
        return ""
    return f" ({Path(own[-1].filename).name}, line {own[-1].lineno})"


def describe_failure(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        code = "" if error.code is None else repr(error.code)[:_LONGEST_MESSAGE]
        return f"SystemExit: the code called sys.exit({code}){_place(error)}"
    message = " ".join(str(error).split())[:_LONGEST_MESSAGE]
    return f"{type(error).__name__}: {message}{_place(error)}"
