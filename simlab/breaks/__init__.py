"""Test for breaks, and date them.

`tests` is the catalogue of tests, `pvalues` holds the limit laws and the bootstraps, and `dates` the
estimators of when the breaks happened. `interface` says what a test is, and `by_name` finds one.
`one_series` gives users `simlab.sup_f` and its kin.
"""
