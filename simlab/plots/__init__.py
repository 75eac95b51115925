"""Figures of a cube. Each function takes a cube or a directory, and optional axes, and returns the axes."""

from importlib import import_module
from typing import Any

__all__ = ["curve", "distribution", "dots", "paths", "period", "plot", "printed", "winners"]


# Imported on first use, so that checking a study's `plot` settings loads neither Matplotlib nor xarray.
def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'simlab.plots' has no attribute '{name}'")
    return getattr(import_module("simlab.plots.api"), name)


def __dir__() -> list[str]:
    return __all__
