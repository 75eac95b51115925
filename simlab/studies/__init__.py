"""From an experiment and its overrides to a checked `Study`. Hydra is used here and nowhere else."""
