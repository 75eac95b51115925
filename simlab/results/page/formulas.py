"""Formulas as plain HTML. A quantity is a number, or text that stands for one, such as a swept key."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

Quantity = float | str
NOTHING = Markup()
_NUMBERED = re.compile(r"([a-zA-Z])(\d+)")


def symbol(name: str, lag: int | None = None) -> Markup:
    """`name` in italics, dated t − `lag` if there is one. The number of x1 then joins the subscript."""
    if lag is None:
        return Markup("<i>{}</i>").format(name)
    numbered = _NUMBERED.fullmatch(name)
    letter, number = (numbered[1], numbered[2] + ",") if numbered else (name, "")
    return Markup("<i>{}</i><sub>{}<i>t</i>{}</sub>").format(letter, number, f"−{lag}" if lag else "")


def quantity(value: Quantity) -> Markup:
    if not isinstance(value, str):
        return escape(f"{value:.6g}".replace("-", "−"))
    if value.startswith("${"):
        return Markup("({})").format(symbol(value[2:-1]))
    return symbol(value)


def times(factor: Quantity, term: Markup) -> Markup:
    if not term:
        return quantity(factor)
    return term if factor == 1 else quantity(factor) + ("·" if isinstance(factor, str) else "\u2009") + term


def total(terms: Iterable[tuple[Quantity, Markup]]) -> Markup:
    """The sum of the products, without those that are zero."""
    text = NOTHING
    for factor, term in terms:
        if factor == 0:
            continue
        if not isinstance(factor, str) and factor < 0:
            text += (" − " if text else "−") + times(-factor, term)
        else:
            text += (" + " if text else "") + times(factor, term)
    return text or Markup("0")


def sentence(template: str, *parts: object) -> Markup:
    """A paragraph. The `template` is simlab's own HTML, and any of the `parts` that is text is escaped."""
    return Markup(f"<p>{template}</p>").format(*parts)


def equation(left: Markup, right: Markup) -> Markup:
    return Markup('<p class="formula">{} = {}</p>').format(left, right)
