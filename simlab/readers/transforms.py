"""Transformations of a series, McCracken and Ng's codes among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simlab.errors import require, unknown
from simlab.readers.table import Column


@dataclass(frozen=True)
class Transform:
    """`apply` maps n values to n − `lost`. `label` is a pattern for the result's name."""

    label: str
    lost: int
    apply: Callable[[np.ndarray], np.ndarray]
    takes_logs: bool = False
    divides: bool = False


_BY_NAME = {
    "none": Transform("{}", 0, lambda x: x),
    "log": Transform("log({})", 0, np.log, takes_logs=True),
    "diff": Transform("diff({})", 1, np.diff),
    "logdiff": Transform("logdiff({})", 1, lambda x: np.diff(np.log(x)), takes_logs=True),
    "growth": Transform("100*logdiff({})", 1, lambda x: 100 * np.diff(np.log(x)), takes_logs=True),
}
_BY_CODE = {
    "1": _BY_NAME["none"],
    "2": _BY_NAME["diff"],
    "3": Transform("diff2({})", 2, lambda x: np.diff(x, 2)),
    "4": _BY_NAME["log"],
    "5": _BY_NAME["logdiff"],
    "6": Transform("logdiff2({})", 2, lambda x: np.diff(np.log(x), 2), takes_logs=True),
    "7": Transform("diff(change({}))", 2, lambda x: np.diff(x[1:] / x[:-1] - 1), divides=True),
}
TRANSFORMS = (*_BY_NAME, "fred", *_BY_CODE)


def find_transform(name: str | int, column: Column) -> Transform:
    key = str(name).strip().lower().replace("-", "").replace("_", "").replace("difference", "diff")
    if key not in TRANSFORMS:
        raise unknown("--transform", name, TRANSFORMS)
    if key == "fred":
        require(
            column.code,
            f"{column.source}, column '{column.name}': the file gives no FRED transformation code. "
            f"Set --transform to {', '.join(_BY_NAME)}, or a code from 1 to 7.",
        )
        key = str(column.code)
    return (_BY_NAME | _BY_CODE)[key]
