"""The one check of the arrays and tables that users hand to the Python functions.

`given` brings NumPy, pandas, xarray and polars to one form, and makes numbers of it. `times` checks
its dates and their alignment, and `leaks` looks for the target among the predictors.
"""
