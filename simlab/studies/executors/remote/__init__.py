"""Computing in other processes: starting them, sending them code, and driving Dask workers."""
