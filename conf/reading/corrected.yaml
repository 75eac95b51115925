# What the papers' text intends, with slips mended. These are the defaults, so nothing is set.
name: corrected
method: {}
dgps: {}
