"""What arrays and Dask workers share under SLURM: settings, scripts and the queue."""
