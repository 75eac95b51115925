"""The constants of the stored format, which docs/reference/cube.md describes."""

from simlab.support.errors import require
from simlab.support.version import __version__

FORMAT_VERSION = 1
CUBE_FILE = "cube.nc"
REPORT_FILES = ("table.md", "table.tex", "comparison.csv")
EXAMPLES_GROUP = "examples"

Label = str | int | float  # of a position along a dimension

# Values of the variable `status`. A failure is FIRST_CAUSE + its index in the attribute `causes`.
COMPUTED, NOT_RUN, FIRST_CAUSE = 0, 1, 2

# A break test at warp speed has no p-value of its own. It has its one draw's statistic, and its level.
TEST_STATISTIC, WARP_STATISTIC, WARP_LEVEL = "test_statistic", "warp_statistic", "warp_level"

# What a study on real data records of each cell, with the value for a cell that was not asked for.
FACTS: dict[str, Label] = {
    "nobs": 0,  # the number of dates that the statistic covers...
    "first": "",  # ...from this
    "last": "",  # ...to this
    "source": "",
    "sample_first": "",
    "sample_last": "",
    "papers_data": False,
    "key": "",  # a digest of the cell's settings and data
    "notes": "",  # a line each; for a cell that did not run, the reason
}


def label_text(label: object) -> str:
    return f"{label:.12g}" if isinstance(label, float) else str(label)


def check_version(version: object, where: object) -> None:
    require(str(version).isdigit(), f"{where} is not a simlab result: it has no format version.")
    require(
        int(str(version)) <= FORMAT_VERSION,
        f"{where} has format version {version}, newer than the {FORMAT_VERSION} that simlab {__version__} "
        "reads. Upgrade simlab.",
    )
