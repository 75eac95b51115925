"""The discount chosen by cross-validation, after Giraitis, Kapetanios and Price (2013).

The rows that validate are those of `cv_window`.
"""

import numpy as np

from simlab.forecasting.methods.cv_window import first_validating_row
from simlab.forecasting.methods.parts.on_past import on_past
from simlab.forecasting.past import Past
from simlab.support.errors import require


def cv_discount(
    past: Past,
    validation: float = 0.25,
    discounts: tuple[float, ...] = (0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99, 1.0),
) -> np.ndarray:
    """`dls`, with the discount that would have forecast the latest observations best."""
    require(len(discounts), "discounts must list at least one number.")
    first = first_validating_row(past, validation, len(past.x_next) + 2)

    def forecasts(view: Past) -> np.ndarray:
        return np.array([view.forecast("dls", discount=discount) for discount in discounts])

    # Earlier errors still hold if the sample has grown by a row, but not if it has rolled on.
    errors = past.memory["errors"] if past.memory.get("t") == past.t - 1 else {}
    for s in range(first, past.t):
        if s not in errors:
            errors[s] = (past.y[s] - forecasts(past.at(s - past.horizon + 1))) ** 2
    past.memory.update(errors=errors, t=past.t)
    best = np.argmin(sum(errors[s] for s in range(first, past.t)), axis=0)
    return forecasts(past)[best, np.arange(len(best))]


METHOD = on_past(cv_discount)
