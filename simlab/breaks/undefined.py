"""The errors that lie in a series rather than in a setting. `simlab breaks` prints them, and goes on."""

from simlab.support.errors import SimlabError


class UndefinedForSeries(SimlabError):
    """The series is too short for this result, or is fitted exactly."""


class ExactBreak(UndefinedForSeries):
    """One break leaves no residuals. Its date is certain, and no test statistic exists."""

    break_index: int


def require_defined(condition: object, reason: str) -> None:
    if not condition:
        raise UndefinedForSeries(reason)
