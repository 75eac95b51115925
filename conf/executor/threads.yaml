# Dask's threaded scheduler: no start-up cost and no open port. The kernels release the GIL.
kind: threads
workers: null   # every CPU that this process may use
