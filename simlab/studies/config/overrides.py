"""Hydra's override grammar: `key=value`, `key=a,b` and `key=range(start,stop,step)`."""

import itertools
import math
import re
from contextlib import suppress
from dataclasses import dataclass

from antlr4 import CommonTokenStream, InputStream, ParserRuleContext
from hydra.core.override_parser.overrides_parser import create_functions
from hydra.core.override_parser.overrides_visitor import HydraErrorListener, HydraOverrideVisitor
from hydra.core.override_parser.types import Override, RangeSweep, Transformer
from hydra.errors import HydraException
from hydra.grammar.gen.OverrideLexer import OverrideLexer
from hydra.grammar.gen.OverrideParser import OverrideParser

from simlab.studies.config.spelling import PHRASE_LISTS, PHRASES, Unquoted, Written, interpreted
from simlab.support import limits
from simlab.support.errors import SimlabError, require
from simlab.support.settings import Setting, brief

# File names, which the grammar would reject or alter.
_LITERAL = ("data", "experiment")
# In an empirical study, so are formulas and conditions.
_FORMULA = re.compile(r"""(target|series\.\w+)=|read\.where=(?![\['"])""")
_WORD = re.compile(r"[\w.+-]{1,100}")
# Text that asks for Hydra's grammar, by quotes or `str(...)` around it, or by an escaped character.
_QUOTED_OR_ESCAPED = re.compile(r"""\s*(['"]).*\1\s*|\s*str\(.*\)\s*|.*\\[][(){}:=, \t\\].*""", re.DOTALL)


@dataclass(frozen=True)
class Sweep:
    values: list[Setting]


class _Visitor(HydraOverrideVisitor):
    """Leaves numbers, truth values and null `Unquoted`, except as the arguments of `range` and its like."""

    def _createPrimitive(self, ctx: ParserRuleContext) -> Unquoted | object:  # type: ignore[override]
        value = super()._createPrimitive(ctx)
        if not isinstance(value, int | float | None) or _is_argument(ctx):
            return value
        return Unquoted(ctx.getText().strip(), value)


def _is_argument(context: ParserRuleContext | None) -> bool:
    while context is not None and not isinstance(context, OverrideParser.FunctionContext):
        context = context.parentCtx
    return context is not None


def _parsed(text: str) -> Override:
    """As Hydra's own parser would have it, but with the letters of every alphabet."""
    depths = itertools.accumulate((mark in "([{") - (mark in ")]}") for mark in text)
    limits.check_settings(depth=max(depths))
    require(text.count(",") < limits.CELLS, f"{brief(text)} lists more than {limits.CELLS:,} values.")
    stream = InputStream(text)
    # The lexer classifies `data`, and cuts its tokens from the text itself.
    stream.data = [code if code < 128 else ord("z") for code in stream.data]
    lexer = OverrideLexer(stream)
    parser = OverrideParser(CommonTokenStream(lexer))
    for recogniser in (lexer, parser):
        recogniser.removeErrorListeners()
        recogniser.addErrorListener(HydraErrorListener())
    try:
        override: Override = _Visitor(create_functions()).visit(parser.override())
        override.input_line = text
        override.validate()
    except (HydraException, ValueError) as error:
        reason = str(error).partition("\n")[0][:200] or "it has a character that needs quotes"
        hint = "Separate values by commas, and put text in quotes" if ";" in text else "Put text in quotes"
        raise SimlabError(
            f"Cannot read the override {brief(text)}: {reason}. {hint}, as in \"key='a (b)'\"."
        ) from None
    return override


def _rounded(value: Setting) -> Setting:
    """To 12 digits, so that 0.1 + 0.2 is 0.3."""
    return float(f"{value:.12g}") + 0.0 if isinstance(value, float) else value


def _range(sweep: RangeSweep, text: str) -> list[Setting]:
    start, stop, step = sweep.start, sweep.stop, sweep.step
    assert start is not None and stop is not None
    require(step != 0 and all(abs(end) < 1e300 for end in (start, stop, step)), f"{brief(text)} never ends.")
    count = math.ceil(min(max(round((stop - start) / step, 9), 0), 1e18))
    require(count > 0, f"'{text}' is empty: a range stops before its second number.")
    require(count <= limits.CELLS, f"'{text}' has {count:,} values; the limit is {limits.CELLS:,} cells.")
    values = (start + i * step for i in range(count))
    return [_rounded(value if abs(value) > 1e-12 * abs(step) else 0 * value) for value in values]


def _value(override: Override, empirical: bool) -> Setting | Sweep:
    def setting(element: object) -> Setting:
        written: Written = Override._convert_value(element)  # type: ignore[arg-type,assignment]
        return _rounded(interpreted(written, override.key_or_group, empirical))

    if override.is_delete():
        return None
    value = override.value()
    if not override.is_sweep_override():
        return setting(value)
    if isinstance(value, RangeSweep):
        return Sweep(_range(value, str(override.input_line)))
    require(override.is_choice_sweep(), f"'{override.input_line}' is not a list or a range.")
    return Sweep([setting(element) for element in override.sweep_iterator(Transformer.identity)])


def word_for(key: str, text: str) -> Setting:
    """`text` as the value of `key`: a number, truth value or null where it is one, and otherwise itself."""
    if not _WORD.fullmatch(text):
        return text
    word = _parsed(f"word={text}").value()
    return interpreted(word, key) if isinstance(word, Unquoted) else text


def _phrase(key: str, text: str) -> Setting:
    """A title or a site's setting, in which commas and brackets are part of the text."""
    if _QUOTED_OR_ESCAPED.fullmatch(text):
        with suppress(SimlabError):
            unquoted = _value(_parsed(f"phrase={text}"), empirical=False)
            if isinstance(unquoted, str):
                return unquoted
    return word_for(key, text.strip())


def parse_override(text: str, empirical: bool = False) -> tuple[str, Setting | Sweep]:
    """The key, and its value or `Sweep`. An `empirical` study has further keys that hold text.

    >>> parse_override("dgp.delta=0.1,0.5")
    ('dgp.delta', Sweep(values=[0.1, 0.5]))
    >>> parse_override("title=Größe, AR(1)")
    ('title', 'Größe, AR(1)')
    """
    key, equals, rest = text.partition("=")
    require(equals or text.startswith("~"), f"'{text}' is not an override. Write KEY=VALUE, as in seed=1.")
    key = key.lstrip("+")
    if equals and (key in _LITERAL or (empirical and _FORMULA.match(f"{key}={rest}"))):
        return key, rest
    is_one_line = PHRASE_LISTS.fullmatch(key) and not rest.lstrip().startswith("[")
    # In an empirical study, `table.notes=a,b` is two notes.
    if PHRASES.fullmatch(key) or (is_one_line and not (empirical and _is_readable(text))):
        return key, _phrase(key, rest)
    override = _parsed(text)
    return override.key_or_group, _value(override, empirical)


def _is_readable(text: str) -> bool:
    with suppress(SimlabError):
        return bool(_parsed(text))
    return False


def listed(values: Setting | Sweep) -> list[Setting]:
    """The values of a grid key in YAML or Python: a list, one value, or text such as "range(1,5)"."""
    if isinstance(values, str) and values.startswith("range("):
        values = parse_override(f"values={values}")[1]
    if isinstance(values, Sweep):
        return values.values
    limits.check_array(values)
    items = values.tolist() if hasattr(values, "tolist") else values  # type: ignore[union-attr]
    return [_rounded(item) for item in items] if isinstance(items, list | tuple | range) else [items]
