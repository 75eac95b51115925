# Clark and McCracken (2004), DGP 1, with a break in the slope on x.
defaults: [1-S, _self_]
change: {x1: -0.5}
