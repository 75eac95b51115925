# The settings that every study has. An experiment's other keys belong to its analysis.
title: ""               # heads tables and figures
analysis: forecast      # what is computed on each sample: a built-in analysis, or file.py:function
dgp: {}                 # the design: a label, file.py:function, or a group of settings with `generator`
dgps: {}                # further designs, by label
reading: corrected      # `corrected` is what the papers' text intends; `published` gives their printed figures
seed: 0                 # each replication depends only on this and on its own number
replications: 1000      # for each cell; with `precision`, the number to start from
precision: null         # add replications until every reported standard error is this small
max_replications: 1000000   # the most that `precision` may run
grid: {}                # the swept settings, as `key: [values]`; several are crossed
cases: {}               # settings that move together, as `label: {key: value}`; they make the dimension `case`
table: {}               # the defaults of `simlab table`
plot: {}                # the defaults of `simlab plot`
published: null         # how a CSV of printed figures maps onto the results
executor: threads       # what runs the work; `executor.KEY` changes one of its settings
chunk_size: null        # replications stored together, which never changes a result; null suits the analysis
