"""Sections as one HTML document, with its style, its script and Plotly's inside it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from simlab.results.page.figures import as_json, cut_down
from simlab.results.page.model import Section
from simlab.results.reports.formats import html
from simlab.support.errors import SimlabError, require
from simlab.support.version import __version__

LARGEST_PAGE = 10**7  # bytes
_MOST_VALUES = 60_000  # in the figure of a series
_ASSETS = Path(__file__).with_name("assets")


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _plotly() -> str:
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise SimlabError("A report needs the package plotly: pip install plotly.")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"json": as_json, "table": lambda table: Markup(html.render(table))}
    return environment.from_string(_asset("page.html"))


def document(sections: Sequence[Section], verdict: Sequence[str] = ()) -> bytes:
    """`verdict` is that on all the printed figures. The same arguments always give the same bytes."""
    has_figures = any(section.figures for section in sections)
    page = _template().render(
        sections=sections,
        verdict=verdict,
        version=__version__,
        style=Markup(_asset("page.css")),
        script=Markup(_asset("figure.js") + _asset("page.js")),
        plotly=Markup(_plotly() if has_figures else ""),
    )
    return page.encode(errors="replace")


def series_page(section: Section) -> bytes:
    """The page of one real series. A very long one is thinned in the figures."""
    page = document(
        [replace(section, figures=[cut_down(figure, _MOST_VALUES) for figure in section.figures])]
    )
    require(len(page) < LARGEST_PAGE, f"The results do not fit in a page of {LARGEST_PAGE // 10**6} MB.")
    return page
