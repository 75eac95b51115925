"""Scores and tests that judge forecasts."""
