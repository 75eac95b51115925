"""Each file exports `TEST`: a function of a `Pair` of n series that returns statistics and p-values, (n,).

Both are NaN where the test is undefined.
"""
