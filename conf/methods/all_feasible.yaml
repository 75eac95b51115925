# The set `feasible`, which stays as it is, and the feasible point methods added since. It lacks `tvp` and `dma`.
- feasible
- cv_window
- cv_weighted
- cv_discount
- ijr
