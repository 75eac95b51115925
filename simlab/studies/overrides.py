"""Hydra's override grammar: `key=value`, `key=a,b` and `key=range(start,stop,step)`."""

import math
from dataclasses import dataclass
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, RangeSweep, Transformer
from hydra.errors import HydraException

from simlab import limits
from simlab.errors import SimlabError, require

# File names, which the grammar would reject or alter.
_LITERAL = ("data", "experiment")


@dataclass(frozen=True)
class Sweep:
    values: list[Any]


def _rounded(value: Any) -> Any:
    """To 12 digits, so that 0.1 + 0.2 is 0.3."""
    return float(f"{value:.12g}") + 0.0 if isinstance(value, float) else value


def _range(sweep: RangeSweep, text: str) -> list[Any]:
    start, stop, step = sweep.start, sweep.stop, sweep.step
    assert start is not None and stop is not None
    require(step != 0 and all(map(math.isfinite, (start, stop, step))), f"'{text}' never ends.")
    count = math.ceil(min(max(round((stop - start) / step, 9), 0), 1e18))
    require(count > 0, f"'{text}' is empty: a range stops before its second number.")
    require(count <= limits.CELLS, f"'{text}' has {count:,} values; the limit is {limits.CELLS:,} cells.")
    values = (start + i * step for i in range(count))
    return [_rounded(value if abs(value) > 1e-12 * abs(step) else 0 * value) for value in values]


def _value(override: Override, text: str) -> Any:
    if override.is_delete():
        return None
    if not override.is_sweep_override():
        return _rounded(override.value())
    sweep = override.value()
    if isinstance(sweep, RangeSweep):
        return Sweep(_range(sweep, text))
    require(override.is_choice_sweep(), f"'{text}' is not a list or a range.")
    return Sweep([_rounded(value) for value in override.sweep_iterator(Transformer.identity)])


def _plain(value: Any) -> Any:
    if isinstance(value, Sweep):
        return Sweep([_plain(item) for item in value.values])
    return Override._convert_value(value)


def parse_override(text: str) -> tuple[str, Any]:
    """The key, and its value or `Sweep`."""
    key, equals, rest = text.partition("=")
    require(equals or text.startswith("~"), f"'{text}' is not an override. Write KEY=VALUE, as in seed=1.")
    if key.lstrip("+") in _LITERAL:
        return key.lstrip("+"), rest
    try:
        override = OverridesParser.create().parse_override(text)
    except HydraException as error:
        reason = str(error).splitlines()[0]
        raise SimlabError(
            f"Cannot read the override '{text}': {reason}. Quote a value with spaces."
        ) from None
    return override.key_or_group, _plain(_value(override, text))


def listed(values: Any) -> list[Any]:
    """The values of a grid key in YAML or Python: a list, one value, or text such as "range(1,5)"."""
    if isinstance(values, str) and values.startswith("range("):
        values = parse_override(f"values={values}")[1]
    if isinstance(values, Sweep):
        return values.values
    if hasattr(values, "tolist"):
        values = values.tolist()
    return [_rounded(value) for value in values] if isinstance(values, list | tuple | range) else [values]
