"""Choose the few designs that stand for a study in a check."""

from collections.abc import Sequence

from simlab.engine.study import Design

_MOST_WITH_PLUGINS, _MOST_BUILT_IN = 32, 6


def _spread(designs: Sequence[Design], most: int) -> Sequence[Design]:
    if len(designs) <= most:
        return designs
    return [designs[i * (len(designs) - 1) // (most - 1)] for i in range(most)]


def _kinds(design: Design) -> list[str]:
    return [type(design.generator).__name__, *design.users_code]


def representatives(designs: Sequence[Design]) -> list[Design]:
    """One for each plug-in and each kind of generator, and others spread over the grid."""
    first_of: dict[str, Design] = {}
    with_plugins: list[Design] = []
    built_in: list[Design] = []
    for design in designs:
        for kind in _kinds(design):
            first_of.setdefault(kind, design)
        (with_plugins if design.users_code else built_in).append(design)
    chosen = [
        *first_of.values(),
        *_spread(with_plugins, _MOST_WITH_PLUGINS),
        *_spread(built_in, _MOST_BUILT_IN),
    ]
    return list({design.key: design for design in chosen}.values())
