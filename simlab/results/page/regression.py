"""The generator `regression` in words and formulas. docs/designs.md gives its settings and their defaults."""

import re
from collections.abc import Iterator, Mapping

from markupsafe import Markup

from simlab.results.page.formulas import NOTHING, Quantity, equation, quantity, sentence, symbol, times, total
from simlab.support.settings import Settings

_LAG = re.compile(r"ar(\d+)")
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


def _regressor(name: str, own: Settings, innovation: Markup) -> Markup:
    """Row t + 1 depends on y[t − 1], so row t does on y[t − 2]. `innovation` is y's, a period back."""
    lags = [(value, symbol(other, 2 if other == "y" else 1)) for other, value in own.get("lags", {}).items()]
    terms = [(own.get("intercept", 0), NOTHING), (own.get("ar", 0), symbol(name, 1)), *lags]
    if total(terms) == "0" and own.get("correlation", 0) == 0:
        law = times(own.get("scale", 1), _law(own))
        return Markup('<p class="formula">{} ~ {}</p>').format(symbol(name, 0), law)
    right = total([*terms, (own.get("scale", 1), symbol("v", 0))])
    if own.get("scale", 1) != 0:
        right += Markup(",\u2003with its own {} ~ {}").format(symbol("v", 0), _law(own))
    if own.get("correlation", 0) != 0:
        right += Markup(", correlated {} with {}").format(quantity(own["correlation"]), innovation)
    return equation(symbol(name, 0), right)


def describe_regression(dgp: Settings) -> list[Markup]:
    errors = list(_errors(dgp.get("errors", {})))
    lines, innovation = [*_mean(dgp), *errors], symbol("z" if len(errors) > 1 else "e", 1)
    if dgp.get("regressors"):
        lines.append(sentence("The regressors, known before {}, are", _Y))
        lines += [_regressor(name, own or {}, innovation) for name, own in dgp["regressors"].items()]
    seen = Markup(", ").join(map(_term, _listed(dgp.get("model"))))
    start = "its stationary law" if dgp.get("start") == "stationary" else "zero"
    burn_in = dgp.get("burn_in", 0)
    dropped = Markup(", and {} observations are dropped").format(quantity(burn_in)) if burn_in else ""
    model = "an intercept and " + seen if seen else "only an intercept"
    return [
        *lines,
        sentence("The design’s model has {}. The process starts from {}{}.", model, start, dropped),
    ]
