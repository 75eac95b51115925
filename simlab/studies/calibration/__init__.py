"""Fit a design of the generator `regression` to one series, and write it as a study."""
