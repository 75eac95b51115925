"""An outline from which an analysis can draw samples of its own."""

from dataclasses import dataclass, field

from dgp_library.sample import Generator, Outline


@dataclass(frozen=True)
class Redrawable(Outline):
    """For an analysis that learns a property of the population from a pilot simulation."""

    generator: Generator = field(kw_only=True)
