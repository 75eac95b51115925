"""Choose the few cells that stand for a study in a check."""

from collections.abc import Sequence

from simlab.engine.study import Cell

_MOST_WITH_PLUGINS, _MOST_BUILT_IN = 32, 6


def _spread(cells: Sequence[Cell], most: int) -> Sequence[Cell]:
    if len(cells) <= most:
        return cells
    return [cells[i * (len(cells) - 1) // (most - 1)] for i in range(most)]


def _kinds(cell: Cell) -> list[str]:
    return [type(cell.generator).__name__, *cell.users_code]


def representatives(cells: Sequence[Cell]) -> list[Cell]:
    """One for each plug-in and each kind of generator, and others spread over the grid."""
    first_of: dict[str, Cell] = {}
    with_plugins: list[Cell] = []
    built_in: list[Cell] = []
    for cell in cells:
        for kind in _kinds(cell):
            first_of.setdefault(kind, cell)
        (with_plugins if cell.users_code else built_in).append(cell)
    chosen = [
        *first_of.values(),
        *_spread(with_plugins, _MOST_WITH_PLUGINS),
        *_spread(built_in, _MOST_BUILT_IN),
    ]
    return list({cell.key: cell for cell in chosen}.values())
