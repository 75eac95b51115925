# Liu and Kuo (2014), second design: a moving average with an exogenous input, and no break.
generator: moving_average
beta: 0.0
heteroskedastic: false
lags: 3
