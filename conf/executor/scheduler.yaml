# A Dask cluster that is already running, by executor.address.
kind: scheduler
address: null   # the scheduler's, such as tcp://127.0.0.1:8786
timeout: 10     # seconds to wait for it to answer
patience: 30    # seconds to wait for a new worker, once all have died
