"""Arrays of results: (replications, measures), with a last axis more for a vector."""

import numpy as np

Region = tuple[slice, slice | list[int]]


def lengthened(values: np.ndarray, length: int) -> np.ndarray:
    """As vectors of `length`, padded with NaN. A number counts as a vector of one."""
    if values.shape[2:] == (length,):
        return values
    vectors = np.atleast_3d(values)
    longer = np.full((*values.shape[:2], length), np.nan)
    longer[..., : vectors.shape[2]] = vectors
    return longer


def put(
    variables: dict[str, np.ndarray], name: str, shape: tuple[int, ...], place: Region, values: np.ndarray
) -> None:
    """Write `values` into a variable, which starts as NaN of `shape`, and grows to hold longer vectors."""
    if name not in variables:
        variables[name] = np.full((*shape, *values.shape[2:]), np.nan)
    if variables[name].shape[2:] != values.shape[2:]:
        length = max(np.atleast_3d(array).shape[2] for array in (variables[name], values))
        variables[name], values = lengthened(variables[name], length), lengthened(values, length)
    variables[name][place] = values
