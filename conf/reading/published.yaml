# What produced the printed figures. docs/reproduction.md gives the evidence for each line.
name: published
method:
  break_date: brent_once
  cv: {form: unscaled}
  sic: {form: criterion_share}
  dmsfe: {look_ahead: true}
  two_stage_sic: {form: criterion_share}
  two_stage_dmsfe: {look_ahead: true}
  dls: {discount: 0.9801}
  rolling_reverse_cusum: {n_from: first_origin, band: one_sided, no_crossing: drop_first}
  rolling_known_rstar: {short_window: recursive}
dgps:
  III: {coefficients: {ar2: -0.2}, break_fraction: 0.5}
