"""Freeze, submit, run and track a study as SLURM job arrays."""
