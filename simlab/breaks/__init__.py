"""Tests for structural breaks, and estimates of their dates."""
