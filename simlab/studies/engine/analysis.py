"""The interface between the engine and an analysis."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from dgp_library.draws import Draws
from dgp_library.sample import Generator, Outline, Sample, Span
from simlab.results.cube.format import Label
from simlab.studies.engine.plan import Paths
from simlab.studies.engine.shard import put
from simlab.support.settings import Settings

PLUGIN_CHUNK_SIZE = 64


@dataclass(frozen=True)
class Source:
    """Where a batch of samples came from."""

    generator: Generator
    outline: Outline
    draws: Draws


@dataclass(frozen=True)
class Outcome:
    """M measures of n replications. A value that is given and is not finite counts as a failure."""

    values: dict[str, np.ndarray]  # by variable, each (n, M) or (n, M, length)
    failures: dict[tuple[int, int], str] = field(default_factory=dict)  # causes, by (replication, measure)
    # For a variable that some measures lack, or have less of: (M,), the number of values that each gives.
    # The rest are NaN.
    given: dict[str, np.ndarray] = field(default_factory=dict)
    # Variables in which NaN is an answer, such as a test of two forecasts that are the same.
    may_be_undefined: Collection[str] = ()
    # As `failures`, but these explain only the values that are NaN already. The measure's others stand.
    partial_failures: dict[tuple[int, int], str] = field(default_factory=dict)
    may_be_infinite: Collection[str] = ()  # such as the ends of an interval

    @classmethod
    def side_by_side(cls, outcomes: Sequence["Outcome"]) -> "Outcome":
        """From outcomes of one measure each, whose variables and their lengths may differ."""
        joined = cls({}, may_be_infinite={name for outcome in outcomes for name in outcome.may_be_infinite})
        for column, outcome in enumerate(outcomes):
            for name, values in outcome.values.items():
                put(joined.values, name, (len(values), len(outcomes)), np.s_[:, column : column + 1], values)
                joined.given.setdefault(name, np.zeros(len(outcomes), int))[column] = values[0].size
            joined.failures.update({(r, column): cause for (r, _), cause in outcome.failures.items()})
        return joined


@dataclass(frozen=True)
class Measure:
    """The least that is stored or added to a study, such as one method's MSE over P forecasts.

    A subclass's fields must hold all that its values depend on, and nothing else: they are its key.
    A replication's values must not depend on which other replications or measures come with it.
    """

    span: Span

    @property
    def users_code(self) -> tuple[str, ...]:
        """The plug-ins that it runs, such as "the method ridge"."""
        return ()

    @property
    def speed_advice(self) -> str:
        """What would help, if it runs a user's code in the interpreter."""
        return ""

    @property
    def has_pilot(self) -> bool:
        """Whether even one replication needs a long simulation first."""
        return False

    @property
    def value_count(self) -> int:
        """How many numbers it gives for a replication, if that is known to be many."""
        return 1

    @property
    def suitable_chunk_size(self) -> int:
        """Replications that take very roughly a tenth of a second to a few seconds."""
        return PLUGIN_CHUNK_SIZE if self.users_code else 1024

    def narrowed(self, variables: Sequence[str], beside: Collection["Measure"]) -> Iterable["Measure"]:
        """What it may have been in an earlier study, which had only these `variables` and measures."""
        return ()

    @classmethod
    def evaluate(cls, measures: Sequence[Self], sample: Sample, source: Source) -> Outcome:
        """All of one design's `measures` together, so that they can share work."""
        raise NotImplementedError


@dataclass(frozen=True)
class Analysis:
    """A frozen dataclass, exported as `ANALYSIS`, whose fields are top-level keys of an experiment.

    A field named `reading` receives the reading's method parameters.
    """

    # Keys whose several values fill one of `axes`, instead of making a grid dimension.
    lists: ClassVar[tuple[str, ...]] = ()

    def fitted_to(self, generator: Generator) -> "Analysis":
        """What runs in a cell with this generator. Raises `SimlabError` if nothing can."""
        return self

    def warnings(self) -> list[str]:
        """What to tell the user before any work, and under the tables."""
        return []

    def axes(self) -> dict[str, list[Label]]:
        """The dimensions that follow `replication` in the cube, with their labels."""
        return {}

    def measures(self) -> Sequence[Measure]:
        """One for each combination of the axes' labels, the last axis moving fastest."""
        raise NotImplementedError

    def check(self, span: Span, outline: Outline) -> None:
        """Raise `SimlabError` if the measures with this span cannot run on such samples."""

    def flags(self) -> dict[str, tuple[str, list[Label]]]:
        """Yes-or-no coordinates: for each, its axis and the labels that have it."""
        return {}

    def variables(self) -> dict[str, int]:
        """Those of its results that are known beforehand, each with its length."""
        return {}

    def facts(self) -> dict[str, Label]:
        """For a study on real data: what is known of the cell before it runs, as `cube.format.FACTS`."""
        return {}

    def paths(self) -> Paths | None:
        return None

    def table(self) -> Settings:
        """Defaults for the `table` settings."""
        return {}
