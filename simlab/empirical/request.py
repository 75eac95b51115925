"""Tell an empirical experiment from a simulation, and read the overrides that only the former has."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from simlab.errors import SimlabError, require
from simlab.settings import Setting, Settings
from simlab.studies.method_sets import with_own_sets
from simlab.studies.overrides import Sweep, parse_override
from simlab.studies.request import Request, make_request
from simlab.studies.search import SearchPath

# Keys whose values are file names, formulas or conditions, which Hydra's grammar would reject.
_LITERAL = re.compile(r"""\+*(data|target|series\.\w+|read\.where(?!=[\['"]))=(.*)""", re.DOTALL)
_DATA = re.compile(r"\+*data=")


@dataclass(frozen=True)
class EmpiricalRequest:
    name: str
    file: Path
    search: SearchPath
    data: tuple[Path, ...]
    changes: Settings  # by dotted key


def _files(value: object) -> list[Path]:
    """One name as it stands; only if no such file exists, names separated by commas."""
    if isinstance(value, list | tuple):
        return [file for item in value for file in _files(item)]
    if not isinstance(value, str | Path) or not str(value):
        raise SimlabError("data must name a file: data=FILE.")
    parts = [Path(part).expanduser() for part in str(value).split(",")]
    whole = Path(value).expanduser()
    return parts if not whole.exists() and any(part.is_file() for part in parts) else [whole]


def _override(text: str) -> tuple[str, Setting | Sweep]:
    literal = _LITERAL.fullmatch(text)
    return (literal[1], literal[2]) if literal else parse_override(text, empirical=True)


def _request(
    experiment: str | Path | None,
    overrides: Sequence[str],
    keywords: Mapping[str, Setting],
    config_dir: str | Path | None,
) -> Request | EmpiricalRequest:
    if isinstance(experiment, str) and "=" in experiment and not os.path.exists(experiment):
        overrides = [experiment, *overrides]
        experiment = None
    ordinary = [text for text in overrides if not _LITERAL.fullmatch(text)]
    request = make_request(experiment, ordinary, keywords, config_dir)
    if not (request.settings.get("empirical") and request.file):
        own = [text for text in overrides if not _DATA.match(text)]
        return request if own == ordinary else make_request(experiment, own, keywords, config_dir)
    pairs = [*map(_override, overrides), *keywords.items()]
    data = _files([value for key, value in pairs if key == "data" and value is not None])
    changes = {key: value for key, value in pairs if key not in ("data", "experiment")}
    conditions = [value for key, value in pairs if key == "read.where"]
    if len(conditions) > 1:
        changes["read.where"] = conditions
    if "methods" in changes:
        methods = changes["methods"]
        changes["methods"] = with_own_sets(
            methods.values if isinstance(methods, Sweep) else methods, request.search
        )
    return EmpiricalRequest(request.name, request.file, request.search, tuple(dict.fromkeys(data)), changes)


def requests_for(
    experiments: Sequence[str | Path | None],
    overrides: Sequence[str] = (),
    keywords: Mapping[str, Setting] | None = None,
    config_dir: str | Path | None = None,
) -> list[Request | EmpiricalRequest]:
    """As `make_request`, for experiments of either kind. `data` goes to the empirical ones."""
    texts, keywords = list(map(str, overrides)), keywords or {}
    requests = [_request(experiment, texts, keywords, config_dir) for experiment in experiments]
    if "data" in keywords or any(map(_DATA.match, texts)):
        require(
            any(isinstance(request, EmpiricalRequest) for request in requests),
            f"data=FILE is for an empirical experiment, such as yin_b1. A simulation "
            f"({', '.join(request.name for request in requests)}) reads no data.",
        )
    return requests
