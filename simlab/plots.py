"""Figures of a cube. `plot` draws any kind, and its help explains the choices that all of them take."""

from simlab.results.plots.api import curve, distribution, dots, paths, period, pit, plot, printed, winners

__all__ = ["curve", "distribution", "dots", "paths", "period", "pit", "plot", "printed", "winners"]
