# A SLURM job array, for `simlab submit`.
kind: slurm
partition: null     # the queue; null leaves this, like any other setting, to the cluster
account: null       # the account to charge
time: null          # each task's time limit, in any of sbatch's formats, such as 90, 2:00:00 or 3-12
memory: null        # each task's memory, such as 4G
cpus: 1             # each task's CPUs; a task uses those that SLURM granted it
setup: []           # shell lines, such as "module load gcc"; one that fails ends the job
options: {}         # any other long option of sbatch, such as {qos: short, exclusive: true}
workers: null       # the number of tasks, as --tasks; null gives each about five minutes
throttle: null      # the most tasks that run at once
processes: false    # true puts a task's CPUs in processes, for plug-ins in pure Python
merge_time: null    # the time limit of the merge job, which has one CPU; null is as for a task
merge_memory: null  # its memory; null is as for a task
