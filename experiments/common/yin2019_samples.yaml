# @package _global_
defaults: [/common/yin2019@_global_, _self_]
dimensions:
  sample:
    1947-2016: {first_forecast: 1947}
    1967-2016: {first_forecast: 1967}
    1987-2016: {first_forecast: 1987}
    2007-2016: {first_forecast: 2007}
