# A mean that rises steadily through the sample: no date is the true break.
generator: gradual_break
break_size: 4
duration: 1
