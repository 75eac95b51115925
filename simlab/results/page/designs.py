"""The generators of a simulation, described from its stored configuration alone."""

import itertools
import re
from collections.abc import Iterator, Mapping

from markupsafe import Markup

from simlab.results.page.formulas import equation, quantity, sentence, symbol, times, total
from simlab.results.page.model import Described
from simlab.results.page.regression import describe_regression
from simlab.results.page.settings_text import pairs, setting_text
from simlab.support.settings import Setting, Settings, flattened, merged, nested, with_name

_MOST_DESIGNS = 8
# The last part of such a key is a variable's name, so it cannot stand for that variable's coefficient too.
_BY_VARIABLE = re.compile(r"\.(coefficients|change|drift|lags)\.(?!intercept$|ar\d+$)\w+$")

_Y, _E = symbol("y", 0), symbol("e", 0)


def _gradual_break(dgp: Settings) -> list[Markup]:
    count, duration = dgp.get("predictors", 0), dgp.get("duration", 1)
    inputs = Markup("·(1 + the sum of {} regressors)").format(quantity(count)) if count else ""
    date = Markup("observation ⌊{}⌋").format(times(dgp.get("break_fraction", 0.5), symbol("R")))
    move = Markup("in a straight line over {} observations, centred on ").format(times(duration, symbol("R")))
    return [
        equation(_Y, symbol("β", 0) + inputs + " + " + _E),
        sentence(
            "{} moves from 0 to {} {}. The {} independent N(0, 1).",
            symbol("β", 0),
            quantity(dgp.get("break_size", 1)),
            ("in one jump, after " if duration == 0 else move) + date,
            "errors and regressors are" if count else "errors are",
        ),
    ]


def _correlated_predictors(dgp: Settings) -> list[Markup]:
    defaults = {"k": 5, "r2": 0.5, "rho_u": 0.25, "rho_x": 0.5}
    k, r2, rho_u, rho_x = (quantity(dgp.get(key, default)) for key, default in defaults.items())
    errors = Markup("standard normal")
    if dgp.get("heteroskedastic"):
        errors = Markup(
            "(1 − {}<sup>2</sup>)·<i>x<sub>k,t</sub></i><sup>2</sup>·{}/√3, where <i>ε</i> is an AR(1) with "
            "coefficient 0.5. They have unit variance"
        ).format(rho_x, symbol("ε", 0))
    return [
        equation(_Y, Markup("<i>β</i>′(1, {}) + {}").format(symbol("x", 1), _E)),
        equation(symbol("x", 0), total([(dgp.get("rho_x", 0.5), symbol("x", 1)), (1, symbol("u", 0))])),
        sentence(
            "There are <i>k</i> = {} coefficients, in proportion to (<i>k</i>, <i>k</i> − 1, …, 1), and the "
            "population <i>R</i><sup>2</sup> is {}. The <i>u</i> have unit variances and correlation {}. "
            "The errors are {}.",
            *(k, r2, rho_u, errors),
        ),
    ]


def _moving_average(dgp: Settings) -> list[Markup]:
    x, before = symbol("x", 0), symbol("x", 1)
    variance = Markup("1 + {}<sup>2</sup>").format(x) if dgp.get("heteroskedastic") else "0.5"
    return [
        equation(_Y, total([(1, x), (0.5, before), (1, _E), (dgp.get("beta", 0), symbol("e", 1))])),
        equation(x, total([(0.5, before), (1, symbol("u", 0))])),
        sentence(
            "<i>u</i> is standard normal, and {} is normal with variance {}. The models choose among {} "
            "terms each of <i>y</i> and <i>x</i>.",
            *(_E, variance, quantity(dgp.get("lags", 3))),
        ),
    ]


_DESCRIPTIONS = {
    "regression": describe_regression,
    "gradual_break": _gradual_break,
    "correlated_predictors": _correlated_predictors,
    "moving_average": _moving_average,
}


def _lines(dgp: Settings) -> list[Markup]:
    own = {key: value for key, value in dgp.items() if key != "generator"}
    name = setting_text(dgp.get("generator"))
    if name in _DESCRIPTIONS:
        try:
            return _DESCRIPTIONS[name](own)
        except (AttributeError, KeyError, TypeError, ValueError, IndexError):
            pass  # A whole group is given by `${...}`, say. Its settings are listed as they stand.
    fixed = {key: value for key, value in own.items() if value != key}  # A swept one stands for itself.
    return [sentence("The samples come from {}{}.", name, f", with {pairs(fixed)}" if fixed else "")]


def _is_number(value: Setting) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _shapes_designs(key: str) -> bool:
    return key.partition(".")[0] in ("dgp", "dgps", "reading")


def _variants(config: Settings) -> Iterator[tuple[str, Settings]]:
    """Each with a name, and what it sets. A swept number makes no variant: its name stands in its place."""
    symbols, choices = {}, []
    swept = {key: values for key, values in config["grid"].items() if _shapes_designs(key)}
    last_parts = [key.rpartition(".")[2] for key in swept]
    for (key, values), last in zip(swept.items(), last_parts, strict=True):
        is_clear = last_parts.count(last) == 1 and not (last.isdecimal() or _BY_VARIABLE.search(key))
        name = last if is_clear else key.removeprefix("dgp.")
        if key != "dgp" and len(values) > 1 and all(map(_is_number, values)):
            symbols[key] = name
        else:
            prefix = "" if key == "dgp" else f"{name} = "
            captions = [prefix + setting_text(value) if len(values) > 1 else "" for value in values]
            choices.append([(caption, {key: value}) for caption, value in zip(captions, values, strict=True)])
    cases = [(f"case {label}", flattened(case or {})) for label, case in (config["cases"] or {}).items()]
    if any(_shapes_designs(key) for _, case in cases for key in case):
        choices.insert(0, cases)
    for chosen in itertools.product(*choices):
        changes = {key: value for _, change in chosen for key, value in change.items()}
        yield ", ".join(caption for caption, _ in chosen if caption), changes | symbols


def _generator(config: Settings, changes: Settings) -> tuple[str, Settings]:
    """A variant's label and settings, in the layers in which the study had them."""
    settings = {key: config[key] for key in ("dgp", "dgps", "reading")}
    for key, value in sorted(changes.items(), key=lambda change: change[0] != "dgp"):
        if key == "dgp" and (not isinstance(value, Mapping) or "plugin" in value):
            settings["dgp"] = with_name(settings["dgp"], value)
        else:
            settings = merged(settings, nested(key, value))
    own = dict(settings["dgp"])
    name = own.pop("name", None)
    if name is None or isinstance(name, Mapping) or ":" in str(name):
        return "", {"generator": name} | own
    files, label = config["files"], str(name)
    by_reading = files.get(f"reading/{settings['reading']}", {}).get("dgps", {}).get(label, {})
    return label, merged(files.get(f"dgp/{label}", {}), by_reading, settings["dgps"].get(label, {}), own)


def describe_designs(config: Settings) -> list[Described]:
    described: list[Described] = []
    for caption, changes in _variants(config):
        label, dgp = _generator(config, changes)
        heading = caption if label in caption.split(", ") else ", ".join(filter(None, [label, caption]))
        if len(described) == _MOST_DESIGNS:
            return [
                *described,
                Described("", [sentence("The other designs follow from the settings below.")]),
            ]
        described.append(Described(heading and f"Design {heading}", _lines(dgp)))
    return described
