"""Test for breaks, and date them.

`interface` says what a test is, and `tests` is their catalogue. `pvalues` holds the bootstraps and the limit
laws that several tests share, and `dates` the estimators of when the breaks happened.
`one_series` gives users `simlab.sup_f` and its kin.
"""
