"""Stored settings written out again: as overrides, and as the files beside a command."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress

import yaml

from simlab.results.page.model import Rerun
from simlab.studies.overrides import Sweep, parse_override
from simlab.support.errors import SimlabError
from simlab.support.settings import Setting

_REFERENCE = re.compile(r"(?:.*[/\\])?([^/\\]+\.py):(\w+)")
_PLAIN_NAME = re.compile(r"\w[\w .+-]*")


class _Dumper(yaml.SafeDumper):
    """Quotes text that simlab, unlike YAML 1.1, would read as a number."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"[-+]?[\d_.]+[eE][-+]?\d+$"), None)


def _yaml(settings: Setting) -> str:
    fresh = json.loads(json.dumps(settings))  # with no object twice, which would make an alias
    return yaml.dump(
        fresh, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )


class RerunFiles:
    """The files that a command needs, and what it cannot have."""

    def __init__(self, sources: Mapping[str, str]) -> None:
        self._sources = sources  # of the plug-ins, by function
        self.files: dict[str, str] = {}
        self.remarks: list[str] = []
        self.objects: list[str] = []

    def localised(self, value: Setting) -> Setting:
        """`value`, with each plug-in's file moved beside the command."""
        if isinstance(value, Mapping) and {"plugin", "source"} <= set(value):
            self.objects.append(str(value["plugin"]))
        elif isinstance(value, Mapping):
            return {key: self.localised(item) for key, item in value.items()}
        elif isinstance(value, list):
            return [self.localised(item) for item in value]
        elif isinstance(value, str) and ".py:" in value:
            return ",".join(self._reference(part) for part in value.split(","))
        return value

    def _reference(self, text: str) -> str:
        found = _REFERENCE.fullmatch(text.strip())
        if not found:
            return text
        file, function = found.groups()
        source = self._sources.get(function)
        if source is None:
            self.remarks.append(f"It needs your file {file}, which the result does not hold.")
        else:
            while self.files.setdefault(file, source) != source:  # two files of one name
                file = f"other_{file}"
        return f"{file}:{function}"

    def add_yaml(self, folder: str, name: str, settings: Setting) -> str:
        """A result may come from anyone, so its names cannot lead out of the folder."""
        path = f"{folder}{name if _PLAIN_NAME.fullmatch(name) else 'study'}.yaml"
        self.files[path] = _yaml(settings)
        return path

    def rerun(self, words: list[str]) -> Rerun:
        if self.objects:
            names = ", ".join(dict.fromkeys(self.objects))
            remark = f"It was run from Python, with the objects {names}. Repeat that call of simlab.run."
            return Rerun([], remarks=[remark])
        if any(name.endswith(".py") for name in self.files):
            self.remarks.append("Anything that your own code imports or reads must be there too.")
        return Rerun(["simlab", "run", *words], self.files, list(dict.fromkeys(self.remarks)))


def _spelled(value: Setting | Sweep, quoted: bool) -> str:
    """In Hydra's grammar."""
    if isinstance(value, Sweep):
        return ",".join(_spelled(item, quoted) for item in value.values)
    if isinstance(value, list):
        return f"[{_spelled(Sweep(value), quoted)}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}:{_spelled(item, quoted)}" for key, item in value.items()) + "}"
    if isinstance(value, str):
        return '"' + value.replace('"', '\\"') + '"' if quoted else value
    return json.dumps(value)


def as_override(key: str, value: Setting | Sweep, empirical: bool = False) -> str:
    """Without quotes, if it then means the same."""
    bare = f"{key}={_spelled(value, quoted=False)}"
    meant = value.values[0] if isinstance(value, Sweep) and len(value.values) == 1 else value
    with suppress(SimlabError):
        if parse_override(bare, empirical)[1] == meant:
            return bare
    return f"{key}={_spelled(value, quoted=True)}"
