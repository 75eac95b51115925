# A mean that jumps by one standard deviation in the middle of the sample.
generator: gradual_break
break_size: 1
duration: 0
