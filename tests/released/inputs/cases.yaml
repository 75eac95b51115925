title: Cases that leave a hole
dgp: 1-B1
methods: [recursive, rolling_20]
sample_size: 60
replications: 12
cases:
  early: {dgp.break_fraction: 0.3, P: 5}
  late: {dgp.break_fraction: 0.9, dgp.errors.kind: t, P: 10}
