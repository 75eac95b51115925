"""`help()` on a public function gives its parameters, its result and an example that runs."""

import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import simlab

MEMBERS = {f"Past.{name}": member for name, member in vars(simlab.Past).items() if not name.startswith("_")}
EXPORTED = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (simlab, simlab.plots, simlab.evaluation)
    for name in package.__all__
    if name not in ("SimlabError", "__version__")
}
PUBLIC = {name: thing for name, thing in (EXPORTED | MEMBERS).items() if callable(thing)}


def section(text, title):
    found = re.search(rf"^{title}:\n((?:    .*\n?|\n)+)", text, re.MULTILINE)
    return found[1] if found else ""


def described(text, indent=4):
    """The names that the entries of `Args` explain, as in "y, X: The sample."."""
    entries = re.findall(rf"^ {{{indent}}}(\w+(?:, \w+)*): \S", section(text, "Args"), re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


def faults(thing):
    text = inspect.getdoc(thing) or ""
    # Users never call Past, and a class returns its instance.
    names = set() if thing is simlab.Past else set(inspect.signature(thing).parameters) - {"self"}
    found = [f"{name} is not described" for name in sorted(names - described(text))]
    found += [f"{name} is no parameter" for name in sorted(described(text) - names)]
    if not (inspect.isclass(thing) or section(text, "Returns").strip()):
        found.append("no result")
    if ">>>" not in section(text, "Example") or "+SKIP" in text:
        found.append("no example")
    return found


def test_a_poor_docstring_is_found_out():
    def poor(y, trim):
        """Mentions trim.

        Args:
            y, X: The sample.
        """

    assert faults(poor) == ["trim is not described", "X is no parameter", "no result", "no example"]


@pytest.mark.parametrize("name", PUBLIC)
def test_help_gives_the_parameters_the_result_and_an_example(name):
    assert faults(PUBLIC[name]) == []


def test_every_member_of_past_is_explained():
    assert [name for name, member in MEMBERS.items() if not member.__doc__] == []


@pytest.mark.parametrize("function", [simlab.plots.plot, simlab.read])
def test_help_explains_each_further_keyword(function):
    *_, keywords = inspect.signature(function).parameters.values()
    (keys,) = eval(keywords.annotation, function.__globals__).__args__
    assert described(inspect.getdoc(function), indent=8) == set(keys.__annotations__)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__", "np": np, "pd": pd, "simlab": simlab}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    outcome = runner.run(example, out=report.append)
    assert outcome.attempted > 0
    assert outcome.failed == 0, "".join(report)
