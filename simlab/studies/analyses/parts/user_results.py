"""What a user's analysis may return, as checked arrays."""

from collections.abc import Collection, Mapping

import numpy as np

Results = dict[str, np.ndarray]
Shapes = dict[str, tuple[int, ...]]

_ROUNDING = 1e-9


def named_arrays(result: object, unnamed: str = "value") -> Results:
    named = result if isinstance(result, Mapping) else {unnamed: result}
    arrays = {str(name): np.asarray(value, dtype=float) for name, value in named.items()}
    for name, array in arrays.items():
        if not name.isidentifier() or name in ("status", "replication"):
            raise ValueError(f"'{name}' cannot name a result; use a name like beta_1")
        if array.ndim > 1:
            raise ValueError(f"'{name}' must be a number or a vector")
    if not arrays:
        raise ValueError("the analysis returned nothing")
    return arrays


def labelled(result: object) -> dict[str, object]:
    """A named tuple or a pandas Series with text labels, by label. Empty for anything else."""
    if isinstance(result, tuple) and hasattr(result, "_fields"):
        return dict(zip(result._fields, result, strict=True))
    if hasattr(result, "to_dict") and hasattr(result, "index") and not hasattr(result, "columns"):
        by_label = result.to_dict()
        if len(by_label) == len(result.index) and all(isinstance(label, str) for label in by_label):
            return dict(by_label)
    return {}


def read_by_label(result: object, estimators: Collection[str]) -> object:
    """With dicts for the Series and named tuples whose labels matter: `estimate`, or the `estimators`.

    As vectors, they would be matched with the true values by position.
    """
    by_label = labelled(result)
    if "estimate" in by_label or (by_label and set(by_label) <= set(estimators)):
        return by_label
    if isinstance(result, Mapping):
        return {name: read_by_label(part, estimators) for name, part in result.items()}
    return result


def _without_frame(result: object) -> object:
    """A DataFrame has a row for each estimator."""
    return result.to_dict("index") if hasattr(result, "columns") and hasattr(result, "to_dict") else result


def holds_several(result: object) -> bool:
    result = _without_frame(result)
    return isinstance(result, Mapping) and any(isinstance(part, Mapping) for part in result.values())


def by_estimator(result: object) -> dict[str, Results]:
    """From {"ols": {"estimate": b}}, {"estimate": {"ols": b}}, {"ols": b} or a DataFrame."""
    result = _without_frame(result)
    if not isinstance(result, Mapping):
        raise ValueError("the analysis must return its estimators by name in every replication")
    if isinstance(result.get("estimate"), Mapping):
        turned: dict[str, dict[str, object]] = {label: {} for label in result["estimate"]}
        for name, values in result.items():
            for label, part in turned.items():
                if not isinstance(values, Mapping):
                    part[name] = values
                elif label in values:
                    part[name] = values[label]
        result = turned
    return {str(label): named_arrays(part, "estimate") for label, part in result.items()}


def shapes_of(results: Results) -> Shapes:
    return {name: array.shape for name, array in results.items()}


def shape_change(found: Shapes, expected: Shapes) -> str | None:
    if odd := found.keys() ^ expected.keys():
        return f"the analysis must return '{min(odd)}' in every replication, or in none"
    for name, shape in found.items():
        if shape != expected[name]:
            return f"'{name}' must have the same length in every replication"
    return None


def impossible_value(results: Results) -> str | None:
    """Among those that go with an estimate."""
    if (results.get("std_error", np.zeros(0)) < 0).any():
        return "std_error is negative"
    if (abs(results.get("pvalue", np.zeros(0)) - 0.5) > 0.5 + _ROUNDING).any():
        return "pvalue is not between 0 and 1"
    return None
