"""Find what the config folders hold: experiments, the files of a group, and the user's sets of methods."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from simlab.studies.config.composition import compose
from simlab.studies.config.spelling import interpreted
from simlab.studies.config.yaml_file import SUFFIXES, read_yaml, yaml_files
from simlab.support import limits
from simlab.support.errors import SimlabError, require, require_among, unknown
from simlab.support.files import bundled
from simlab.support.settings import Setting, Settings, as_group, mapped


def _files(folders: Sequence[Path]) -> dict[str, Path]:
    return {name: file for folder in reversed(folders) for name, file in yaml_files(folder).items()}


@dataclass(frozen=True)
class SearchPath:
    folders: tuple[Path, ...]  # the user's, first one first

    @classmethod
    def of(cls, config_dir: str | Path | None) -> "SearchPath":
        named = (config_dir, os.environ.get("SIMLAB_CONFIG_DIR"))
        given = [Path(os.path.expanduser(folder)) for folder in named if folder]
        for folder in given:
            require(folder.is_dir(), f"The config directory {folder} does not exist.")
        return cls(tuple(folder.resolve() for folder in given))

    def with_folder(self, folder: Path) -> "SearchPath":
        return SearchPath((folder, *self.folders))

    def experiments(self) -> dict[str, Path]:
        users = [folder / inner for folder in self.folders for inner in ("experiments", "experiment", ".")]
        return _files([*users, bundled("experiments")])

    def user_options(self, group: str) -> dict[str, Path]:
        return _files([folder / group for folder in self.folders])

    def options(self, group: str) -> dict[str, Path]:
        return yaml_files(bundled("conf") / group) | self.user_options(group)

    def choices(self, key: str) -> list[str]:
        """The names that the setting `key` can take, if it is a group."""
        if key == "methods":
            from simlab.forecasting.registry import method_names  # It loads Numba.

            return list(method_names())
        return sorted(self.experiments() if key == "experiment" else self.options(key))

    def experiment(self, name: str) -> Path:
        """The file of an experiment given by its name, its path with or without the suffix, or its folder."""
        known, path = self.experiments(), Path(name)
        if name in known:
            return known[name]
        is_yaml = path.suffix.lower() in SUFFIXES
        if is_yaml and path.is_file():
            return path.resolve()
        for folder in (path, path.parent):
            if path.name in yaml_files(folder):
                return yaml_files(folder)[path.name].resolve()
        require(not is_yaml, f"Cannot find the experiment file {name}.")
        require(
            not path.is_file(),
            f"{name} is not an experiment's YAML file. For a data file, see `simlab forecast --help`.",
        )
        raise unknown("experiment", name, known)

    def read(self, file: Path) -> Settings:
        """The settings of an experiment's file, with those of the files that it includes."""
        written = compose(self._everywhere, file)
        return as_group(interpreted(written, empirical="empirical" in written), str(file))

    def option(self, group: str, option: str) -> Settings:
        """The settings of the file `option` in the folder `group`."""
        files = self.options(group)
        require_among(group, option, files)
        written = compose(self._everywhere, files[option], group).get(group, {})
        is_reading = group == "reading"  # which holds parts of whole studies, of both kinds
        settings = interpreted(written, "" if is_reading else group, empirical=is_reading)
        return as_group(settings, f"{group}/{option}")

    @property
    def _everywhere(self) -> list[Path]:
        return [*self.folders, bundled("experiments"), bundled("conf")]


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
    return mapped(lambda item: Path(item).name if isinstance(item, str) and ".py:" in item else item, methods)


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
