"""Summaries and tables, always computed from a cube."""
