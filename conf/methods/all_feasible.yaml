# The set `feasible`, which stays as it is, and the feasible methods added since.
- feasible
- cv_window
- cv_weighted
- cv_discount
- ijr
