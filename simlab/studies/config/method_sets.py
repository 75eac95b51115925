"""The user's own sets of methods: the files in a config folder's `methods/`."""

from collections.abc import Mapping
from pathlib import Path

from simlab.studies.config.search import SearchPath
from simlab.studies.config.spelling import interpreted
from simlab.studies.config.yaml_file import read_yaml
from simlab.support import limits
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Setting


def with_user_sets(methods: Setting, search: SearchPath) -> Setting:
    """`methods`, with the name of each of the user's sets replaced by its members.

    A set may name other sets. Within it, its own name means the built-in set or method that it hides.
    """
    sets = search.user_options("methods")
    names = methods.split(",") if isinstance(methods, str) else methods
    if not sets or not isinstance(names, list | tuple):
        return methods
    members: list[Setting] = []
    written_out: set[str] = set()

    def add(item: Setting, within: tuple[str, ...]) -> None:
        name = str(item).strip() if isinstance(item, str | int | float) else ""
        if name not in sets or within[-1:] == (name,):
            members.append(item)
        elif name in within:
            raise SimlabError(f"The sets of methods go round in a circle: {' -> '.join([*within, name])}.")
        elif name not in written_out:
            written_out.add(name)
            limits.check_settings(values=len(members), depth=len(within))
            for member in _members(sets[name]):
                add(member, (*within, name))

    for item in names:
        add(item, ())
    return members


def user_sets_among(methods: Setting, search: SearchPath) -> dict[str, Setting]:
    """The user's sets that `methods` names, written out. A plug-in's file is given without its folder."""
    names = methods.split(",") if isinstance(methods, str) else methods if isinstance(methods, list) else []
    stripped = [name.strip() for name in names if isinstance(name, str)]
    sets = search.user_options("methods")
    return {name: without_folders(with_user_sets([name], search)) for name in stripped if name in sets}


def without_folders(methods: Setting) -> Setting:
    if isinstance(methods, Mapping):
        return {label: without_folders(item) for label, item in methods.items()}
    if isinstance(methods, list):
        return [without_folders(item) for item in methods]
    return Path(methods).name if isinstance(methods, str) and ".py:" in methods else methods


def _members(file: Path) -> list[Setting]:
    content = interpreted(read_yaml(file).content, "methods")
    if isinstance(content, Mapping) and list(content) == ["methods"]:  # as it would stand in an experiment
        content = content["methods"]
    members = content if isinstance(content, list) else [content]
    require(content and members, f"{file} must list methods, as in [recursive, cp].")
    return [_located(member, file) for member in members]


def _located(member: Setting, file: Path) -> Setting:
    """A plug-in's file is looked for beside the set, and then in its config folder."""
    if isinstance(member, Mapping):
        return {label: _located(item, file) for label, item in member.items()}
    if isinstance(member, str) and ".py:" in member:
        for folder in file.parents[:2]:
            if (folder / member.rpartition(":")[0]).is_file():
                return str(folder / member)
    return member
