"""Find the mistakes in a user's function of `past` or `sample` before any long work, and say what to write.

The function is tried on a narrow block of copies of a sample that it will really be given, since made-up
data could fail a sound function. Then all copies but one are changed, and that one's forecasts must stay.
A study's trial does the same to variants of the sample, which reach the branches that it seldom takes.
"""

import dis
import inspect
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from dgp_library.draws import Draws
from simlab.forecasting.method import Problem
from simlab.forecasting.past.formula import Attempt, Formula, WrongResult, attempt
from simlab.forecasting.past.view import Past
from simlab.kernels.setup import Scheme
from simlab.support.errors import SimlabError
from simlab.support.plugins import describe_failure
from simlab.support.plugins.watching import wants_warnings, warn

_WATCHED = 2  # a column with neighbours on both sides
_REPEATS = 3  # before a difference is put down to the neighbours, and not to chance
_VARIANTS = 16
_MOST_VALUES = 20_000  # of one series, beyond which its first rows are left out of the wider blocks
_ORIGINS_FOR_MEMORY = 24
_OUTLIER = 1e3  # times a predictor, so that the forecast leaves the range of y

_AXES = "Time is the first axis and replications are the last: y is (t, n), X (t, p, n){x_next}."
_OPERATORS = ("BINARY_OP", "STORE_SUBSCR", "STORE_SLICE")
_MISUSED_ARRAYS = (
    _AXES + " To multiply y by weights of shape (t,), write weights[:, None] * {view}.y. "
    "The arrays are read-only: write y = y - 1 for y -= 1, or change a .copy()."
)
_ONE_ONLY = f"It must handle n replications at once. {_AXES} For `if`, write np.where."
_MIXES = (
    "mixes replications: one's {result} changed when only the others' data did{place}. "
    "Give every mean, sum, max, std and the like an axis: {view}.y.mean(axis=0), not {view}.y.mean(). "
    + _AXES
)
_COUNTS_BREAKS = (
    "depends on how many breaks the other replications have{place}. past.breaks is padded with dates "
    "beyond the sample. For the latest break, write "
    "np.where(past.breaks < past.t, past.breaks, 0).max(axis=0), not past.breaks[-1]."
)
_STALE_MEMORY = (
    "the method {name} keeps something in past.memory that goes stale under scheme={scheme}: emptying the "
    "memory changes its forecasts there, and not under recursive. past.t does not grow under {scheme}, so it "
    "cannot tell one origin from the next. Reuse what is kept only if past.t has grown since."
)
_UNSTEADY_FILTER = (
    "gives other forecasts when past.filter runs afresh than when it resumes from the last origin{place}. "
    "Its step must be the same rule at each origin: it may use its state, its row and the method's "
    "parameters, but nothing of past, such as past.t. Put what it needs of past into start. Change no state "
    "in place, and call the filters in the same order at each origin."
)
_FIXED_DRAWS = " Take the same number of draws from rng whatever the data, and transform them afterwards."


def _place_of_return(formula: Formula) -> str:
    function = formula.function.func if isinstance(formula.function, partial) else formula.function
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None:
        return ""
    returns = [step.positions for step in dis.get_instructions(code) if step.opname.startswith("RETURN_")]
    lines = sorted({place.lineno for place in returns if place and place.lineno}) or [code.co_firstlineno]
    return f" ({Path(code.co_filename).name}, line {' or '.join(map(str, lines))})"


def _worded(template: str, formula: Formula) -> str:
    x_next = " and x_next (p, n)" if formula.role == "method" else ""
    return formula.worded(template, x_next=x_next, place=_place_of_return(formula))


def describe(error: BaseException, formula: Formula) -> str:
    """The cause of a failure in one line, with the line of the user's code."""
    if isinstance(error, WrongResult):
        return f"{error}{_place_of_return(formula)}"
    described = describe_failure(error)
    if isinstance(error, SimlabError):
        return described.removeprefix("SimlabError: ").replace(". (", " (")
    return described


def _run(formula: Formula, problem: Problem, data: np.ndarray) -> Attempt:
    """Every column of `data` stands for the problem's first series."""
    width = data.shape[2]
    return attempt([formula], problem, data, np.zeros(width, int), Draws(problem.draws.seed, 0, width))[0]


def _is_from_operator(error: BaseException) -> bool:
    """Whether arithmetic or an assignment raised it, and not a call or a `raise`."""
    place = error.__traceback__
    while place and place.tb_next:
        place = place.tb_next
    return place is not None and dis.opname[place.tb_frame.f_code.co_code[place.tb_lasti]] in _OPERATORS


def _advice(error: BaseException, formula: Formula, problem: Problem) -> str | None:
    """What to write, if the error is a mistake. None if it may be this one sample's bad luck."""
    if isinstance(error, SimlabError):
        return ""
    if isinstance(error, ValueError) and _is_from_operator(error):
        return _MISUSED_ARRAYS
    if formula.takes_rng:  # another column's draws may have caused it
        return None
    on_one_column = _run(formula, problem, problem.data[:, :, :1]).error
    if isinstance(on_one_column, WrongResult):
        return _MISUSED_ARRAYS
    return _ONE_ONLY if on_one_column is None else None


def _with_other_neighbours(copies: np.ndarray) -> Iterator[np.ndarray]:
    """With their rows in other orders and other units; then less changed, in case the function fails."""
    length, _, n = copies.shape
    reordered = copies.copy()
    neighbours = np.flatnonzero(np.arange(n) != _WATCHED)
    for column in neighbours:
        reordered[:, :, column] = np.roll(copies[::-1, :, column], column * length // n, axis=0)
    for factors in ([-7.3, 0.013, 1.9, 3.1], [0.013, 0.4], [1.0]):
        rescaled = reordered.copy()
        rescaled[:, :, neighbours] *= np.resize(factors, n - 1)
        yield rescaled


def _alike(first: Attempt, second: Attempt) -> bool:
    return np.array_equal(first.numbers[..., _WATCHED], second.numbers[..., _WATCHED], equal_nan=True)


def _mixes(formula: Formula, problem: Problem, copies: np.ndarray, alone: Attempt) -> bool:
    for data in _with_other_neighbours(copies):
        among_others = _run(formula, problem, data)
        if among_others.error is None:
            repeated = [(copies, alone), (data, among_others)] * _REPEATS
            return not _alike(alone, among_others) and all(
                _alike(outcome, _run(formula, problem, block)) for block, outcome in repeated
            )
    return False


def _variants(problem: Problem) -> Iterator[np.ndarray]:
    """The series from other starting rows, with outliers and either sign; then less changed."""
    series = problem.data[:, :, 0]
    starts = np.arange(_VARIANTS) * len(series) // _VARIANTS
    rolled = np.stack([np.roll(series, start, axis=0) for start in starts], axis=2)
    with_outliers = rolled.copy()
    first_target = problem.setup.rows[0, 2]
    with_outliers[first_target, :-1] *= np.resize([1, _OUTLIER, -_OUTLIER], _VARIANTS)
    yield with_outliers * np.resize([1, -1], _VARIANTS)
    yield with_outliers
    yield rolled


def _agree(first: Attempt, second: Attempt, columns: slice = slice(None)) -> bool:
    one, other = first.numbers[..., columns], second.numbers[..., columns]
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-6, atol=0, equal_nan=True)


def _seldom_mixes(formula: Formula, problem: Problem) -> bool:
    """As a filter does that replaces only the wild forecasts, by past.y.mean()."""
    watched = slice(_VARIANTS)
    for variants in _variants(problem):
        blocks = [np.concatenate([variants, factor * variants[::-1]], axis=2) for factor in (1, 7.3)]
        first, second = (_run(formula, problem, block) for block in blocks)
        if first.error is None and second.error is None:
            return not _agree(first, second, watched) and all(
                _agree(first, _run(formula, problem, blocks[0])) for _ in range(_REPEATS)
            )
    return False


def _counts_others_breaks(formula: Formula, problem: Problem) -> bool:
    """Where the number of breaks varies, the rows of past.breaks are as many as the batch's most."""
    breaks = problem.breaks
    if not formula.knows_breaks or breaks is None or breaks.max() <= len(problem.data):
        return False
    most = breaks[-1:].argmin(axis=1)  # the series with the most breaks
    data = problem.data[:, :, most]
    alone = problem.derived(data, problem.setup, most)
    first, again = _run(formula, alone, data), _run(formula, alone, data)
    alone.breaks = np.vstack([breaks[:, most], [[breaks.max()]]])
    return _agree(first, again) and not _agree(first, _run(formula, alone, data))


def _emptying_memory_matters(formula: Formula, problem: Problem, scheme: Scheme) -> bool:
    def forgetful(past: Past, **keywords: object) -> object:
        past.memory.clear()
        return formula.function(past, **keywords)

    setup = replace(problem.setup, scheme=scheme, count=min(problem.setup.count, _ORIGINS_FOR_MEMORY))
    data = problem.data[:, :, :1]
    problem = problem.derived(data, setup)
    return not _agree(_run(formula, problem, data), _run(replace(formula, function=forgetful), problem, data))


def _warn_of_stale_memory(formula: Formula, problem: Problem) -> None:
    """Memory that only saves work under `recursive` should do no more than that under another scheme."""
    scheme = problem.setup.scheme
    if (
        scheme == "recursive"
        or not wants_warnings()
        or not _emptying_memory_matters(formula, problem, scheme)
    ):
        return
    if not _emptying_memory_matters(formula, problem, "recursive"):
        warn(_STALE_MEMORY.format(name=formula.name, scheme=scheme))


def _resuming_matters(formula: Formula, problem: Problem) -> bool:
    """It filters afresh at the origins 1, 2, 4, ... and the last, since each costs a whole pass."""
    last = problem.setup.count - 1
    origins = frozenset([last, *(2**power for power in range(last.bit_length()))])
    streams: list[np.random.Generator] = []

    def watched(past: Past, **keywords: np.random.Generator) -> object:
        streams[:] = [keywords["rng"]] if formula.takes_rng else []
        return formula.function(past, **keywords)

    def run(afresh_at: frozenset[int]) -> tuple[Attempt, list[float]]:
        outcome = _run(
            replace(formula, function=watched, filters_afresh_at=afresh_at), problem, problem.data[:, :, :1]
        )
        return outcome, [stream.random() for stream in streams]

    (resumed, next_draw), (afresh, other_draw) = run(frozenset()), run(origins)
    # A step that draws, as a particle filter's does, must differ by chance.
    return next_draw == other_draw and not _agree(resumed, afresh) and _agree(resumed, run(frozenset())[0])


def _shortened(problem: Problem) -> Problem:
    """The first series, without the first rows of a sample so long that many copies would fill the memory."""
    setup = problem.setup
    dropped = setup.shortest - max(_MOST_VALUES // setup.k, 4 * setup.k)
    if dropped <= 0:
        return problem
    data = problem.data[dropped:, :, :1]
    setup = replace(setup, first=setup.first - dropped, appended=setup.appended and setup.appended - dropped)
    return problem.derived(data, setup)


def _check_series(formula: Formula, problem: Problem, is_thorough: bool) -> bool:
    """Raise `SimlabError` for a mistake on the problem's only series. Returns whether the function ran."""
    # A width that equals a count of coefficients would hide a transposed array.
    width = 5 if problem.setup.k not in (4, 5, 6) else 8
    alone = _run(formula, problem, np.broadcast_to(problem.data[:, :, :1], (*problem.data.shape[:2], width)))
    if alone.error is not None:
        advice = _advice(alone.error, formula, problem)
        if advice is not None:
            cause = describe(alone.error, formula)
            raise SimlabError(f"{formula.title} failed: {cause}. {_worded(advice, formula)}".strip())
        return False
    _warn_of_stale_memory(formula, problem)
    if alone.has_filtered and _resuming_matters(formula, problem):
        raise SimlabError(f"{formula.title} {_worded(_UNSTEADY_FILTER, formula)}")
    short = _shortened(problem)
    copies = short.data[:, :, :1].repeat(width, axis=2)
    among_copies = alone if short is problem else _run(formula, short, copies)
    if _mixes(formula, short, copies, among_copies) or (is_thorough and _seldom_mixes(formula, short)):
        message = _worded(_MIXES, formula) + _FIXED_DRAWS * formula.takes_rng
        raise SimlabError(f"{formula.title} {message}")
    return bool(np.isfinite(alone.values).any())


def check_formula(formula: Formula, problem: Problem) -> None:
    """Raise `SimlabError` if the function misuses its view, or lets one replication affect another."""
    is_thorough = problem.is_simulated and problem.series > 1
    for series in np.arange(problem.series)[:, np.newaxis]:
        alone = problem.derived(problem.data[:, :, series], problem.setup, series)
        if _check_series(formula, alone, is_thorough):
            break
    if _counts_others_breaks(formula, problem):
        raise SimlabError(f"{formula.title} {_worded(_COUNTS_BREAKS, formula)}")
