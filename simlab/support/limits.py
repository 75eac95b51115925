"""The largest study that simlab accepts. Each limit is checked before any work."""

import math

from simlab.support.errors import SimlabError, require

CELLS = 50_000
DIMENSIONS = 32  # the most that HDF5 stores
REPLICATIONS = 10_000_000
SAMPLE_SIZE = 100_000
CHUNK_SIZE = 65_536
CUBE_BYTES = 100 * 10**9
# A summary holds one cell's replications in memory.
CELL_BYTES = 4 * 10**9
# A worker holds one method's draws for all the forecasts of a batch.
DRAWS_BYTES = 10**9

# A configuration, with its aliases and included files written out.
SETTINGS_VALUES = 500_000
SETTINGS_BYTES = 10 * 10**6
SETTINGS_DEPTH = 40
INCLUDED_FILES = 200
# The `${...}` of one cell.
REFERENCES = 1_000
REFERENCED_CHARACTERS = 100_000


def readable_size(size: float) -> str:
    for unit in ("kB", "MB", "GB"):
        size /= 1000
        if size < 1000 or unit == "GB":
            break
    return f"{size:,.1f} {unit}"


def check_settings(values: int = 0, characters: int = 0, depth: int = 0) -> None:
    """Refuse a configuration of which this much has been seen so far."""
    if values > SETTINGS_VALUES:
        excess = f"hold more than {SETTINGS_VALUES:,} values"
    elif characters > SETTINGS_BYTES:
        excess = f"take more than {readable_size(SETTINGS_BYTES)}"
    elif depth > SETTINGS_DEPTH:
        excess = f"are nested more than {SETTINGS_DEPTH} deep"
    else:
        return
    raise SimlabError(f"Written out in full, the settings {excess}, which is the limit.")


def check_array(setting: object) -> None:
    """Before an array of values, as given from Python, is turned into a list."""
    check_settings(values=math.prod(getattr(setting, "shape", ())) if hasattr(setting, "tolist") else 0)


def check_dimensions(count: int) -> None:
    if count > DIMENSIONS:
        raise SimlabError(
            f"The cube would have {count} dimensions; the limit is {DIMENSIONS}. Sweep fewer keys."
        )


def result_bytes(values: int) -> int:
    """Of so many numbers and their status."""
    return 8 * values + 1


def check_cube(cells: int, cell_bytes: int) -> None:
    for what, size, limit in [
        ("The cube", cells * cell_bytes, CUBE_BYTES),
        ("A cell", cell_bytes, CELL_BYTES),
    ]:
        require(
            size <= limit,
            f"{what} would take {readable_size(size)}; the limit is {readable_size(limit)}. "
            "Use fewer replications, methods or values of P, keep no forecasts, or split the grid.",
        )
