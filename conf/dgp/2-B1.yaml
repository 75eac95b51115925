# Clark and McCracken (2004), DGP 2, with a break in both slopes.
defaults: [2-S, _self_]
change: {ar1: -0.3, x1: -0.5}
