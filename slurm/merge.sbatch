#!/bin/bash
{{directives}}

# Waits for the study's tasks, however they end. Then it writes the cube and its tables,
# or names the replications that are missing.

cd {{working_directory}}
{{setup}}
exec {{python}} -m simlab.cluster.job {{submission}} --merge
