# Dask workers in SLURM jobs, by way of dask-jobqueue, while `simlab run` waits.
kind: jobqueue
workers: 2        # the number of jobs, each one process with a thread for each CPU
# The next seven are as in slurm.yaml.
partition: null
account: null
time: null
memory: null
cpus: 1
setup: []
options: {}
host: null        # where the nodes reach this machine; null is its host name
interface: null   # or a network interface, such as ib0
logs: null        # a folder that the nodes share, for the workers' logs
