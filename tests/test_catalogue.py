"""What simlab ships: every experiment can be built, and the manual names every method and function."""

import re
from pathlib import Path

import pytest

import simlab
import simlab.forecasting.methods
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.support import catalogue

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("experiments/*.yaml")))
def test_an_experiment_has_a_title_and_valid_cells(name):
    request = make_request(name)
    assert request.search.read(request.file)["title"]
    assert request.is_empirical or build_study(request).designs


def test_the_reference_lists_exactly_the_methods_that_exist():
    page = (ROOT / "docs/reference/methods.md").read_text(encoding="utf-8")
    tables = "".join(re.findall(r"^\| name \|.*\n((?:\|.*\n)+)", page, re.MULTILINE))
    rows = re.findall(r"^\| (`.*?) \|", tables, re.MULTILINE)
    listed = {name.removesuffix("_N") for row in rows for name in re.findall(r"`(\w+)`", row)}
    assert listed == set(catalogue.names(simlab.forecasting.methods))


def test_the_reference_lists_every_public_function():
    page = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    names = {*simlab.__all__, *simlab.plots.__all__, *simlab.evaluation.__all__} - {"__version__"}
    assert names - set(re.findall(r"`(?:simlab\.)?(\w+)[(`]", page)) == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
