"""Find a cube's dimensions and labels as a user writes them."""

import math
from collections.abc import Collection, Sequence

from simlab.results.cube.format import Label


def find_dimension(name: str, dims: Collection[str]) -> str | None:
    """By its own name, or by the key that was swept: `dgp.delta` finds `delta`."""
    return next((n for n in (name, name.replace(".", "_"), name.rpartition(".")[2]) if n in dims), None)


def find_label(wanted: object, labels: Sequence[Label]) -> int | None:
    """The position of a label. Numbers may come as text, as they do from a command line."""
    text = str(wanted).lower() if isinstance(wanted, bool) else str(wanted)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    for i, label in enumerate(labels):
        if label == text if isinstance(label, str) else math.isclose(label, number, rel_tol=1e-11):
            return i
    return None
