title: A generator and a method from a file
dgp: {generator: mine.py:shift}
methods: [recursive, mine.py:recent_mean]
sample_size: 50
P: [5]
loss: conditional
replications: 12
grid:
  dgp.size: [0, 1]
  method.recent_mean.window: [5, 10]
