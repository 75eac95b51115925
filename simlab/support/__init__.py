"""Errors, settings, limits and the user's code."""
