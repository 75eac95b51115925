"""Name an observation by its number and, where it has one, its date."""

from typing import Any

import pandas as pd

from simlab.data.readers.periods import format_period


def label_at(index: pd.Index | None, observation: int) -> Any:
    """The label of an observation, counting from 1."""
    return None if index is None else index[observation - 1 : observation].tolist()[0]


def place(observation: int, label: object) -> str:
    return (
        f"observation {observation}"
        if label is None
        else f"{format_period(label)} (observation {observation})"
    )


def shown_pvalue(pvalue: float) -> str:
    return f"{pvalue:.3g}" if pvalue > 1e-300 else "< 1e-300"
