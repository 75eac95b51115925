title: "Koo and Seo (2013), Theorem 3: the break date's rate of convergence"
analysis: break_date
replications: 1000
grid:
  dgp: [drift, jump]
  sample_size: [100, 200, 400, 800, 1600, 3200, 6400]
table:
  rows: [sample_size]
  decimals: 4
  notes:
    - >-
      error is |estimated - best approximating date|/T. Under drift, T^(1/3) times it (cube_root_scaled)
      settles; at a true jump, T times it (observations_off) does. covered and set_share describe the
      likelihood-ratio confidence set.
plot:
  kind: curve
  variable: error
  x: sample_size
  lines: dgp
  log_x: true
  log_y: true
  slopes: [-0.333333, -1]
  x_label: Sample size T
  y_label: Mean absolute error of the break fraction
  labels: {drift: gradual change (misspecified), jump: true jump}
