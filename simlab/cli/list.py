"""Show the experiments, generators, methods and other things that a study can name."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from simlab.errors import SimlabError

_KINDS = ("experiments", "dgps", "methods", "analyses", "executors", "readings")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", choices=_KINDS, help="default: all")
    parser.add_argument(
        "--config-dir", "-cd", metavar="DIR", help="a folder of your own experiments and groups"
    )


def _first_line(text: str | None) -> str:
    return (text or "").strip().partition("\n")[0]


def _summary(file: Path) -> str:
    """A YAML file's title, or its opening comment."""
    from simlab.studies.yaml_file import read_yaml

    try:
        read = read_yaml(file)
    except SimlabError:
        return "(cannot be read)"
    if isinstance(read.content, dict) and "title" in read.content:
        return str(read.content["title"])
    return _first_line(read.text).removeprefix("#").strip() if read.text.startswith("#") else ""


def _entries(kind: str, config_dir: str | None) -> Iterator[tuple[str, str]]:
    import simlab.analyses
    from simlab import catalogue
    from simlab.forecasters.registry import make_method, method_names, method_sets
    from simlab.studies.search import SearchPath

    if kind == "methods":
        for name in method_names():
            method = make_method(name)
            shown = f"{name}, {name}_N" if method.numbered else name
            yield shown, _first_line(method.__doc__) + (" Infeasible." if method.infeasible else "")
        for name, members in method_sets().items():
            yield (
                name,
                f"A set of {len(members)}: {', '.join(members[:6])}{', ...' if len(members) > 6 else ''}",
            )
        for name, file in SearchPath.of(config_dir).own_options("methods").items():
            yield name, _summary(file) or f"Your set, in {file}"
    elif kind == "analyses":
        for name in catalogue.names(simlab.analyses):
            yield name, _first_line(catalogue.find(simlab.analyses, "analysis", name).__doc__)
    else:
        search = SearchPath.of(config_dir)
        files = search.experiments() if kind == "experiments" else search.options(kind.removesuffix("s"))
        yield from ((name, _summary(file)) for name, file in files.items())


def run(arguments: argparse.Namespace) -> None:
    for kind in [arguments.kind] if arguments.kind else _KINDS:
        entries = dict(_entries(kind, arguments.config_dir))
        width = max(map(len, entries))
        print(f"{kind}:", *(f"  {name:<{width}}  {text}" for name, text in entries.items()), "", sep="\n")
