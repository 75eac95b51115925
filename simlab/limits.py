"""The largest study that simlab accepts. Each limit is checked before any work."""

from simlab.errors import require

CELLS = 50_000
REPLICATIONS = 10_000_000
SAMPLE_SIZE = 100_000
CHUNK_SIZE = 65_536
CUBE_BYTES = 100 * 10**9
# A summary holds one cell's replications in memory.
CELL_BYTES = 4 * 10**9


def readable_size(size: float) -> str:
    for unit in ("kB", "MB", "GB"):
        size /= 1000
        if size < 1000 or unit == "GB":
            break
    return f"{size:,.1f} {unit}"


def check_cube(cells: int, cell_bytes: int) -> None:
    for what, size, limit in [
        ("The cube", cells * cell_bytes, CUBE_BYTES),
        ("A cell", cell_bytes, CELL_BYTES),
    ]:
        require(
            size <= limit,
            f"{what} would take {readable_size(size)}; the limit is {readable_size(limit)}. "
            "Use fewer replications, methods or values of P, or split the grid.",
        )
