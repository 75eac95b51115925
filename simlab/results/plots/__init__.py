"""Figures of a cube or of a series."""
