"""Text for a terminal: how wide it may be, and how a command in it is quoted."""

import os
import re
import shlex
import subprocess
import sys
import textwrap
from collections.abc import Iterable
from typing import TextIO

PIPED_WIDTH = 120
_WIDEST_PROSE = 100
_NARROWEST = 20


def screen_width(stream: TextIO | None = None) -> int | None:
    """$COLUMNS, or else the width of the terminal behind `stream` (stdout). None for a pipe or a file."""
    asked = os.environ.get("COLUMNS", "")
    if asked.isdecimal() and int(asked):
        return max(int(asked), _NARROWEST)
    try:
        columns = os.get_terminal_size((stream or sys.stdout).fileno()).columns
    except (AttributeError, OSError, ValueError):
        return None
    return max(columns, _NARROWEST) if columns else None


def table_width() -> int:
    return screen_width() or PIPED_WIDTH


def prose_width() -> int:
    return min(table_width(), _WIDEST_PROSE)


def wrapped(text: str, width: int | None = None, indent: str = "  ") -> list[str]:
    """The lines of a paragraph. A path or a name is never broken."""
    return textwrap.wrap(
        text, width or prose_width(), subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )


def fitted(message: str, stream: TextIO | None = None) -> str:
    """Wrapped for a screen. In a pipe or a log each line stays whole, for the programs that search it."""
    width = screen_width(stream)
    if width is None:
        return message
    lines = []
    for line in message.split("\n"):
        margin = len(line) - len(line.lstrip())
        lines += wrapped(line, width, " " * (margin + 2)) or [""]
    return "\n".join(lines)


def quoted(word: object) -> str:
    """One word of a command for the user to type. cmd.exe knows only double quotes, which suit sh too."""
    text = str(word)
    if sys.platform == "win32":
        if re.fullmatch(r"[\w@+=:,./\\-]+", text):
            return text
        escaped = subprocess.list2cmdline([f" {text}"])  # The space makes it quote.
        return escaped.replace(" ", "", 1)
    if shlex.quote(text) == text or re.search(r'["$`\\!]', text):
        return shlex.quote(text)
    return f'"{text}"'


def command_line(words: Iterable[object]) -> str:
    return " ".join(map(quoted, words))
