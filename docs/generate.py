"""Write the reference pages that come from the code. `make docs` runs this, and the pages are committed.

A key's meaning is taken from its class's docstring, or from the comment beside it in the source or in conf/.
Only a key that has neither stands in meanings.yaml.
"""

import dataclasses
import inspect
import json
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import yaml

import dgp_library.generators
import simlab
import simlab.breaks.tests
import simlab.studies.analyses.on_data
import simlab.studies.executors
from simlab.commands.cli import COMMANDS, find_command
from simlab.data.readers.options import ReadOptions
from simlab.data.readers.sources import PaperData
from simlab.forecasting import registry
from simlab.forecasting.evaluation import accuracy_tests, scores
from simlab.forecasting.forecasters.choosing import _Specification
from simlab.results.plots.spec import PlotSpec
from simlab.results.reports.spec import PublishedSpec, TableSpec
from simlab.studies.analyses.parts.user_analysis import UserAnalysis
from simlab.studies.config.interpolation import LET
from simlab.studies.config.request import WHOLE_STUDY
from simlab.support import catalogue
from simlab.support.settings import parameters

DOCS = Path(__file__).parent
CONF = DOCS.parent / "conf"
Row = Sequence[str]


def prose(text: str) -> str:
    """Plain text as Markdown: outside backticks, nothing is markup."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    pieces[::2] = [re.sub(r"([*<\\]|(?<!\w)_|_(?!\w))", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


def sentence(text: str) -> str:
    text = prose(text)
    if re.match(r"[a-z]+\b(?![_=.(])", text) and not re.match(r"simlab|true|[b-z]\b", text):
        text = text[0].upper() + text[1:]
    return text if not text or text.endswith(".") else f"{text}."


def first_line(documented: object) -> str:
    return prose((inspect.getdoc(documented) or "").partition("\n\n")[0])


def table(header: Row, rows: Iterable[Row]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def code(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def entries(docstring: str | None) -> Iterator[tuple[int, list[str], str]]:
    """The depth, the names and the text of each indented entry `a, b: text` of a docstring."""
    pattern = r"^( +)(\w+(?:, \w+)*): (.*(?:\n\1 +(?! |\w+(?:, \w+)*: ).*)*)"
    for indent, names, text in re.findall(pattern, docstring or "", re.MULTILINE):
        yield len(indent) // 4 - 1, names.split(", "), text


def described(name: str, thing: Any, heading: str = "###") -> Iterator[str]:
    """A function, class or property: its signature, then its docstring."""
    yield f"{heading} `{name}`"
    if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
        bare = [one.replace(annotation=one.empty) for one in inspect.signature(thing).parameters.values()]
        signature = inspect.Signature([one for one in bare if one.name != "self"])
        call = textwrap.fill(f"{name}{signature}".replace("'", '"'), 88, subsequent_indent="    ")
        yield f"```text\n{call}\n```"
    summary, *sections = re.split(r"^(\w+):$", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    yield from map(prose, summary.strip().split("\n\n"))
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title in ("Args", "Attributes"):
            items = [f"{'  ' * depth}- {code(names)}: {prose(text)}" for depth, names, text in entries(body)]
            yield "\n".join(items)
        elif title == "Example":
            yield f"```pycon\n{inspect.cleandoc(body)}\n```"
        else:
            first, *others = map(prose, body.strip().split("\n\n"))
            yield from (f"**{title}:** {first}", *others)


def python_page() -> Iterator[str]:
    yield "# Python"
    yield (
        "These names are the public interface, and programs written against them keep working in later "
        "releases. `import simlab` reaches them all, and loads each on first use. Bad input raises "
        "`simlab.SimlabError`. The examples assume `import numpy as np, pandas as pd, simlab`. "
        "[Series in Python](series.md) says what `y` and `X` may be."
    )
    for module in (simlab, simlab.evaluation, simlab.plots):
        names = sorted(set(module.__all__) - {"__version__", "Past"}, key=str.lower)
        yield f"## The module `{module.__name__}`"
        links = {name: f"[`{name}`](#{module.__name__.replace('.', '')}{name.lower()})" for name in names}
        yield table(["name", "summary"], ([links[name], first_line(getattr(module, name))] for name in names))
        for name in names:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    yield from described("simlab.Past", simlab.Past, "##")
    for name, member in inspect.getmembers(simlab.Past):
        if not name.startswith("_"):
            yield from described(f"past.{name}", member)


def commands_page(problems: list[str]) -> Iterator[str]:
    yield "# Commands"
    yield "`simlab COMMAND --help` prints the same text, and `simlab --version` prints the version."
    links = ([f"[`{name}`](#simlab-{name})", sentence(summary)] for name, summary in COMMANDS.items())
    yield table(["command", "what it does"], links)
    for name in COMMANDS:
        parser, _ = find_command(name)
        yield f"## `simlab {name}`"
        for paragraph in (parser.description or "").split("\n\n"):
            lines = [line.strip() for line in paragraph.splitlines()]
            is_example = lines[0].startswith("simlab ")
            yield "\n".join(["```console", *lines, "```"]) if is_example else prose(paragraph)
        rows = []
        for action in parser.actions[1:]:  # The first is --help.
            value = str(action.metavar or "|".join(action.choices or ()) or action.dest.upper())
            spellings = [f"{flag} {value}" if action.nargs != 0 else flag for flag in action.option_strings]
            rows.append([code(spellings or [value]), prose((action.help or "") % vars(action))])
            if not action.help:
                problems.append(f"{rows[-1][0]} of simlab {name} has no help.")
        yield table(["argument", "meaning"], rows)


def comments(text: str, indent: str = "") -> dict[str, str]:
    """By key, the comment that ends its line in a class or a YAML file."""
    unwrapped = re.sub(r"(?s)\(\n.*?\n    \)", "", text)
    return dict(re.findall(rf"^{indent}(\w+):.*?  # (.*)$", unwrapped, re.MULTILINE))


def meanings_in_source(cls: type) -> dict[str, str]:
    found: dict[str, str] = {}
    for base in filter(dataclasses.is_dataclass, reversed(cls.__mro__)):
        with suppress(OSError):  # A class that is made from a function has no source.
            found |= comments(inspect.getsource(base), "    ")
    return found | meanings_in_docstring(cls)


def meanings_in_docstring(documented: object) -> dict[str, str]:
    return {name: text for _, names, text in entries(inspect.getdoc(documented)) for name in names}


def as_yaml(value: object) -> str:
    is_empty = value is None or value in ((), "", {}, []) or value != value  # NaN marks a required number.
    return "" if is_empty else code([json.dumps(value).replace('"', "")])


def defaults(cls: type) -> dict[str, str]:
    given = {field.name: field.default for field in dataclasses.fields(cls)}
    return {key: "" if value is dataclasses.MISSING else as_yaml(value) for key, value in given.items()}


def choices(kind: object) -> list[object]:
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return [choice for part in get_args(kind) for choice in choices(part)]


def group_within(kind: object) -> type | None:
    """The dataclass of a setting that is a group, or a dict of groups. A HAC is given only from Python."""
    groups = [part for part in (kind, *get_args(kind)) if dataclasses.is_dataclass(part)]
    return next((part for part in groups if isinstance(part, type) and part is not simlab.HAC), None)


class Meanings:
    """Gives each key its meaning, and notes the keys that have none."""

    def __init__(self, problems: list[str]) -> None:
        self.written = yaml.safe_load((DOCS / "meanings.yaml").read_text(encoding="utf-8"))
        self.unused = {f"{section}: {key}" for section, keys in self.written.items() for key in keys}
        self.problems = problems

    def of(self, key: str, sections: Sequence[str], in_source: str | None = None) -> str:
        if in_source:
            return sentence(in_source)
        for section in sections:
            if key in self.written.get(section, {}):
                self.unused.discard(f"{section}: {key}")
                return " ".join(self.written[section][key].split())
        self.problems.append(f"The key {key} of {sections[0]} needs a comment, or a line in meanings.yaml.")
        return ""

    def rows(
        self, cls: type, *sections: str, given: Mapping[str, str] | None = None, prefix: str = ""
    ) -> Iterator[Row]:
        in_source, shown = meanings_in_source(cls) | dict(given or {}), defaults(cls)
        for name, kind in parameters(cls).items():
            if name in ("plugin", "reading") and "analyses" in sections:  # simlab passes these in itself.
                continue
            meaning = self.of(prefix + name, sections, in_source.get(name))
            if not all(str(choice) in meaning for choice in choices(kind)):
                meaning += f" The choices are {code(choices(kind))}."
            yield code([prefix + name]), shown[name], meaning
            if group := group_within(kind):
                label = ".NAME." if get_origin(kind) is dict else "."
                yield from self.rows(group, *sections, prefix=prefix + name + label)

    def shared(self, classes: Mapping[str, type], section: str) -> str:
        """A table with one row for each parameter, however many of the classes have it."""
        texts: dict[str, dict[str, None]] = {}
        for cls in classes.values():
            for key, _, meaning in self.rows(cls, section):
                texts.setdefault(key, {})[meaning] = None
        return table(["parameter", "meaning"], ([key, " ".join(texts[key])] for key in sorted(texts)))


def keys(rows: Iterable[Row]) -> str:
    return table(["key", "default", "meaning"], rows)


def files_of(package: Any, kind: str) -> dict[str, Any]:
    return {name: catalogue.find(package, kind, name) for name in catalogue.names(package)}


def with_defaults(cls: type) -> str:
    return code(f"{key}={value.strip('`')}".rstrip("=") for key, value in defaults(cls).items())


def study_sections(meanings: Meanings) -> Iterator[str]:
    text = (CONF / "simlab.yaml").read_text(encoding="utf-8")
    study = yaml.safe_load(text) | {LET: None}
    yield "## Every study"
    yield keys(
        [code([k]), as_yaml(v), meanings.of(k, ["study"], comments(text).get(k))] for k, v in study.items()
    )
    yield "## Analyses"
    yield "An analysis's keys stand at the top level of the study, beside those above."
    analyses = files_of(simlab.studies.analyses, "analysis")
    for name, cls in ({"forecast": analyses["forecast"]} | analyses).items():  # The default comes first.
        yield from (f"### The analysis `{name}`", *map(prose, (inspect.getdoc(cls) or "").split("\n\n")))
        yield keys(meanings.rows(cls, name, "analyses"))
    yield from ("### Your own analysis", "Every other key goes to your function as a keyword argument.")
    yield keys(meanings.rows(UserAnalysis, "user_analysis", "analyses"))
    yield "## Generators"
    yield "These keys stand under `dgp`, beside `generator: NAME`. [Designs](designs.md) gives the equations."
    generators = files_of(dgp_library.generators, "generator")
    for name, cls in ({"regression": generators["regression"]} | generators).items():
        yield from (f"### The generator `{name}`", *map(prose, (inspect.getdoc(cls) or "").split("\n\n")))
        yield keys(meanings.rows(cls, name))


def forecast_sections(meanings: Meanings) -> Iterator[str]:
    yield "## Forecasters"
    yield "Under `methods`, a label of your choice takes these keys. Any other is a parameter of its method."
    first = (code(["method"]), "", meanings.of("method", ["forecaster"]))
    yield keys([first, *meanings.rows(_Specification, "forecaster", "analyses")])
    methods = {name: registry.method_class(name) for name in registry.method_names()}
    yield "## Methods"
    yield "[Methods](methods.md) gives the formulas. N stands for a number, as in `rolling_40`."
    rows = []
    for name, cls in methods.items():
        numbered = f", `{name}_N` sets `{cls.numbered}`" if cls.numbered else ""
        rows.append([code([name]) + numbered, first_line(cls), with_defaults(cls)])
    yield table(["name", "what it is", "parameters"], rows)
    yield "Set a parameter as `method.NAME.KEY`, or as `method.KEY` for every built-in method that has it."
    yield meanings.shared(methods, "methods")
    yield "## Scores and tests of accuracy"
    yield "[Horizons, scores and tests](forecast-studies.md) says how to use these, and how to add your own."
    rows = []
    for package, kind in ((scores, "score"), (accuracy_tests, "test")):
        classes = files_of(package, kind)
        yield table(
            [kind, "what it is"], ([code([k]), sentence(v().description)] for k, v in classes.items())
        )
        for name, cls in classes.items():
            rows += meanings.rows(cls, "criteria", prefix=f"{kind}.{name}.")
            if kind == "test" and cls.takes_loss:
                rows.append([f"`test.{name}.loss`", "`mse`", meanings.of("loss", ["criteria"])])
    yield keys(rows)
    yield "## Break tests"
    yield "These are the `tests` of `analysis: break_tests`. [Break tests](break-tests.md) defines them."
    tests = files_of(simlab.breaks.tests, "test")
    yield table(
        ["name", "what it is", "parameters"],
        ([code([k]), first_line(v), with_defaults(v)] for k, v in tests.items()),
    )
    yield meanings.shared(tests, "break_test")


def result_sections(meanings: Meanings) -> Iterator[str]:
    yield from (
        "## `table`",
        "These are the defaults of `simlab table`.",
    )
    yield keys(meanings.rows(TableSpec, "table"))
    yield from (
        "## `plot`",
        "These are the defaults of `simlab plot`, and the keywords of `simlab.plots.plot`.",
    )
    yield keys(meanings.rows(PlotSpec, "plot", given=meanings_in_docstring(simlab.plots.plot)))
    yield from ("## `published`", "These map a CSV of [printed figures](printed-tables.md) onto the results.")
    yield keys(meanings.rows(PublishedSpec, "published"))
    yield from ("## Executors", "Choose one with `executor=NAME`, and set its keys as `executor.KEY`.")
    site = comments((CONF / "executor/slurm.yaml").read_text(encoding="utf-8"))
    for name, cls in files_of(simlab.studies.executors, "executor").items():
        text = (CONF / f"executor/{name}.yaml").read_text(encoding="utf-8")
        given = {key: site.get(key, "") for key in yaml.safe_load(text)} | comments(text)
        shown = {code([key]): as_yaml(value) for key, value in yaml.safe_load(text).items()}
        yield from (f"### The executor `{name}`", prose(simlab.available("executors")[name]))
        yield keys(
            [key, shown.get(key, ""), meaning] for key, _, meaning in meanings.rows(cls, name, given=given)
        )


def real_data_sections(meanings: Meanings) -> Iterator[str]:
    yield from (
        "## A study on real data",
        "[Empirical studies](empirical.md) describes those that are built in.",
    )
    yield keys(
        [code([key]), "", meanings.of(key, ["real_data"])] for key in ("data", "reading", *WHOLE_STUDY)
    )
    for name, cls in files_of(simlab.studies.analyses.on_data, "kind").items():
        yield from (f"### `empirical: {name}`", *map(prose, (inspect.getdoc(cls) or "").split("\n\n")))
        yield keys(meanings.rows(cls, name, "real_data", "analyses"))
    yield "### The files"
    yield keys(
        [
            *meanings.rows(ReadOptions, "real_data", prefix="read."),
            *meanings.rows(PaperData, "real_data", prefix="paper_data."),
        ]
    )


def settings_page(problems: list[str]) -> Iterator[str]:
    meanings = Meanings(problems)
    yield "# Settings"
    yield (
        "This page lists every key that a study accepts. Write one in the study's YAML file, or as "
        "`KEY=VALUE` on the command line. [Configuration](configuration.md) explains the syntax. "
        'The few keys that are "set by simlab" are not part of the public interface, so leave them out.'
    )
    for sections in (study_sections, forecast_sections, result_sections, real_data_sections):
        yield from sections(meanings)
    problems += [f"meanings.yaml has no use for {entry}." for entry in sorted(meanings.unused)]


def built_in_page() -> Iterator[str]:
    yield from ("# Built-in experiments, designs and sets", "`simlab list` prints these names too.")
    for title, kind in (("Experiments", "experiments"), ("Designs", "dgps")):
        yield f"## {title}"
        yield table(
            ["name", "what it is"], ([code([k]), prose(v)] for k, v in simlab.available(kind).items())
        )
    yield from ("## Sets of methods", "A set's name stands for its members in any list of `methods`.")
    yield table(["name", "members"], ([code([k]), code(v)] for k, v in registry.method_sets().items()))


def pages() -> tuple[dict[Path, str], list[str]]:
    """The text of each page by its path, and what is missing from them."""
    problems: list[str] = []
    blocks = {
        "python": python_page(),
        "commands": commands_page(problems),
        "settings": settings_page(problems),
        "built-in": built_in_page(),
    }
    notice = "<!-- docs/generate.py writes this page from the code. Change the code, and run `make docs`. -->"
    texts = {
        DOCS / f"reference/{name}.md": "\n\n".join([notice, *page]) + "\n" for name, page in blocks.items()
    }
    return texts, problems


if __name__ == "__main__":
    texts, problems = pages()
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8", newline="\n")
    sys.exit("\n".join(problems) or None)
