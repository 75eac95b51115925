# The settings that every study has. An experiment's other keys belong to its analysis.
title: ""
analysis: forecast      # a name from `simlab list`, or file.py:function
dgp: {}                 # a label from conf/dgp, file.py:function, or a group of settings
dgps: {}                # further labelled generators
reading: corrected
seed: 0
replications: 1000
precision: null         # add replications until every reported standard error is this small...
max_replications: 1000000   # ...or there are this many
grid: {}                # key: [values], crossed
cases: {}               # label: {key: value, ...}
table: {}
plot: {}
published: null
executor: threads
chunk_size: null        # replications in a shard; null suits the analysis
