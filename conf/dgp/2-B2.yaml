# Clark and McCracken (2004), DGP 2, with a break in the slope on x.
defaults: [2-S, _self_]
change: {x1: -0.5}
