# A SLURM job array, for `simlab submit`.
kind: slurm
partition: null     # null leaves a setting to the cluster
account: null
time: null          # for each task, in any of sbatch's formats, such as 90, 2:00:00 or 3-12
memory: null        # for each task, such as 4G
cpus: 1             # for each task
setup: []           # shell lines, such as "module load gcc"
options: {}         # any other long option of sbatch, such as {qos: short, exclusive: true}
workers: null       # the number of tasks, as --tasks; null gives each about five minutes
throttle: null      # the most tasks that run at once
processes: false    # true puts a task's CPUs in processes, for plug-ins in pure Python
merge_time: null    # null is as for a task
merge_memory: null
