"""Elliott, Gargano and Timmermann (2013); Liu and Kuo (2014), equation 5.2."""

from dataclasses import dataclass

import numpy as np

from simlab.forecasting.methods.parts.model_average import (
    CandidateFits,
    ModelAverage,
    ModelSet,
    subsets_of_size,
)


@dataclass(frozen=True)
class Csr(ModelAverage):
    """Complete subset regressions: the mean forecast of all models with N predictors.

    The intercept counts among the N only if it is optional.
    """

    subset_size: int = 1

    numbered = "subset_size"
    needs_variance = False

    def models(self, k: int) -> ModelSet:
        return subsets_of_size(k, self.subset_size, self.intercept)

    def weights(self, fits: CandidateFits) -> np.ndarray:
        return np.full(fits.sizes.shape, 1 / len(fits.models))


METHOD = Csr
