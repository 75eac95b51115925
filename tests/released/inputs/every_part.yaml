let: {r2: 0.3, a: "${sqrt(r2/(1 - r2))}"}
dgp:
  generator: regression
  coefficients: {intercept: 0.2, ar1: 0.3, ar4: 0.1, x: "${a}", z: 0.1}
  change: {ar1: -0.2}
  breaks:
    slow: {fraction: 0.6, duration: 0.2, change: {intercept: 1}}
    late: {fraction: 0.8, until: 1.05, change: {x: -0.3}}
  drift: {intercept: 0.05}
  switching: {stay: [0.9, 0.8], change: {z: 0.2}}
  errors: {kind: t, df: 7, sigma: 0.5, arch: 0.1, garch: 0.6, level: 0.01, ar: 0.3, ma: [0.4, 0.2],
           sigma_ratio: 1.5, sigma_break_fraction: 0.4}
  regressors:
    x: {intercept: 0.1, ar: 0.8, lags: {y: 0.05, z: 0.1}, correlation: -0.5}
    z: {kind: uniform, ar: 0.5, scale: 0.5}
  model: [ar1, x]
  burn_in: 20
methods: [recursive, dls]
sample_size: 70
P: 4
replications: 3
grid:
  let.r2: [0.2, 0.5]
  dgp.errors.ma.1: [0, 0.2]
