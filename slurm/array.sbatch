#!/bin/bash
{{directives}}

# Each task computes its share of the study's chunks, and skips those that are already stored.
# To submit by hand: sbatch array.sbatch, then sbatch merge.sbatch.

cd {{working_directory}}
{{setup}}
exec {{python}} -m simlab.cluster.job {{submission}} --task "$SLURM_ARRAY_TASK_ID"
