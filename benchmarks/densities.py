"""python -m benchmarks.densities: what distributions cost, and how often their tests reject.

The design has two exogenous predictors. With normal errors `recursive`'s distribution is exact, so its
rejections are the tests' size, and with the others they are power.
"""

import time

import simlab

DGP = {
    "generator": "regression",
    "coefficients": {"intercept": 1, "x": 0.5, "z": 0.5},
    "regressors": {"x": {"ar": 0.8}, "z": {"ar": 0.5}},
    "model": ["x", "z"],
}
ERRORS = {
    "normal": {},
    "Student's, 5 df": {"kind": "t", "df": 5},
    "stochastic volatility": {"volatility": {"ar": 0.95, "scale": 0.3}},
}
METHODS = {name: {"method": "recursive", "density": name} for name in ("residuals", "errors", "ewma")}


def microseconds(**settings: object) -> float:
    """Of CPU, for a replication with 100 origins: the extra time of 8,192 more."""
    seconds = []
    for count in (1024, 1024, 9216):
        start = time.process_time()
        simlab.run(None, dgp=DGP, sample_size=200, P=100, replications=count, **settings)
        seconds.append(time.process_time() - start)
    return 1e6 * (seconds[2] - seconds[1]) / 8192


if __name__ == "__main__":
    print(f"recursive, mse: {microseconds(methods='recursive'):.0f} µs")
    for name, method in METHODS.items():
        cost = microseconds(methods={name: method}, scores="crps,log_score")
        print(f"recursive with density={name}, crps and log_score: {cost:.0f} µs")
    for law, errors in ERRORS.items():
        study = {"dgp": DGP | {"errors": errors}, "methods": METHODS, "sample_size": 300, "P": 200}
        cube = simlab.run(
            None, **study, replications=10_000, scores="covered", tests="berkowitz,christoffersen"
        )
        shares = {
            "covered": cube.covered,
            **{test: cube[f"{test}_pvalue"] <= 0.05 for test in ("berkowitz", "christoffersen")},
        }
        print(f"{law} errors, P = 200")
        for name, values in shares.items():
            print(f"  {name}: {values.mean('replication').squeeze().to_series().round(3).to_dict()}")
