dgp: 1-B1
methods:
  recursive: {}
  oracle: {method: "forms.py:after_the_break", infeasible: true, shortest: 8}
  bagged: {method: "forms.py:bagged"}
  tapered: {method: "project/tapered.py:tapered"}
tests: [forms.py:wins]
sample_size: 60
P: 6
replications: 10
