"""The generators of a simulation in words and formulas, as HTML, from its stored configuration alone."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping

from markupsafe import Markup, escape

from simlab.results.page.facts import pairs, setting_text
from simlab.results.page.model import Described
from simlab.support.settings import Setting, Settings, flattened, merged, nested, with_name, without_deleted

Quantity = float | str  # a number, or text that stands for one, such as a swept key
NOTHING = Markup()
_NUMBERED = re.compile(r"([a-zA-Z])(\d+)")
_LAG = re.compile(r"ar(\d+)")
_MOST_DESIGNS = 8
# The last part of such a key is a variable's name, so it cannot stand for that variable's coefficient too.
_BY_VARIABLE = re.compile(r"\.(coefficients|change|drift|lags)\.(?!intercept$|ar\d+$)\w+$")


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


_Y, _E, _Z = symbol("y", 0), symbol("e", 0), symbol("z", 0)


def _term(name: str) -> Markup:
    lag = _LAG.fullmatch(name)
    if lag:
        return symbol("y", int(lag[1]))
    return NOTHING if name == "intercept" else symbol(name, 0)


def _terms(coefficients: Mapping[str, Quantity]) -> list[tuple[Quantity, Markup]]:
    return [(value, _term(name)) for name, value in coefficients.items()]


def _listed(value: object) -> list:
    return value if isinstance(value, list) else [] if value is None else [value]


def _date(fraction: Quantity) -> Markup:
    return Markup("⌊{}⌋").format(times(fraction, symbol("R")))


def _sized(change: Mapping[str, Quantity], size: Quantity) -> Markup:
    return total(_terms(change)) if size == 1 else times(size, Markup("({})").format(total(_terms(change))))


def _after_first_break(dgp: Settings) -> Markup | None:
    """The mean of y then, which is (1 − size·(1 − delta))·(coefficients + size·change). None if as before."""
    before, change = dgp.get("coefficients", {}), dgp.get("change", {})
    size, delta = dgp.get("break_size", 1), dgp.get("delta", 1)
    has_change = any(value != 0 for value in change.values())
    if size == 0 or (delta == 1 and not has_change):
        return None
    if not any(isinstance(value, str) for value in (size, delta, *before.values(), *change.values())):
        scale = 1 - size * (1 - delta)
        after = {name: scale * (before.get(name, 0) + size * change.get(name, 0)) for name in before | change}
        return total(_terms(after))
    mean = total(_terms(before))
    if has_change:
        mean += " + " + times(size, Markup("({})").format(total(_terms(change))))
    if delta == 1:
        return mean
    if size == 1:
        return times(delta, Markup("[{}]").format(mean))
    return Markup("(1 − {}·(1 − {}))·[{}]").format(quantity(size), quantity(delta), mean)


def _with_error(mean: Markup) -> Markup:
    return equation(_Y, _E if mean == "0" else mean + " + " + _E)


def _mean(dgp: Settings) -> Iterator[Markup]:
    yield _with_error(total(_terms(dgp.get("coefficients", {}))))
    after, size = _after_first_break(dgp), dgp.get("break_size", 1)
    if after is not None:
        yield sentence("up to observation {}, and after it", _date(dgp.get("break_fraction", 0.5)))
        yield _with_error(after)
    for name, further in dgp.get("breaks", {}).items():
        date = _date(further["fraction"])
        if further.get("until") is not None:
            date = Markup("⌊<i>fR</i>⌋, with <i>f</i> uniform between {} and {}")
            date = date.format(quantity(further["fraction"]), quantity(further["until"]))
        pace = "after"
        if further.get("duration", 0) != 0:
            length = times(further["duration"], symbol("R"))
            pace = Markup("in a straight line over {} observations, centred on").format(length)
        added = _sized(further["change"], size)
        yield sentence("The break “{}” adds {} to the mean {} observation {}.", name, added, pace, date)
    for name, step in dgp.get("drift", {}).items():
        words = "A random walk, whose normal steps have standard deviation {}, is added to {}."
        subject = "the intercept" if name == "intercept" else "the coefficient of " + _term(name)
        yield sentence(words, quantity(step), subject)
    if dgp.get("switching"):
        words = "A Markov chain stays in its two states with probabilities {} and {}. The second adds {}."
        stay = map(quantity, dgp["switching"]["stay"])
        yield sentence(words, *stay, _sized(dgp["switching"].get("change", {}), size))


def _variance(errors: Settings, shock: str) -> Markup | None:
    """h_t, if it is not constant. `shock` is the letter of √h_t·z_t."""
    squared = Markup("<sup>2</sup>")
    terms = [
        (errors.get("arch", 0), symbol(shock, 1) + squared),
        (errors.get("garch", 0), symbol("h", 1)),
        (errors.get("level", 0), symbol("y", 1) + squared),
    ]
    if all(factor == 0 for factor, _ in terms):
        return None
    sigma = errors.get("sigma", 1)
    return total([(1, NOTHING if sigma == 1 else quantity(sigma) + squared), *terms])


def _errors(errors: Settings) -> Iterator[Markup]:
    """From e down to z, with a new letter only for a step that the design has."""
    equations, letter = [], "e"
    moving = [(theta, symbol("w", lag)) for lag, theta in enumerate(_listed(errors.get("ma")), 1)]
    arma = total([(errors.get("ar", 0), symbol("e", 1)), (1, symbol("w", 0)), *moving])
    if arma != symbol("w", 0):
        equations.append(equation(_E, arma))
        letter = "w"
    ratio = errors.get("sigma_ratio", 1)
    if ratio != 1:
        date = _date(errors.get("sigma_break_fraction", 0.5))
        scale = Markup("{0}·{1},\u2003{0} = 1 up to observation {2}, and then {3}")
        right = scale.format(symbol("s", 0), symbol("u", 0), date, quantity(ratio))
        equations.append(equation(symbol(letter, 0), right))
        letter = "u"
    law = Markup("N(0, 1)")
    if errors.get("kind") == "t":
        law = Markup("<i>t</i>({}), scaled to variance 1").format(quantity(errors.get("df", 5)))
    variance = _variance(errors, letter)
    if not (variance or equations) and errors.get("sigma", 1) == 1:
        yield sentence("The errors {} are independent {}.", _E, law)
        return
    if variance:
        right = Markup("{0}<sup>1/2</sup>{1},\u2003{0} = {2}").format(symbol("h", 0), _Z, variance)
    else:
        right = times(errors.get("sigma", 1), _Z)
    yield sentence("With {} independent {}, the errors are", _Z, law)
    yield from [*equations, equation(symbol(letter, 0), right)]


def _law(regressor: Settings) -> Markup:
    laws = {
        "normal": Markup("N(0, 1)"),
        "t": Markup("<i>t</i>({})").format(quantity(regressor.get("df", 5))),
        "uniform": Markup("U(−1, 1)"),
        "bernoulli": Markup("Bernoulli({})").format(quantity(regressor.get("p", 0.5))),
    }
    return laws[regressor.get("kind", "normal")]


def _regressor(name: str, settings: Settings, innovation: Markup) -> Markup:
    """Row t + 1 depends on y[t − 1], so row t does on y[t − 2]. `innovation` is y's, a period back."""
    lags = [
        (value, symbol(other, 2 if other == "y" else 1)) for other, value in settings.get("lags", {}).items()
    ]
    terms = [(settings.get("intercept", 0), NOTHING), (settings.get("ar", 0), symbol(name, 1)), *lags]
    if total(terms) == "0" and settings.get("correlation", 0) == 0:
        law = times(settings.get("scale", 1), _law(settings))
        return Markup('<p class="formula">{} ~ {}</p>').format(symbol(name, 0), law)
    right = total([*terms, (settings.get("scale", 1), symbol("v", 0))])
    if settings.get("scale", 1) != 0:
        right += Markup(",\u2003with its own {} ~ {}").format(symbol("v", 0), _law(settings))
    if settings.get("correlation", 0) != 0:
        right += Markup(", correlated {} with {}").format(quantity(settings["correlation"]), innovation)
    return equation(symbol(name, 0), right)


def _regression(dgp: Settings) -> list[Markup]:
    errors = list(_errors(dgp.get("errors", {})))
    lines, innovation = [*_mean(dgp), *errors], symbol("z" if len(errors) > 1 else "e", 1)
    if dgp.get("regressors"):
        lines.append(sentence("The regressors, known before {}, are", _Y))
        lines += [_regressor(name, one or {}, innovation) for name, one in dgp["regressors"].items()]
    seen = Markup(", ").join(map(_term, _listed(dgp.get("model"))))
    start = "its stationary law" if dgp.get("start") == "stationary" else "zero"
    burn_in = dgp.get("burn_in", 0)
    dropped = Markup(", and {} observations are dropped").format(quantity(burn_in)) if burn_in else ""
    model = "an intercept and " + seen if seen else "only an intercept"
    lines.append(sentence("The design’s model has {}. The process starts from {}{}.", model, start, dropped))
    return lines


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
    "regression": _regression,
    "gradual_break": _gradual_break,
    "correlated_predictors": _correlated_predictors,
    "moving_average": _moving_average,
}


def _lines(dgp: Settings) -> list[Markup]:
    parameters = {key: value for key, value in dgp.items() if key != "generator"}
    name = setting_text(dgp.get("generator"))
    if name in _DESCRIPTIONS:
        try:
            return _DESCRIPTIONS[name](parameters)
        except (AttributeError, KeyError, TypeError, ValueError, IndexError):
            pass  # A whole group is given by `${...}`, say. Its settings are listed as they stand.
    # A swept one stands for itself.
    fixed = {key: value for key, value in parameters.items() if value != key}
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
    inline = dict(settings["dgp"])
    name = inline.pop("name", None)
    if name is None or isinstance(name, Mapping) or ":" in str(name):
        return "", {"generator": name} | inline
    files, label = config["files"], str(name)
    by_reading = files.get(f"reading/{settings['reading']}", {}).get("dgps", {}).get(label, {})
    return label, merged(files.get(f"dgp/{label}", {}), by_reading, settings["dgps"].get(label, {}), inline)


def _in_force(dgp: Settings) -> Settings:
    """Without what `~key` deleted, and without the parts that null removed."""
    dgp = without_deleted(dgp)
    for group in ("breaks", "regressors"):
        if isinstance(dgp.get(group), Mapping):
            dgp[group] = {name: part for name, part in dgp[group].items() if part is not None}
    return dgp


def describe_designs(config: Settings) -> list[Described]:
    described: list[Described] = []
    for caption, changes in _variants(config):
        label, dgp = _generator(config, changes)
        heading = caption if label in caption.split(", ") else ", ".join(filter(None, [label, caption]))
        if len(described) == _MOST_DESIGNS:
            described.append(Described("", [sentence("The other designs follow from the settings below.")]))
            break
        described.append(Described(heading and f"Design {heading}", _lines(_in_force(dgp))))
    return described
