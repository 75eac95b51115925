# Liu and Kuo (2014), first design: four correlated AR(1) predictors, and no break.
generator: correlated_predictors
k: 5
r2: 0.5
rho_x: 0.5
rho_u: 0.25
heteroskedastic: false
