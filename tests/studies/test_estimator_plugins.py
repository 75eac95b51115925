"""An estimator starts unfitted at each origin, whatever it has seen before."""

import copy

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.linear_model import LinearRegression, SGDRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import simlab

pytestmark = pytest.mark.filterwarnings("ignore")

RNG = np.random.default_rng(0)
Y, X = RNG.normal(size=40), RNG.normal(size=(40, 2))


def forest():
    return RandomForestRegressor(2, warm_start=True)


class Accumulating:
    """With none of scikit-learn's conventions."""

    def __init__(self, weight):
        self._weight, self.seen, self.shift = weight, [], 0.0

    def fit(self, X, y):
        self.seen.extend(y)

    def predict(self, X):
        return [self._weight * np.mean(self.seen) + self.shift]


def shifted():
    estimator = Accumulating(0.5)
    estimator.shift = 3.0
    return estimator


class Slotted:
    __slots__ = ("level",)

    def fit(self, X, y):
        self.level = (getattr(self, "level", 0) + y.mean()) / 2

    def predict(self, X):
        return [self.level]


class ForgetsItsArgument:
    def __init__(self, percent):
        self.share = percent / 100

    def fit(self, X, y):
        if not hasattr(self, "level_"):
            self.level_ = y.mean()

    def predict(self, X):
        return [self.share * self.level_]


class ChangesItsArgument(ForgetsItsArgument):
    def __init__(self, share):
        self.share = share / 100


class Wrapper:
    def __init__(self):
        self.model = RandomForestRegressor(2, warm_start=True, random_state=1)

    def fit(self, X, y):
        self.model.fit(X, y)

    def predict(self, X):
        return self.model.predict(X)


class AroundATrainedPart:
    def __init__(self, part):
        self.part = part

    def fit(self, X, y):
        self.bias = np.mean(y - self.part.predict(X))

    def predict(self, X):
        return self.part.predict(X) + self.bias


def by_hand(estimator):
    forecasts = []
    for row in (38, 39):
        new = copy.deepcopy(estimator)
        if hasattr(new, "get_params"):
            new.set_params(**{name: 0 for name in new.get_params() if name.endswith("random_state")})
        new.fit(X[:row], Y[:row])
        forecasts.append(new.predict(X[row : row + 1])[0])
    return forecasts


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "make",
    [
        forest,
        lambda: SGDRegressor(warm_start=True, max_iter=2),
        lambda: HistGradientBoostingRegressor(warm_start=True, max_iter=2, min_samples_leaf=2),
        lambda: make_pipeline(StandardScaler(), forest()),
        lambda: make_pipeline(StandardScaler(), make_pipeline(forest())),
        shifted,
        Slotted,
        lambda: ForgetsItsArgument(50),
        lambda: ChangesItsArgument(50),
        Wrapper,
    ],
)
def test_an_earlier_fit_leaves_no_trace(make):
    fitted = make()
    fitted.fit(X, Y)
    before = fitted.predict(X[:1])
    found = simlab.forecast(Y, X, 2, {"fitted": fitted, "new": make()})
    np.testing.assert_array_equal(found.T, [by_hand(make())] * 2)
    np.testing.assert_array_equal(fitted.predict(X[:1]), before)


def test_nor_does_one_among_the_arguments_of_a_class():
    parameters = {"mine": {"steps": [("forest", forest().fit(X, Y))]}}
    found = simlab.forecast(Y, X, 2, {"mine": Pipeline}, parameters=parameters)
    np.testing.assert_array_equal(found[:, 0], by_hand(forest()))


def test_a_part_that_is_never_fitted_again_keeps_its_training():
    estimator = AroundATrainedPart(LinearRegression().fit(X[:10], Y[:10]))
    np.testing.assert_array_equal(simlab.forecast(Y, X, 2, estimator)[:, 0], by_hand(estimator))


def test_one_that_cannot_be_made_anew_is_named(caplog):
    class Opaque(Accumulating):
        def __init__(self, percent):
            super().__init__(percent / 100)

    simlab.forecast(Y, X, 2, [shifted(), ForgetsItsArgument(50), forest()])
    assert not caplog.text
    simlab.forecast(Y, X, 2, Opaque(50))
    assert "Opaque builds on earlier fits" in caplog.text
