"""SLURM: the queue and scripts, which arrays and Dask workers share, and a study's job arrays."""
