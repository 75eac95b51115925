"""Read and write YAML. A file's size is checked before its aliases are written out."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import yaml

from simlab.studies.config.spelling import Unquoted, Written
from simlab.support import limits
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Setting

if TYPE_CHECKING or not yaml.__with_libyaml__:
    from yaml import SafeLoader
else:
    from yaml import CSafeLoader as SafeLoader

SUFFIXES = (".yaml", ".yml")
_TAG = "tag:yaml.org,2002:"
# A longer run of digits is beyond any float, and slow to convert.
_LONGEST_NUMBER = 300


@dataclass(frozen=True)
class YamlFile:
    path: Path
    text: str
    content: Written
    size: int  # in values, with aliases written out

    @property
    def package(self) -> str | None:
        """What a comment `# @package NAME` at its head gives."""
        header = re.match(r"(?:\s*#\s*@.*\n)*?\s*#\s*@package +(\S+)", self.text[:512])
        return header[1] if header else None


def yaml_files(folder: Path) -> dict[str, Path]:
    """By name. Of two files with one name, NAME.yaml is taken."""
    files = [file for file in sorted(folder.glob("*")) if file.suffix.lower() in SUFFIXES and file.is_file()]
    return {file.stem: file for file in sorted(files, key=lambda file: file.suffix == ".yaml")}


class _Loader(SafeLoader):
    """Leaves numbers, truth values and null `Unquoted`, keeps dates as text, and refuses a repeated key."""

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        # A group that is merged into several others comes here again, with the keys that it inherited.
        if not hasattr(node, "is_flat"):
            _refuse_repeated_keys(node)
            super().flatten_mapping(node)
            node.is_flat = True  # type: ignore[attr-defined]


def _refuse_repeated_keys(node: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in node.value:
        if isinstance(key, yaml.ScalarNode) and key.tag != f"{_TAG}merge":
            if key.value in seen:
                raise yaml.MarkedYAMLError(None, None, f"found duplicate key {key.value}", key.start_mark)
            seen.add(key.value)


def _word(loader: _Loader, node: yaml.Node) -> Written:
    text = _text(loader, node)
    if len(text) <= _LONGEST_NUMBER:
        with suppress(ValueError, LookupError):
            return Unquoted(text, SafeLoader.yaml_constructors[node.tag](loader, node))
    return text


def _text(loader: _Loader, node: yaml.Node) -> str:
    return str(loader.construct_scalar(node))  # type: ignore[arg-type]


def _path(loader: _Loader, node: yaml.Node) -> str:
    return str(Path(*map(str, loader.construct_sequence(node))))  # type: ignore[arg-type]


# YAML 1.1 reads 1e-3 as text; Hydra and its users mean a number.
_EXPONENT = re.compile(r"[-+]?[0-9]+(_[0-9]+)*(\.[0-9_]*)?[eE][-+]?[0-9]+$")
_Loader.add_implicit_resolver(f"{_TAG}float", _EXPONENT, list("-+0123456789"))
for _kind in ("null", "bool", "int", "float"):
    _Loader.add_constructor(_TAG + _kind, _word)
for _kind in ("timestamp", "value", "merge", "binary"):
    _Loader.add_constructor(_TAG + _kind, _text)
for _kind in ("Path", "PosixPath", "WindowsPath"):  # as OmegaConf saves them
    _Loader.add_constructor(f"{_TAG}python/object/apply:pathlib.{_kind}", _path)


@dataclass
class _Extent:
    anchor: str | None = None
    values: int = 1
    characters: int = 0
    depth: int = 0


def _checked_size(events: Iterable[yaml.Event]) -> int:
    """The number of values that the aliases would make, found without making them."""
    whole = _Extent()
    unclosed, anchored = [whole], dict[str | None, _Extent]()
    for event in events:
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append(_Extent(event.anchor, depth=1))
            limits.check_settings(depth=len(unclosed))
            continue
        if isinstance(event, yaml.AliasEvent):
            is_inside = any(group.anchor == event.anchor for group in unclosed)
            require(not is_inside, f"The alias *{event.anchor} is inside the group that it stands for.")
            part = anchored.get(event.anchor, _Extent())
        elif isinstance(event, yaml.ScalarEvent):
            part = anchored[event.anchor] = _Extent(characters=len(event.value))
        elif isinstance(event, yaml.CollectionEndEvent):
            part = unclosed.pop()
            anchored[part.anchor] = part
        else:
            continue
        group = unclosed[-1]
        group.values += part.values
        group.characters += part.characters
        group.depth = max(group.depth, part.depth + 1)
        limits.check_settings(group.values, group.characters, group.depth)
    return whole.values


def _decoded(file: Path) -> str:
    with file.open("rb") as stream:
        content = stream.read(limits.SETTINGS_BYTES + 1)
    limits.check_settings(characters=len(content))
    try:
        # JSON and YAML tell UTF-8, UTF-16 and UTF-32 apart by the same rule.
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SimlabError(f"Line {line} is not Unicode text. Save the file as UTF-8.") from None


def read_yaml(file: Path) -> YamlFile:
    try:
        text = _decoded(file)
        size = _checked_size(yaml.parse(text, _Loader))
        return YamlFile(file, text, yaml.load(text, _Loader), size)
    except (SimlabError, yaml.YAMLError) as error:
        reason = re.sub(r'\s*in "<unicode string>",', " at", str(error))
        raise SimlabError(f"Cannot read the configuration in {file}. {reason}") from None


class _Dumper(yaml.SafeDumper):
    """Quotes text that simlab, unlike YAML 1.1, would read as a number."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+]?[\d_.]+[eE][-+]?\d+$"), None)


def as_yaml(settings: Setting) -> str:
    fresh = json.loads(json.dumps(settings))  # with no object twice, which would make an alias
    return yaml.dump(
        fresh, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )
