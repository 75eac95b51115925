"""Figures of a cube. `plot` draws any kind, and its help explains the choices that all of them take."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["curve", "distribution", "dots", "paths", "period", "plot", "printed", "winners"]

if TYPE_CHECKING:
    from simlab.results.plots.api import (
        curve,
        distribution,
        dots,
        paths,
        period,
        plot,
        printed,
        winners,
    )
else:
    # Imported on first use, so that checking a study's `plot` settings loads neither Matplotlib nor xarray.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'simlab.plots' has no attribute '{name}'")
        return getattr(import_module("simlab.results.plots.api"), name)

    def __dir__() -> list[str]:
        return __all__
