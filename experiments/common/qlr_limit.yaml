# @package _global_
analysis: qlr_limit
dgp: {generator: regression}   # with no coefficients, N(0, 1) white noise
