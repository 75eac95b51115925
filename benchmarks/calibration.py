"""How often `simlab.calibrate` finds a design's own lags, number of breaks and error law.

python benchmarks/calibration.py [SAMPLES]
"""

import sys

import numpy as np

import simlab

AR1 = {"intercept": 1, "ar1": 0.5}
BACK = {"back": {"fraction": 0.9, "change": {"intercept": -1.5}}}
DESIGNS = {
    "no break": {},
    "no break, ar1 = 0.95": {"coefficients": {"ar1": 0.95}},
    "no break, t(5)": {"errors": {"kind": "t", "df": 5}},
    "no break, GARCH(0.2, 0.7)": {"errors": {"arch": 0.2, "garch": 0.7}},
    "no break, volatility halves": {"errors": {"sigma_ratio": 0.5}},
    "intercept + 0.5": {"change": {"intercept": 0.5}},
    "intercept + 1": {"change": {"intercept": 1}},
    "intercept + 1.5, and back": {"change": {"intercept": 1.5}, "break_fraction": 0.45, "breaks": BACK},
}
COLUMNS = ("one lag", "no break", "one break", "two breaks", "t", "GARCH", "volatility break")


def findings(design: dict, replication: int) -> list[bool]:
    dgp = {"generator": "regression", "coefficients": AR1, "start": "stationary", **design}
    y = simlab.sample(dgp=dgp, sample_size=200, P=50, replication=replication).y.values
    found = simlab.calibrate(y)
    errors = found.study["dgp"]["errors"]
    counts = [len(found.breaks) == count for count in range(3)]
    return [found.lags == 1, *counts, "df" in errors, "arch" in errors, "sigma_ratio" in errors]


def main(samples: int = 200) -> None:
    print("| design |", " | ".join(COLUMNS), "|")
    print("| --- " * (len(COLUMNS) + 1) + "|")
    for name, design in DESIGNS.items():
        shares = np.mean([findings(design, replication) for replication in range(samples)], axis=0)
        print(f"| {name} |", " | ".join(f"{100 * share:.0f}" for share in shares), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
