"""The log, the error that bad input raises, and the wording shared by all "unknown name" messages."""

import logging
import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches

LOG = logging.getLogger("simlab")  # progress and warnings
_MOST_HINTS = 4

# What other programs and papers call what simlab names, in lower case with no punctuation. These give hints,
# and are never accepted.
_OTHER_NAMES = {
    # Methods.
    "recursive": "ols ls lm linear regression leastsquares expanding expandingwindow full fullsample nobreak",
    "rolling": "rollingwindow rollingols movingwindow sliding slidingwindow window roll",
    "dls": "ewma ewls ses ets exponential expsmoothing exponentialsmoothing discounted discounting wls",
    "random_walk": "rw naive nochange last persistence",
    "historical_mean": "mean average avg ha histmean historicalaverage prevailingmean constant",
    "break": "postbreak postbreakols",
    "bma_equal": "bma bayes bayesian",
    "ave_window": "avew averagewindow windowaverage",
    "equal": "equalweights equalweight ew",
    "cp": "mallows",
    "jma": "jackknife",
    "saic": "aic",
    "sbic": "bic",
    "all_feasible": "all everything",
    # Keys.
    "replications": "reps rep nrep nreps nsim nsims sims simulations iterations runs draws trials r m",
    "sample_size": "n t nobs obs observations size length",
    "P": "p forecasts nforecasts",
    "horizon": "h steps",
    "seed": "randomseed randomstate rng",
    "dgp": "generator design process",
    "methods": "models forecasters forecaster estimators",
    "grid": "sweep sweeps vary params parameters",
    "workers": "jobs njobs cores cpus threads",
    # Tables and plots.
    "forecaster": "method methods model models",
    "mean": "mse msfe mspe average",
    "ratio": "relative relativemse mseratio",
    "curve": "line lines",
    "dots": "bar bars scatter",
    "winners": "heatmap map",
    "distribution": "hist histogram density box boxplot",
}
_LAGS = "An autoregression is a method with lags: add lags=N to a study, or --lags N to `simlab forecast`."
_PLUGIN = "It is not built in. A method of your own is FILE.py:FUNCTION, and `simlab new demo` writes one."
# What to do for a well-known thing that has no name here.
_ADVICE = {
    "method": dict.fromkeys(["ar", "ar1", "ar2", "ar4", "arp", "autoregression"], _LAGS)
    | dict.fromkeys(["arma", "arima", "var", "garch", "lasso", "ridge", "kalman", "tvp"], _PLUGIN),
    "experiment": {"all": "With no name, `simlab reproduce` runs the seven main tables."},
}


class SimlabError(ValueError):
    """Input that simlab cannot use. The command line prints the message, with no traceback."""


def _letters(name: str) -> str:
    """In lower case, with only its letters and digits."""
    return "".join(filter(str.isalnum, name.lower()))


def simlab_names(name: str) -> list[str]:
    """simlab's names for what is elsewhere called `name`."""
    return [ours for ours, others in _OTHER_NAMES.items() if _letters(name) in others.split()]


def _meant(name: str, valid: list[str], elsewhere: list[str]) -> list[str]:
    """By the first rule that finds any: the same letters, a synonym, part of a name, a near spelling."""
    for word in (name, *simlab_names(name)):
        same = [choice for choice in valid if _letters(choice) == _letters(word)]
        inner = [key for key in (*valid, *elsewhere) if key.endswith(f".{word}")]
        numbered = [choice for choice in valid if re.fullmatch(rf"{re.escape(word)}_(N|\d+)", choice)]
        if same or inner or numbered:
            return same or inner or numbered
    whole = [choice for choice in valid if len(name) > 2 and name.lower() in choice.lower().split("_")]
    if whole:
        return whole
    by_letters = {choice.lower(): choice for choice in valid}
    cutoff = 0.5 if len(name) == 2 else 0.65
    if simlab_names(name):  # It is spelt as it was meant: ols is not a slip for dls.
        cutoff = 0.75
    return [by_letters[near] for near in get_close_matches(name.lower(), by_letters, n=1, cutoff=cutoff)]


def unknown(kind: str, name: object, choices: Iterable[object], elsewhere: Iterable[str] = ()) -> SimlabError:
    """The error for a `name` that is not among `choices`, with those that it may stand for.

    `elsewhere` are dotted keys that are valid too, and are named only if one ends in `name`.
    """
    valid = [str(choice) for choice in choices]
    hint = _ADVICE.get(kind, {}).get(_letters(str(name)), "")
    parts = re.split(r"[\s,;]+", str(name).strip())
    if len(parts) > 1 and set(parts) <= set(valid) and kind == "method":
        hint = f"Write several as {','.join(parts)}, or in a file as [{', '.join(parts)}]."
    meant = list(dict.fromkeys(_meant(str(name), valid, list(elsewhere))))[:_MOST_HINTS]
    if meant and not hint:
        hint = f"Did you mean {' or '.join(map(repr, meant))}?"
    sentences = [f"Unknown {kind} '{name}'.", hint, f"Valid choices: {', '.join(valid) or 'none'}."]
    return SimlabError(" ".join(filter(None, sentences)))


def require(condition: object, message: str) -> None:
    """Raise `SimlabError(message)` unless `condition` holds."""
    if not condition:
        raise SimlabError(message)


def require_among(kind: str, name: object, choices: Collection[object]) -> None:
    if name not in choices:
        raise unknown(kind, name, choices)
