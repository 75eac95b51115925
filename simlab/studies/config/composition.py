"""Lay YAML files over each other, in the order and under the keys that their `defaults` lists give.

The rules are Hydra's, and the tests hold them to `hydra.compose`. That function cannot serve here: it needs
the process's one global Hydra, which may be the caller's, and its reader takes only UTF-8, turns words
into numbers, and rejects shell text such as `${HOME%/}`.
"""

import posixpath
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from simlab.studies.config.spelling import Unquoted, Written
from simlab.studies.config.yaml_file import SUFFIXES, YamlFile, read_yaml, yaml_files
from simlab.support import limits
from simlab.support.errors import SimlabError, require

_GROUP = re.compile(r"((?:(?:optional|override) +)*)([^@]*)(?:@(.*))?")


@dataclass(frozen=True)
class _Entry:
    """An item of a defaults list."""

    group: str  # its folder, from that of the list or, after a slash, from the top
    options: Sequence[str]
    package: str | None = None  # the dotted key that its settings go under
    keywords: Sequence[str] = ()
    is_choice: bool = False  # written GROUP: OPTION, so that an `override` may replace it

    def folder(self, parent: str) -> str:
        return posixpath.join(parent, self.group).strip("/")

    def final_package(self, parent_folder: str, parent_package: str, header: str | None = None) -> str:
        package = self.package
        if package is None:
            package = self.group.strip("/").replace("/", ".") if header is None else f"_global_.{header}"
        elif "_group_" in package:
            package = "_global_." + package.replace("_group_", self.folder(parent_folder).replace("/", "."))
        elif package == "_here_":
            package = ""
        return f"{parent_package}.{package}".rpartition("_global_")[2].strip(".")


_SELF = _Entry("", ["_self_"])


def _is_null(written: Written) -> bool:
    return written is None or (isinstance(written, Unquoted) and written.value is None)


def _entry(item: Written, file: Path) -> _Entry:
    """PATH, GROUP: OPTION or GROUP: [OPTION, ...], each with any @PACKAGE."""
    if isinstance(item, str | Unquoted):
        path, _, package = str(item).partition("@")
        group, option = posixpath.split(path)
        return _Entry(group, [option], package or None)
    if not isinstance(item, dict) or len(item) != 1:
        raise SimlabError(f"Cannot read the configuration in {file}. A default is NAME or GROUP: NAME.")
    ((key, options),) = item.items()
    if not isinstance(options, list):
        options = [] if _is_null(options) else [options]
    keywords, group, package = _GROUP.findall(str(key))[0]
    return _Entry(group, list(map(str, options)), package or None, keywords.split(), is_choice=True)


def _defaults(file: YamlFile) -> list[_Entry]:
    items = file.content.get("defaults", []) if isinstance(file.content, dict) else []
    if not isinstance(items, list):
        raise SimlabError(f"`defaults` in {file.path} must be a list, as in [cm_table3, _self_].")
    entries = [_entry(item, file.path) for item in items]
    return entries if _SELF in entries else [*entries, _SELF]


def _placed(file: YamlFile, package: str) -> Written:
    """A file's settings under the dotted key `package`."""
    content = {} if _is_null(file.content) else file.content
    if isinstance(content, dict):
        content = {key: item for key, item in content.items() if key != "defaults"}
    else:
        is_set = isinstance(content, list) and package.endswith("methods")
        require(is_set, f"Cannot read the configuration in {file.path}. It must hold lines of KEY: VALUE.")
    for key in reversed(package.split(".") if package else []):
        content = {key: content}
    return content


class _Composer:
    """Goes through the lists backwards, so that an `override` is met before the choice that it replaces."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = folders
        self._included: list[YamlFile] = []
        # Each by folder and package.
        self._overrides: dict[tuple[str, str], Sequence[str]] = {}
        self._choices: dict[tuple[str, str], Sequence[str]] = {}
        self.unmatched: set[tuple[str, str]] = set()

    def _find(self, name: str) -> Path | None:
        for path in (folder / name for folder in self._folders):
            if path.suffix.lower() in SUFFIXES and path.is_file():
                return path
            if found := yaml_files(path.parent).get(path.name):
                return found
        return None

    def _count(self, file: YamlFile, within: Sequence[Path]) -> None:
        self._included.append(file)
        require(
            file.path not in within and len(self._included) <= limits.INCLUDED_FILES,
            f"The `defaults` lists go round in a circle, or include more than {limits.INCLUDED_FILES} files. "
            f"See {', '.join(map(str, within[-10:]))}. A file that builds on another needs its own name.",
        )
        limits.check_settings(values=sum(included.size for included in self._included))

    def _chosen(self, entry: _Entry, key: tuple[str, str]) -> Sequence[str]:
        """The entry's options after any `override`. `${GROUP}` stands for the choice in that group."""
        options = self._overrides.get(key, entry.options) if entry.is_choice else entry.options
        for (group, _), choice in self._choices.items():
            options = [option.replace(f"${{{group}}}", "".join(choice)) for option in options]
        if entry.is_choice:
            self.unmatched.discard(key)
        if entry.is_choice and len(options) <= 1:
            is_same = self._choices.setdefault(key, options) == options
            require(is_same, f"`defaults` chooses {key[0]} twice. Write the later as `override {key[0]}`.")
        return options

    def _layers_of(self, entry: _Entry, folder: str, package: str, within: Sequence[Path]) -> list[Written]:
        group = entry.folder(folder)
        if group.startswith("hydra/"):
            return [{"hydra": {group.removeprefix("hydra/"): ",".join(entry.options)}}]
        if "override" in entry.keywords:
            return []
        layers = []
        for option in self._chosen(entry, (group, entry.final_package(folder, package))):
            name = posixpath.join(group, option)
            if path := self._find(name):
                file = read_yaml(path)
                layers += self.layers(file, group, entry.final_package(folder, package, file.package), within)
            elif "optional" not in entry.keywords:
                raise SimlabError(f"Cannot read the configuration. In {within[-1]}: Could not load '{name}'.")
        return layers

    def layers(self, file: YamlFile, folder: str, package: str, within: Sequence[Path] = ()) -> list[Written]:
        """The settings of `file` and of all that it includes, from the lowest layer up."""
        self._count(file, within)
        entries = _defaults(file)
        for entry in entries:
            key = entry.folder(folder), entry.final_package(folder, package)
            is_override = "override" in entry.keywords and not key[0].startswith("hydra/")
            if is_override and key not in self._overrides:
                self._overrides[key] = entry.options
                self.unmatched.add(key)
        by_place = {}
        # An option that refers to another choice waits for it.
        for place in sorted(range(len(entries)), key=lambda i: ("${" in str(entries[i].options), -i)):
            if entries[place] == _SELF:
                by_place[place] = [_placed(file, package)]
            else:
                by_place[place] = self._layers_of(entries[place], folder, package, [*within, file.path])
        return [layer for place in sorted(by_place) for layer in by_place[place]]


def _laid_over(base: Written, layer: Written) -> Written:
    if layer == "???" and base is not None:  # Hydra's mark of a value that another file gives
        return base
    if isinstance(base, dict) and isinstance(layer, dict):
        return base | {key: _laid_over(base.get(key), item) for key, item in layer.items()}
    return layer


def compose(folders: Sequence[Path], path: Path, group: str = "") -> dict[str | Unquoted, Written]:
    """The settings of a file, with all that it includes. Those of a `group`'s file stand under that key.

    Included files are looked for in `folders`, in order. `${...}` stays as it is.
    """
    composer, file = _Composer(folders), read_yaml(path)
    package = group or _SELF.final_package("", "", file.package)
    settings: Written = {}
    for layer in composer.layers(file, group, package):
        settings = _laid_over(settings, layer)
    for unmatched, _ in composer.unmatched:
        raise SimlabError(f"In {path}: `override {unmatched}` has no `{unmatched}: NAME` to replace.")
    assert isinstance(settings, dict)
    return settings
