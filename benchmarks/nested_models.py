"""Two nested models with both tests of accuracy, against the same study in batched NumPy."""

import numpy as np
from scipy.special import ndtr, stdtr

import simlab
from benchmarks.measuring import Contender, contest
from dgp_library.draws import Draws
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request

T, P, REPLICATIONS, BATCH = 500, 375, 16_384, 256
STUDY = {
    "dgp": {
        "generator": "regression",
        "coefficients": {"intercept": 0.5, "ar1": 0.3, "x": 0.05},
        "regressors": {"x": {"ar": 0.95}},
        "model": ["ar1", "x"],
    },
    "methods": {"small": {"method": "recursive", "model": ["ar1"]}, "large": {"method": "recursive"}},
    "tests": ["dm", "cw"],
    "sample_size": T,
    "P": P,
}
(DESIGN,) = build_study(make_request(None, (), STUDY)).designs.values()


def whole_study() -> np.ndarray:
    cube = simlab.run(None, "executor.workers=1", replications=REPLICATIONS, **STUDY)
    return cube[["dm_pvalue", "cw_pvalue"]].sel(forecaster="large", P=P).to_dataarray().values


def _recursive(y: np.ndarray, Z: np.ndarray) -> np.ndarray:
    gram = np.cumsum(Z[..., :, None] * Z[..., None, :], axis=1)[:, -P - 1 : -1]
    moments = np.cumsum(Z * y[..., None], axis=1)[:, -P - 1 : -1]
    return np.sum(np.linalg.solve(gram, moments[..., None])[..., 0] * Z[:, -P:], axis=-1)


def batched_numpy() -> np.ndarray:
    sample = DESIGN.generator.sample(DESIGN.span, Draws(DESIGN.seed, 0, BATCH))
    y, Z = sample.y.T, np.concatenate([np.ones((T, 1, BATCH)), sample.X], axis=1).transpose(2, 0, 1)
    small, large = y[:, -P:] - _recursive(y, Z[..., :2]), y[:, -P:] - _recursive(y, Z)
    differences = np.array([small**2 - large**2, 2 * small * (small - large)])
    dm, cw = differences.mean(axis=-1) / differences.std(axis=-1, ddof=1) * np.sqrt(P)
    return np.array([stdtr(P - 1, -dm), ndtr(-cw)])


if __name__ == "__main__":
    print(f"Two nested models with Diebold–Mariano and Clark–West, T = {T}, {P} origins")
    contenders = {
        "simlab": Contender(whole_study, REPLICATIONS),
        "batched NumPy": Contender(batched_numpy, BATCH),
    }
    results = contest("replication", contenders)
    np.testing.assert_allclose(results["simlab"][:, :BATCH], results["batched NumPy"], atol=1e-8)
