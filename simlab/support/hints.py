"""The types of what users pass to the public functions. They are structural, so no library is imported."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, SupportsFloat, TypeAlias


class SupportsArray(Protocol):
    """An array, series or table of NumPy, pandas, xarray or polars."""

    def __array__(self) -> object: ...


class LazyTable(Protocol):
    """A polars LazyFrame."""

    def collect(self) -> object: ...


class SupportsFit(Protocol):
    """An estimator in the style of scikit-learn."""

    def fit(self, X: Any, y: Any, /) -> object: ...
    def predict(self, X: Any, /) -> object: ...


# One series, or a table with a row for each date.
Data: TypeAlias = SupportsArray | LazyTable | Sequence[SupportsFloat] | Sequence[Sequence[SupportsFloat]]
# A table, or a dict of its columns. The key is Any since a mapping's keys must match exactly.
DataByName: TypeAlias = Data | Mapping[Any, object]

# A built-in name, a reference "file.py:function", or a function.
NameOrFunction: TypeAlias = str | Callable[..., object]
# The items are `object` since that is what a checker infers for a list of both names and functions.
NamesOrFunctions: TypeAlias = NameOrFunction | Iterable[object]
Methods: TypeAlias = NamesOrFunctions | SupportsFit
