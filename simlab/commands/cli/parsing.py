"""A command's parser, and the typing errors that explain why a command line failed."""

import argparse
import os
import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from typing import Any

from simlab.support.errors import SimlabError, simlab_names, unknown
from simlab.support.terminal import command_line, quoted

_FLAG = re.compile(r"--?[^\W\d]")
_THOUSANDS = re.compile(r"(?<=\d),(?=0\d\d\b)")
_HYDRAS_FLAGS = {
    "--config-name": "Name the experiment, or its file: experiment=NAME.",
    "--config-path": "Write --config-dir DIR.",
    "--cfg": "`simlab run ... --cfg job` prints a study's settings.",
    "--info": "`simlab list` shows the groups, and `simlab run ... --cfg job` a study's settings.",
}


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


# An option that takes A,B and may be repeated.
NAME_LIST: dict[str, Any] = {"type": names, "action": "extend"}


class Parser(argparse.ArgumentParser):
    """It keeps its `actions`, for the messages below and for the manual."""

    def __init__(self, prog: str, description: str | None) -> None:
        self.actions: list[argparse.Action] = []
        super().__init__(prog, description=description, formatter_class=argparse.RawDescriptionHelpFormatter)

    def add_argument(self, *flags: str, **settings: Any) -> argparse.Action:
        self.actions.append(super().add_argument(*flags, **settings))
        return self.actions[-1]

    def section(self, title: str) -> Callable[..., None]:
        """The function that adds an argument under this heading of the help."""
        group = self.add_argument_group(title)
        return lambda *flags, **settings: self.actions.append(group.add_argument(*flags, **settings))

    @property
    def flags(self) -> list[str]:
        return [flag for action in self.actions for flag in action.option_strings if flag.startswith("--")]


def _is_value(word: str) -> bool:
    return not _FLAG.match(word) and "=" not in word


def _space_in_list(words: Sequence[str]) -> str | None:
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else "--start"
        is_cut = (last.endswith(",") and last != ",") or (word.startswith(",") and not _FLAG.match(last))
        if is_cut and _is_value(word):
            joined[-1] += word
        else:
            joined.append(word)
    mended = command_line(word for word in joined if word not in words)
    return f"A space beside a comma ends the list. Write {mended}" if mended else None


def _thousands(words: Sequence[str]) -> str | None:
    for word in words:
        if re.fullmatch(r"([\w.]+=)?[\d,]+", word) and _THOUSANDS.search(word):
            return f"A comma makes a list, so a number has none. Write {_THOUSANDS.sub('', word)}"
    return None


def _flag_as_key(parser: Parser, words: Sequence[str]) -> str | None:
    for before, word in zip(["", *words], words, strict=False):
        key, equals, value = word.partition("=")
        flag = "--" + key.replace("_", "-")
        is_flags_value = any(before in one.option_strings and one.nargs != 0 for one in parser.actions)
        if equals and flag in parser.flags and not is_flags_value and not os.path.exists(word):
            return f"{key} is a flag of `{parser.prog}`, not a key. Write {flag} {quoted(value)}"
    return None


def typo_in(parser: Parser, words: Sequence[str]) -> str | None:
    """Ask only once the command has failed, since a title or a label may look like any of these."""
    return _space_in_list(words) or _thousands(words) or _flag_as_key(parser, words)


def not_understood(parser: Parser, words: Sequence[str], extra: str, takes_keys: bool) -> SimlabError:
    """The error for the word `extra`, which the parser had no place for."""
    if not _FLAG.match(extra):
        return SimlabError(
            f"`{parser.prog}` has no place for '{extra}'. Write a list as a,b and a label as DIM=LABEL, "
            f"with no spaces, and put text in quotes. See `{parser.prog} --help`."
        )
    flag, _, value = extra.partition("=")
    if takes_keys and flag in _HYDRAS_FLAGS:
        return SimlabError(f"`{parser.prog}` has no flag {flag}. {_HYDRAS_FLAGS[flag]}")
    flags = parser.flags
    is_short = len(flag) == 2 and not simlab_names(flag)  # -T and -n are keys
    is_misspelt = is_short or get_close_matches(flag, flags, cutoff=0.75)
    if is_misspelt or not takes_keys:
        return unknown("flag", flag, flags)
    following = words[words.index(extra) + 1 :] if extra in words else []
    if not value:
        value = following[0] if following and _is_value(following[0]) else "VALUE"
    key = flag.lstrip("-").replace("-", "_")
    key = next((name for name in simlab_names(key) if name in ("replications", "sample_size", "seed")), key)
    setting = quoted(f"{key}={value}")
    return SimlabError(f"{flag} is not a flag. A study's settings take no dashes: write {setting}")
