"""Recognise a study's measures among the stored ones, where their keys differ.

Namesakes, such as `Mean(2)` and `Mean(100)`, are plug-ins with one description. Their keys differ only by a
number, which follows the order in which a study names them. Between runs their labels say which is which.

A narrower measure is the same as one of the study's, but for fewer scores, tests or rivals. A measure's key
covers all its variables, so one that gains a score is a new measure, and is computed just as in a straight
run. The narrower one's shards stay in the directory, and the merge passes them over.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from simlab.results.cube.format import Label
from simlab.results.cube.reading import load
from simlab.studies.engine.analysis import Measure
from simlab.studies.engine.identity import Keys, key_of, numbered, numerics, reworded, stem_of
from simlab.studies.engine.plan import Group, Plan, cells_of
from simlab.studies.engine.store import Store
from simlab.studies.engine.study import Study
from simlab.support.errors import SimlabError

_NAMED_ONLY = re.compile(r"<(?:simlab|package) (\S+?)>")  # in the text of `describe_code`

CellLabels = frozenset[tuple[str, object]]  # its labels, with their dimensions
CellsByKey = dict[str, set[CellLabels]]  # those that each key fills
StoredMeasures = Mapping[str, Collection[str]]  # the measures of each design

Variables = tuple[str, ...]


def _labelled(axes: Mapping[str, list[Label]], dimensions: Collection[str]) -> list[CellLabels]:
    return [frozenset((dim, cell[dim]) for dim in cell if dim in dimensions) for cell in cells_of(axes)]


def _cells(plan: Plan, other: Plan) -> tuple[CellsByKey, dict[str, CellsByKey]]:
    """Those of each design, and of each of its measures, on the dimensions that the `other` plan has too."""
    outer, inner = _labelled(plan.grid, other.grid), _labelled(plan.inner, other.inner)
    of_designs: CellsByKey = defaultdict(set)
    of_measures: dict[str, CellsByKey] = defaultdict(lambda: defaultdict(set))
    for cell, point in zip(outer, plan.points, strict=True):
        for design, number in point:
            of_designs[design].add(cell)
            for key, position in zip(plan.groups[number].keys, plan.groups[number].positions, strict=True):
                of_measures[design][key].add(cell | inner[position])
    return of_designs, of_measures


def _by_stem(keys: Collection[str]) -> dict[str, list[str]]:
    namesakes = defaultdict(list)
    for key in keys:
        namesakes[stem_of(key)].append(key)
    return namesakes


def _unused(stem: str, taken: Collection[str]) -> Iterator[str]:
    return (key for number in itertools.count() if (key := numbered(stem, number)) not in taken)


def _stored_keys(new: CellsByKey, old: CellsByKey, on_disk: Collection[str]) -> dict[str, str]:
    """For each new key, the old one that filled its cells and no namesake's; or else one never used."""
    renamed, earlier = {}, _by_stem({*old, *on_disk})
    for stem, keys in _by_stem(new).items():
        if len(keys) == 1 and earlier[stem] == [stem]:
            renamed[keys[0]] = stem
        for old_key in sorted(earlier[stem]):
            heirs = [key for key in keys if not new[key].isdisjoint(old.get(old_key, ()))]
            if len(heirs) == 1:
                renamed.setdefault(heirs[0], old_key)
        unused = _unused(stem, earlier[stem])
        renamed |= {key: next(unused) for key in keys if key not in renamed}
    return renamed


def _has_namesakes(plan: Plan) -> bool:
    designs = {design for point in plan.points for design, _ in point}
    return any(key != stem_of(key) for key in designs.union(*(group.keys for group in plan.groups)))


def _renamed(study: Study, design_keys: dict[str, str], measure_keys: dict[str, dict[str, str]]) -> Study:
    """Both map the study's keys to those that they become; the second does so for each design."""
    if all(was == key for keys in (design_keys, *measure_keys.values()) for was, key in keys.items()):
        return study
    plan, designs, numbers = study.plan, {}, {}
    groups: list[Group] = []
    for was, key in design_keys.items():
        measures = {measure_keys[was][name]: each for name, each in study.designs[was].measures.items()}
        designs[key] = replace(study.designs[was], key=key, measures=measures)
    for design, number in dict.fromkeys(itertools.chain(*plan.points)):
        numbers[design, number], group = len(groups), plan.groups[number]
        groups.append(Group([measure_keys[design][key] for key in group.keys], group.positions))
    points = [[(design_keys[slot[0]], numbers[slot]) for slot in point] for point in plan.points]
    return replace(study, plan=replace(plan, groups=groups, points=points), designs=designs)


def with_stored_keys(study: Study, old: Plan, stored: StoredMeasures) -> Study:
    """The study, with each namesake under the key that its labels had in the `old` plan."""
    plan = study.plan
    if not (_has_namesakes(plan) or _has_namesakes(old)):
        return study
    (new_designs, new_measures), (old_designs, old_measures) = _cells(plan, old), _cells(old, plan)
    design_keys = _stored_keys(new_designs, old_designs, stored)
    measure_keys = {
        design: _stored_keys(new_measures[design], old_measures[key], stored.get(key, ()))
        for design, key in design_keys.items()
    }
    return _renamed(study, design_keys, measure_keys)


def superseded(old: Plan, plan: Plan, stored: StoredMeasures) -> set[tuple[str, str]]:
    """The stored (design, measure) that stood for several namesakes, each of which now has its own key."""
    if not _has_namesakes(plan):
        return set()
    (_, new), (_, earlier) = _cells(plan, old), _cells(old, plan)
    filled: dict[tuple[str, str], set[CellLabels]] = defaultdict(set)
    for design, measures in new.items():
        for key, cells in measures.items():
            filled[stem_of(design), stem_of(key)] |= cells
    unwanted = [(design, key) for design in stored for key in stored[design] if key not in new[design]]
    stems = {(design, key): (stem_of(design), stem_of(key)) for design, key in unwanted}
    return {
        (design, key)
        for (design, key), stem in stems.items()
        if stem in filled and earlier[design][key] <= filled[stem]
    }


def texts_in(value: object) -> Iterator[str]:
    """All those within a setting."""
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)
    elif isinstance(value, str):
        yield value


def _is_spelt_out_in(description: str, stored: str) -> bool:
    """Whether `stored` is the same, but for the functions and classes that `description` only names."""
    if "[" not in stored or _NAMED_ONLY.search(stored):  # Whatever was spelt out has a list.
        return False
    first, *middle, last = map(re.escape, _NAMED_ONLY.split(description))
    pattern = first + "".join(f"(?>.*?{piece})" for piece in middle) + f".*{last}"
    return bool(re.fullmatch(pattern, stored, re.DOTALL))


def with_stored_wording(study: Study, old: Plan) -> Study:
    """Up to 0.2.0, the description of an object spelt out simlab, and packages outside site-packages."""
    unclaimed, wording = dict.fromkeys(texts_in(old.config)), {}
    for description in filter(_NAMED_ONLY.search, dict.fromkeys(texts_in(study.plan.config))):
        if stored := next((text for text in unclaimed if _is_spelt_out_in(description, text)), None):
            wording[description] = stored
            del unclaimed[stored]
    if not wording:
        return study
    study = replace(study, plan=replace(study.plan, config=reworded(study.plan.config, wording)))
    if study.plan.is_single_sample:  # Its cells are matched by their labels and numbers.
        return study
    keys, design_keys, measure_keys = Keys(wording), {}, {}
    for key, design in study.designs.items():
        design_keys[key] = keys.of(design.generator, design.span, design.seed, numerics())
        measure_keys[key] = {name: keys.of(measure) for name, measure in design.measures.items()}
    return _renamed(study, design_keys, measure_keys)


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
    was_there = [all(cell[dim] in axes.get(dim, ()) for dim in cell) for cell in cells_of(plan.inner)]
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
    needs = study.plan.needs()
    unplanned = {design: stored[design] - needs[design].keys() for design in needs if design in stored}
    by_stem = _by_stem(set().union(*unplanned.values()))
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
