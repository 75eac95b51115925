# Clark and McCracken (2004), DGP 2, stable: y is persistent.
defaults: [1-S, _self_]
coefficients: {ar1: 0.9}
