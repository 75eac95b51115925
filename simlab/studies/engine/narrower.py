"""Recognise stored measures that a study's own contain: the same, but for fewer scores, tests or rivals.

A measure's key covers all its variables, so one that gains a score is a new measure, and is computed just as
in a straight run. The narrower one's shards stay in the directory, and the merge passes them over.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from simlab.results.cube.format import Label
from simlab.results.cube.reading import load
from simlab.studies.engine.analysis import Measure
from simlab.studies.engine.identity import key_of, stem_of
from simlab.studies.engine.plan import Group
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Study
from simlab.support.errors import SimlabError

Variables = tuple[str, ...]


def _stored_variables(store: Store, unplanned: Mapping[str, set[str]]) -> set[Variables]:
    """Those of each set of measures that has some of the `unplanned`. With no shards, those of the cube."""
    by_set: dict[tuple[str, ...], Variables] = {}
    for design, keys in unplanned.items():
        for stored in store.shards(design):
            if not by_set.get(stored.measures) and not keys.isdisjoint(stored.measures):
                shard = stored.read()
                by_set[stored.measures] = tuple(shard.values) if shard else ()
    found = set(filter(None, by_set.values()))
    if not found:
        with suppress(SimlabError), load(store.cube) as cube:
            found.add(tuple(map(str, cube.data_vars)))
    return found


def _narrowed(
    study: Study, axes: Mapping[str, list[Label]], variables: Variables
) -> Iterator[tuple[str, Measure]]:
    """Each measure's key, with what it may have been in a study of these inner `axes` and `variables`."""
    plan = study.plan
    was_there = [
        all(label in axes.get(dim, ()) for dim, label in zip(plan.inner, labels, strict=True))
        for labels in itertools.product(*plan.inner.values())
    ]
    design_of = {number: design for point in plan.points for design, number in point}
    for number, design in design_of.items():
        group, measures = plan.groups[number], study.designs[design].measures
        places = zip(group.keys, group.positions, strict=True)
        earlier = {key: measures[key] for key, position in places if was_there[position]}
        for key, measure in earlier.items():
            for narrower in measure.narrowed(variables, earlier.values()):
                yield key, narrower


def with_narrower_measures(study: Study, store: Store, stored: Mapping[str, set[str]]) -> Study:
    """The study with those of the `stored` measures, by design, that its own contain.

    It is for checking against the directory, and is not run.
    """
    needs = study.plan.needs(study.plan.first_counts)
    unplanned = {design: stored[design] - needs[design].keys() for design in needs if design in stored}
    by_stem: dict[str, list[str]] = defaultdict(list)
    for key in set().union(*unplanned.values()):
        by_stem[stem_of(key)].append(key)
    if not by_stem:
        return study

    # By the narrower one's stem, and the wider's key.
    heirs: dict[str, dict[str, Measure]] = defaultdict(dict)
    for axes, variables in itertools.product(store.earlier_axes(), _stored_variables(store, unplanned)):
        for key, narrower in _narrowed(study, axes, variables):
            if (stem := key_of(narrower)) != stem_of(key):  # A namesake does not contain another.
                heirs[stem][key] = narrower
    contained: dict[str, list[str]] = defaultdict(list)  # by the wider one's key
    rechecked: dict[str, Measure] = {}
    for stem, old_keys in by_stem.items():
        for key, narrower in heirs[stem].items() if len(heirs[stem]) >= len(old_keys) else ():
            contained[key] += old_keys
            # Among plug-ins with one description, the keys do not say which of them a shard holds.
            if all(name == stem_of(name) for name in (*old_keys, *heirs[stem])):
                rechecked[stem] = narrower

    groups = []
    for group in study.plan.groups:
        places = list(zip(group.keys, group.positions, strict=True))
        places += [(old_key, position) for key, position in places for old_key in contained[key]]
        groups.append(Group([key for key, _ in places], [position for _, position in places]))
    designs = {}
    for name, design in study.designs.items():
        added = {old: rechecked[old] for key in design.measures for old in contained[key] if old in rechecked}
        designs[name] = replace(design, measures=design.measures | added)
    return replace(study, plan=replace(study.plan, groups=groups), designs=designs)
