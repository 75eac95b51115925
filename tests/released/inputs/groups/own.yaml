defaults: [{/methods: pair}, _self_]
title: An experiment in a folder of groups
replications: 3
sample_size: 60
P: [4]
