title: A shift in the mean
replications: 500
sample_size: 200
P: [50]   # the last 50 observations are forecast

dgp:
  generator: plugins.py:mean_shift
  date: 120

methods: [recursive, rolling_40, cp, plugins.py:discounted, plugins.py:recent_mean]
# To change their parameters:
# method:
#   discounted: {discount: 0.9}
#   recent_mean: {window: 30}

grid:
  dgp.size: [0, 0.5, 1, 2]
