"""The manual is complete, and what it names exists. `.ci/examples.py` runs its examples."""

import re
import runpy
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pytest

import simlab
import simlab.forecasting.methods
from simlab.support import catalogue

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def generate():
    return runpy.run_path(str(DOCS / "generate.py"))


@pytest.fixture(scope="module")
def generated(generate):
    return generate["pages"]()


def test_every_key_and_option_has_a_meaning(generated):
    _, problems = generated
    assert problems == []


def test_the_generated_pages_are_current(generated):
    texts, _ = generated
    stale = [path.name for path, text in texts.items() if read(path) != text]
    assert stale == [], "Run `python docs/generate.py`, or `make docs`."


@dataclass
class Inner:
    unexplained: int = 1


@dataclass
class Outer:
    parts: dict[str, Inner]  # by name
    kind: Literal["a1", "b2"] = "a1"  # which one


def test_a_new_key_without_a_meaning_is_noticed(generate):
    problems = []
    rows = list(generate["Meanings"](problems).rows(Outer, "new"))
    assert rows == [
        ("`parts`", "", "By name."),
        ("`parts.NAME.unexplained`", "`1`", ""),
        ("`kind`", "`a1`", "Which one. The choices are `a1`, `b2`."),
    ]
    assert len(problems) == 1 and "parts.NAME.unexplained" in problems[0]


def test_the_reference_gives_formulas_for_exactly_the_methods_that_exist():
    tables = "".join(re.findall(r"^\| name \|.*\n((?:\|.*\n)+)", read(DOCS / "reference/methods.md"), re.M))
    rows = re.findall(r"^\| (`.*?) \|", tables, re.MULTILINE)
    listed = {name.removesuffix("_N") for row in rows for name in re.findall(r"`(\w+)`", row)}
    assert listed == set(catalogue.names(simlab.forecasting.methods))


def test_the_reference_lists_every_public_function():
    names = {*simlab.__all__, *simlab.plots.__all__, *simlab.evaluation.__all__} - {"__version__"}
    headings = re.findall(r"^#+ `simlab\.(?:\w+\.)?(\w+)`", read(DOCS / "reference/python.md"), re.M)
    assert names == set(headings)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", read(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


@each_page
def test_commands_mean_the_same_to_cmd_exe(page):
    lines = "".join(re.findall(r"^```(?:sh|console)\n(.*?)^```", read(page), re.M | re.S)).splitlines()
    assert [line for line in lines if re.search(r"['#\\$%]", line)] == []


@pytest.mark.parametrize("page", ["architecture.md", "reference/internals.md"])
def test_the_paths_for_developers_exist(page):
    """Each is whole from the repository's top or from `simlab/`. NAME stands for any file."""
    paths = re.findall(r"`([\w.-]*/[\w./-]*|\w+\.(?:py|js|toml))`", read(DOCS / page))
    patterns = [path.replace("NAME", "*").rstrip("/") for path in paths]
    assert len(patterns) > 15
    assert [one for one in patterns if not any([*ROOT.glob(one), *ROOT.glob(f"simlab/{one}")])] == []


def test_the_architecture_lists_the_packages_in_the_order_that_is_enforced():
    layers = re.search(r"^layers = \[(.*?)\]", read(ROOT / "pyproject.toml"), re.M | re.S)[1]
    assert re.findall(r"^\| `(\w+)/` \|", read(DOCS / "architecture.md"), re.M) == re.findall(r"\w+", layers)


def test_the_source_names_only_pages_that_exist():
    files = [*ROOT.glob("simlab/**/*.py"), *ROOT.glob("conf/**/*.yaml"), *ROOT.glob("experiments/**/*.yaml")]
    named = {page for file in files for page in re.findall(r"docs/[\w/-]+\.md", read(file))}
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []
