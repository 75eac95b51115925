"""`simlab.available`: what a study can name."""

from collections.abc import Iterator
from pathlib import Path

import simlab.studies.analyses
from simlab.forecasting.registry import make_method, method_names, method_sets
from simlab.studies.config.search import SearchPath
from simlab.studies.config.yaml_file import read_yaml
from simlab.support import catalogue
from simlab.support.errors import SimlabError, require_among


def _first_line(text: str | None) -> str:
    return (text or "").strip().partition("\n")[0]


def _summary(file: Path) -> str:
    """A YAML file's title, or its opening comment."""
    try:
        read = read_yaml(file)
    except SimlabError:
        return "(cannot be read)"
    if isinstance(read.content, dict) and "title" in read.content:
        return str(read.content["title"])
    return _first_line(read.text).removeprefix("#").strip() if read.text.startswith("#") else ""


def _entries(kind: str, search: SearchPath) -> Iterator[tuple[str, str]]:
    if kind == "methods":
        for name in method_names():
            method = make_method(name)
            shown = f"{name}, {name}_N" if method.numbered else name
            yield shown, _first_line(method.__doc__) + (" Infeasible." if method.infeasible else "")
        for name, members in method_sets().items():
            more = ", ..." if len(members) > 6 else ""
            yield name, f"A set of {len(members)}: {', '.join(members[:6])}{more}"
        for name, file in search.user_options("methods").items():
            yield name, _summary(file) or f"Your set, in {file}"
    elif kind == "analyses":
        for name in catalogue.names(simlab.studies.analyses):
            yield name, _first_line(catalogue.find(simlab.studies.analyses, "analysis", name).__doc__)
    else:
        files = search.experiments() if kind == "experiments" else search.options(kind.removesuffix("s"))
        yield from ((name, _summary(file)) for name, file in files.items())


def available(kind: str, config_dir: str | Path | None = None) -> dict[str, str]:
    """The names that `simlab list` shows, each with a line that describes it.

    Args:
        kind: "experiments", "dgps", "methods", "analyses", "executors" or "readings".
        config_dir: A folder of your own experiments and groups.

    Returns:
        The descriptions, by name.

    Example:
        >>> "cp" in simlab.available("methods")
        True
    """
    require_among("kind", kind, catalogue.LISTED)
    return dict(_entries(kind, SearchPath.of(config_dir)))
