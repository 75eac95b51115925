"""Try a study's plug-ins on a few replications, to learn whether their randomness follows the seed."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dgp_library.draws import Draws
from dgp_library.sample import Sample
from simlab.studies.engine.agreement import differences
from simlab.studies.engine.compute import compute
from simlab.studies.engine.shard import Shard
from simlab.studies.engine.study import Chunk, Design, InterpretedCode, Study
from simlab.support.errors import LOG
from simlab.support.plugins.watching import callers_streams_kept, gathered_warnings, global_states
from simlab.support.waiting import seconds_each

_MOST_WITH_PLUGINS, _MOST_BUILT_IN = 32, 6  # designs
_REPLICATIONS = 3  # A method on `past` is checked for mistakes in so small a batch.
# For code whose results are all alike on those, or that draws from a global stream.
_MORE_REPLICATIONS = 16
_SECONDS_TO_TIME = 0.02

_ADVICE = "Take every random number from the argument rng."
_RESEEDS = "{code} sets a fixed seed, so those draws are identical in every replication. " + _ADVICE
_IDENTICAL = (
    "{code} gave identical results in every replication tried, so its standard errors mean nothing. "
    + _ADVICE
)


def unrepeatable(code: str) -> str:
    """The warning for a plug-in that differs from itself."""
    return (
        f"{code} gave two results for one replication: it is random without rng, or remembers earlier calls. "
        f"Its numbers change from run to run, and stored ones cannot be checked. {_ADVICE}"
    )


def _spread(designs: Sequence[Design], most: int) -> Sequence[Design]:
    if len(designs) <= most:
        return designs
    return [designs[i * (len(designs) - 1) // (most - 1)] for i in range(most)]


def representatives(designs: Sequence[Design]) -> list[Design]:
    """Those that stand for a study: one for each plug-in and kind of generator, and others over the grid."""
    first_of: dict[str, Design] = {}
    for design in designs:
        for kind in (type(design.generator).__name__, *design.users_code):
            first_of.setdefault(kind, design)
    with_plugins = _spread([design for design in designs if design.users_code], _MOST_WITH_PLUGINS)
    built_in = _spread([design for design in designs if not design.users_code], _MOST_BUILT_IN)
    return list({design.key: design for design in (*first_of.values(), *with_plugins, *built_in)}.values())


def _all_alike(shard: Shard) -> bool:
    """Whether its replications are. Whole numbers, such as indicators, may be alike by chance."""
    has_fractions = any((array != np.round(array)).any() for array in shard.values.values())
    return has_fractions and all((array == array[0]).all() for array in shard.values.values())


@dataclass
class _Trial:
    """What trying the plug-ins has found so far."""

    warnings: dict[str, str] = field(default_factory=dict)  # by plug-in
    use_global_stream: set[str] = field(default_factory=set)
    tried_measures: set[str] = field(default_factory=set)
    costs: list[InterpretedCode] = field(default_factory=list)

    def time(self, code: str, advice: str, run: Callable[[int], object]) -> None:
        """Note the cost of code for which there is `advice`. `run` takes a number of replications."""
        if advice:
            seconds = seconds_each(run, (1, 4, 16, 64), _SECONDS_TO_TIME)
            self.costs.append(InterpretedCode(seconds, code, advice))

    def warn(self, code: str, template: str) -> None:
        self.warnings.setdefault(code, template.format(code=code))

    def watch_global_streams(self, code: str, run: Callable[[int], object]) -> None:
        """`run` takes a replication. A fixed seed leaves a stream where it left it for the one before."""
        left = []
        for replication in range(2):
            np.random.seed(replication)
            random.seed(replication)
            np.random.random(), random.random()  # off the start, where a plug-in's own seed could land
            before = global_states()
            run(replication)
            left.append(global_states())
            if left[-1] != before:
                self.use_global_stream.add(code)
        if any(first == second for first, second in zip(*left, strict=True)):
            self.warn(code, _RESEEDS)

    def try_generator(self, design: Design, code: str) -> None:
        def sample(start: int, stop: int) -> Sample:
            return design.generator.sample(design.span, Draws(design.seed, start, stop))

        self.watch_global_streams(code, lambda r: sample(r, r + 1))
        self.time(code, getattr(design.generator, "speed_advice", ""), lambda count: sample(0, count))
        drawn = sample(0, _REPLICATIONS)
        if (drawn.y == drawn.y[:, :1]).all():
            more = sample(0, _MORE_REPLICATIONS)
            if (more.y == more.y[:, :1]).all() and (more.X[..., :1] == more.X).all():
                self.warn(code, _IDENTICAL)

    def try_measure(self, design: Design, code: str) -> None:
        """`design` has only the one measure."""
        if self.use_global_stream.isdisjoint(design.users_generator):
            self.watch_global_streams(code, lambda r: compute(Chunk(design, r, r + 1)))
        count = _MORE_REPLICATIONS if code in self.use_global_stream else _REPLICATIONS
        first = compute(Chunk(design, 0, count))
        (measure,) = design.measures.values()
        if code not in (cost.name for cost in self.costs):
            self.time(code, measure.speed_advice, lambda count: compute(Chunk(design, 0, count)))
        if differences(first, compute(Chunk(design, 0, count))):
            self.warnings[code] = unrepeatable(code)
        generator_is_sound = self.warnings.keys().isdisjoint(design.users_generator)
        if (
            generator_is_sound
            and _all_alike(first)
            and _all_alike(compute(Chunk(design, 0, _MORE_REPLICATIONS)))
        ):
            self.warn(code, _IDENTICAL)

    def try_design(self, design: Design) -> None:
        for code in design.users_generator:
            self.try_generator(design, code)
        for key, measure in design.measures.items():
            if measure.users_code and key not in self.tried_measures:
                self.tried_measures.add(key)
                self.try_measure(design.with_only([key]), " or ".join(measure.users_code))

    def try_on_real_data(self, designs: Sequence[Design]) -> None:
        """One sample may be slow to analyse, so each plug-in is only run twice."""
        for design in designs:
            for key, measure in design.measures.items():
                code = " or ".join(measure.users_code)
                if code and code not in self.use_global_stream:
                    self.use_global_stream.add(code)
                    chunk = Chunk(design.with_only([key]), 0, 1)
                    if differences(compute(chunk), compute(chunk)):
                        self.warnings[code] = unrepeatable(code)


def with_warnings(study: Study, warnings: Sequence[str]) -> Study:
    """The study with these too in its plan, from which they reach its tables. New ones are logged."""
    known = study.plan.config.get("warnings", [])
    new = [warning for warning in dict.fromkeys(warnings) if warning not in known]
    if not new:
        return study
    for warning in new:
        LOG.warning(f"Warning: {warning}")
    plan = replace(study.plan, config=study.plan.config | {"warnings": [*known, *new]})
    return replace(study, plan=plan)


def tried(study: Study) -> Study:
    """The study with warnings about its plug-ins, and the designs marked that threads must take in turn."""
    designs = [design for design in study.designs.values() if design.users_code]
    if not designs:
        return study
    trial = _Trial()
    with callers_streams_kept(), gathered_warnings() as raised:
        if study.plan.is_single_sample:
            trial.try_on_real_data(designs)
        else:
            for design in representatives(designs):
                trial.try_design(design)
    marked = {}
    for design in designs:
        if any(name in code for code in trial.use_global_stream for name in design.users_code):
            marked[design.key] = replace(design, uses_global_stream=True)
    study = replace(study, designs=study.designs | marked, slowest=max(trial.costs, default=None))
    return with_warnings(study, [*trial.warnings.values(), *raised])
