"""Give a study's plug-ins the keys that they had in a stored one.

Namesakes, such as `Mean(2)` and `Mean(100)`, are plug-ins with one description. Their keys differ only by a
number, which follows the order in which a study names them. Between runs their labels say which is which.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from simlab.studies.engine.identity import Keys, numbered, reworded, stem_of
from simlab.studies.engine.plan import Group, Plan
from simlab.studies.engine.study import Study
from simlab.support.numerics import numerics

_NAMED_ONLY = re.compile(r"<(?:simlab|package) (\S+?)>")  # in the text of `describe_code`

CellLabels = frozenset[tuple[str, object]]  # its labels, with their dimensions
CellsByKey = dict[str, set[CellLabels]]  # those that each key fills
StoredMeasures = Mapping[str, Collection[str]]  # the measures of each design


def _labelled(axes: Mapping[str, list[object]], dimensions: Collection[str]) -> list[CellLabels]:
    cells = (zip(axes, labels, strict=True) for labels in itertools.product(*axes.values()))
    return [frozenset((dim, label) for dim, label in cell if dim in dimensions) for cell in cells]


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
