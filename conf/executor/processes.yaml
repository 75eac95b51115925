# Dask workers in processes of this machine, on loopback. For plug-ins in pure Python.
kind: processes
workers: null   # the number of processes; null is every CPU that this process may use
