"""Sections as one HTML document, with its style, its script and Plotly's inside it."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from simlab.support.errors import SimlabError
from simlab.results.page.model import Picture, Section
from simlab.results.reports.formats import html
from simlab.support.version import __version__

LARGEST_PAGE = 10**7  # bytes
_ASSETS = Path(__file__).with_name("assets")


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _plotly() -> str:
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise SimlabError("A report needs the package plotly: pip install plotly.")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _as_json(picture: Picture) -> Markup:
    """With no `<`, so that no label can end the script element that holds it."""
    text = json.dumps(picture, default=vars, separators=(",", ":"), allow_nan=False)
    return Markup(text.replace("<", r"\u003c"))


@cache
def _template() -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"json": _as_json, "table": lambda table: Markup(html.render(table))}
    return environment.from_string(_asset("page.html"))


def document(sections: Sequence[Section], verdict: Sequence[str] = ()) -> bytes:
    """`verdict` is that on all the printed figures. The same arguments always give the same bytes."""
    has_pictures = any(section.pictures for section in sections)
    page = _template().render(
        sections=sections,
        verdict=verdict,
        version=__version__,
        style=Markup(_asset("page.css")),
        script=Markup(_asset("page.js")),
        plotly=Markup(_plotly() if has_pictures else ""),
    )
    return page.encode(errors="replace")
