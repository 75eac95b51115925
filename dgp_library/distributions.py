"""The laws of regressors' and errors' innovations."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dgp_library.sample import check


@dataclass(frozen=True)
class Distribution:
    """`scale` times one of N(0, 1), Student's t(`df`), U[−1, 1] or Bernoulli(`p`)."""

    kind: Literal["normal", "t", "uniform", "bernoulli"] = "normal"
    scale: float = 1.0
    df: float = 5.0
    p: float = 0.5

    def __post_init__(self) -> None:
        check(self.scale > 0, f"scale must be positive, not {self.scale}.")
        check(self.df > 2, f"df must exceed 2, for a finite variance, not {self.df}.")
        check(0 < self.p < 1, f"p must lie between 0 and 1, not {self.p}.")

    @property
    def unused_settings(self) -> dict[str, str]:
        """Those that change no draw, each with the reason."""
        needed = {"df": "t", "p": "bernoulli"}
        return {
            name: f"It belongs to kind={kind}, and the kind is {self.kind}. Set kind beside it"
            for name, kind in needed.items()
            if kind != self.kind
        }

    @property
    def mean(self) -> float:
        return self.scale * self.p if self.kind == "bernoulli" else 0.0

    @property
    def variance(self) -> float:
        unit = {
            "normal": 1,
            "t": self.df / (self.df - 2),
            "uniform": 1 / 3,
            "bernoulli": self.p * (1 - self.p),
        }
        return self.scale**2 * unit[self.kind]

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        if self.kind == "normal":
            values = rng.standard_normal(shape)
        elif self.kind == "t":
            values = rng.standard_t(self.df, shape)
        elif self.kind == "uniform":
            values = rng.uniform(-1, 1, shape)
        else:
            values = (rng.random(shape) < self.p).astype(float)
        values *= self.scale
        return values


@dataclass(frozen=True)
class UnitInterval:
    """Uniform on [0, 1)."""

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        return rng.random(shape)
