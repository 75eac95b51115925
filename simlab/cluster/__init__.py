"""Studies beyond one process: Dask workers and SLURM arrays."""
