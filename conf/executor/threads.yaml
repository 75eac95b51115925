# Dask's threaded scheduler: no start-up cost and no open port. The kernels release the GIL.
kind: threads
workers: null   # the number of threads; null is every CPU that this process may use
