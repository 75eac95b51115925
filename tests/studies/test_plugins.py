import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, Ridge

import simlab
from tests.running import assert_same_cube, command, small
from tests.series import broken_series

FEW = ["replications=20", "P=5", "dgp.break_fraction=0.8"]
CODE = """
def noise(rng, n, sd=1.0):
    return sd * rng.standard_normal(n)

def last(y, X, x_next, damp=1.0):
    return damp * y[-1]
"""


def ols(y, X, x_next):
    return np.r_[1, x_next] @ np.linalg.lstsq(np.c_[np.ones(len(y)), X], y, rcond=None)[0]


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["recursive", "rolling", "fixed"])
def test_a_function_and_an_estimator_see_what_built_in_methods_see(scheme):
    cube = small(
        *FEW, scheme=scheme, methods=["recursive", ols, LinearRegression(), {"class": LinearRegression}]
    )
    assert list(cube.forecaster) == ["recursive", "ols", "LinearRegression", "class"]
    np.testing.assert_allclose(cube.mse / cube.mse.sel(forecaster="recursive"), 1, rtol=1e-9)


def test_a_method_cannot_reach_or_alter_other_data():
    def vandal(y, X, x_next):
        assert y.base is None and X.base is None and x_next.base is None
        y[:] = X[:] = 0
        return len(y)

    y, X = broken_series(0, 2)
    found = simlab.forecast(y, X, 3, [vandal, ols])
    assert list(found[:, 0]) == [107, 108, 109]
    np.testing.assert_allclose(found[:, 1], simlab.forecast(y, X, 3, ["recursive"])[:, 0])


@pytest.mark.slow
def test_an_estimators_parameters_can_be_swept_and_its_randomness_is_fixed():
    methods = {"ridge": Ridge(), "forest": RandomForestRegressor(2)}
    words = [*FEW, "replications=3", "P=1", "method.ridge.alpha=0.1,100"]
    cube = small(*words, methods=methods)
    assert (cube.mse.sel(alpha=0.1) != cube.mse.sel(alpha=100)).sel(forecaster="ridge").all()
    assert_same_cube(small(*words, methods=methods), cube)


def test_plugins_from_a_file_run_beside_built_in_ones(tmp_path):
    (tmp_path / "code.py").write_text(CODE)
    (tmp_path / "study.yaml").write_text("""
replications: 40
dgps: {white: {generator: code.py:noise, sd: 2}}
grid: {dgp: [1-S, white], method.last.damp: [0, 1]}
methods: [recursive, code.py:last]
""")
    cube = simlab.run(tmp_path / "study.yaml")
    y = simlab.sample(tmp_path / "study.yaml", replication=37, at={"dgp": "white"}).y.values
    found = cube.mse.sel(dgp="white", forecaster="last", replication=37).squeeze()
    np.testing.assert_allclose(found, [np.mean(y[-50:] ** 2), np.mean(np.diff(y)[-50:] ** 2)])
    assert_same_cube(simlab.run(tmp_path / "study.yaml", "chunk_size=3"), cube)


def test_a_changed_file_is_refused_with_the_difference(tmp_path):
    code = tmp_path / "code.py"
    code.write_text(CODE)
    small(*FEW, methods=[f"{code}:last"], out=tmp_path / "out")
    code.write_text(CODE.replace("y[-1]", "y[-2]"))
    with pytest.raises(simlab.SimlabError, match=r"\+    return damp \* y\[-2\]"):
        small(*FEW, methods=[f"{code}:last"], out=tmp_path / "out")


@pytest.mark.slow
def test_a_changed_closure_or_estimator_is_refused(tmp_path):
    def lagged(lag):
        return lambda y, X, x_next: y[-lag]

    for name, first, same, other in [
        ("a", lagged(1), lagged(1), lagged(2)),
        ("b", Ridge(1), Ridge(1), Ridge(2)),
    ]:
        small(*FEW, methods={"mine": first}, out=tmp_path / name)
        small(*FEW, methods={"mine": same}, out=tmp_path / name)
        with pytest.raises(simlab.SimlabError, match="mine"):
            small(*FEW, methods={"mine": other}, out=tmp_path / name)


def fragile(rng, n):
    y = rng.standard_normal(n)
    if y[0] > 1:
        raise RuntimeError("too high")
    return y if y[0] > -1.3 else y * np.nan


def picky(y, X, x_next):
    return 0.0 if y[1] < 0.5 else np.nan if y[1] < 1 else 1 / 0


@pytest.mark.slow
def test_failures_are_kept_with_their_causes_and_counted(tmp_path, capsys):
    settings = {"dgp": fragile, "methods": ["recursive", picky], "replications": 150, "P": 3}
    cube = simlab.run(out=tmp_path, **settings).squeeze()
    first = simlab.run(
        dgp=lambda rng, n: rng.standard_normal(n), analysis=lambda y, X: {"y": y[:2]}, replications=150
    ).y
    no_sample = ((first[:, 0] > 1) | (first[:, 0] <= -1.3)).values
    expected = np.c_[no_sample, no_sample | (first[:, 1] >= 0.5)]
    np.testing.assert_array_equal(cube.mse.isnull(), expected)
    np.testing.assert_array_equal(cube.status >= 2, expected)
    assert list(simlab.summarise(cube).failed) == list(expected.sum(axis=0))
    for format in ("text", "markdown", "latex"):
        assert f"{expected[:, 1].sum()} failed" in simlab.table(cube, format)
    for output in (cube.attrs["causes"], command(capsys, "status", tmp_path)):
        assert all(cause in output for cause in ("too high", "ZeroDivisionError", "has NaN", "mse is NaN"))
    assert_same_cube(simlab.run(chunk_size=1, **settings).squeeze(), cube)
    with pytest.raises(RuntimeError, match="too high"):
        simlab.sample(replication=int(np.argmax(first[:, 0].values > 1)), **settings)


def test_a_study_that_always_fails_stops_and_can_be_mended(tmp_path):
    with pytest.raises(simlab.SimlabError, match=r"IndexError.*test_plugins.py, line"):
        small(*FEW, methods=["recursive", {"mine": lambda y, X, x: y[999]}], out=tmp_path)
    assert (
        small(*FEW, methods=["recursive", {"mine": lambda y, X, x: y[9]}], out=tmp_path).mse.notnull().all()
    )


def test_a_whole_analysis():
    def moments(y, X, power=2):
        return {"mean": y.mean(), "moment": np.mean(y**power)}

    cube = simlab.run("dgp=1-S", "power=2,4", "sample_size=60", "replications=30", analysis=moments)
    y = simlab.sample("dgp=1-S", "sample_size=60", replication=29, analysis=moments).y.values
    np.testing.assert_allclose(cube["moment"][:, 29], [np.mean(y**2), np.mean(y**4)])
    assert f"{cube['moment'].sel(power=4).mean():.3f}" in simlab.table(cube)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"methods": ["nowhere.py:f"]}, "Cannot find the file"),
        ({"methods": ["CODE:lats"]}, "Did you mean 'last'"),
        ({"methods": ["CODE:last"], "method": {"last": {"dump": 1}}}, "Did you mean 'damp'"),
        ({"methods": [lambda y: 0]}, r"simlab calls <lambda>\(y, X, x_next\)"),
        ({"methods": {"cp": ols}}, "is taken"),
        ({"dgp": lambda rng, n: np.zeros(5)}, "must have n=200 rows"),
        ({"dgp": "CODE:noise", "loss": "conditional"}, "mean and variance"),
    ],
)
def test_bad_plugins_are_named(tmp_path, settings, message):
    (tmp_path / "code.py").write_text(CODE)

    def placed(value):
        if isinstance(value, list):
            return [placed(item) for item in value]
        return value.replace("CODE", str(tmp_path / "code.py")) if isinstance(value, str) else value

    with pytest.raises(simlab.SimlabError, match=message):
        simlab.run(**{"dgp": "1-S"} | {key: placed(value) for key, value in settings.items()})


def test_a_generator_that_ignores_its_stream_is_refused():
    with pytest.raises(simlab.SimlabError, match="two samples from one seed"):
        simlab.run(dgp=lambda rng, n: np.random.default_rng().normal(size=n), replications=8)


def test_a_file_may_gain_a_method_but_not_change_what_is_in_use(tmp_path):
    file, out = tmp_path / "own.py", tmp_path / "out"
    text = "def last(y, n):\n    return y[-n:]\n\ndef one(y, X, x, n=5):\n    return last(y, n).mean()\n"

    def run(source, names, *words):
        file.write_text(source)
        methods = [f"{file}:{name}" for name in names]
        return simlab.run("dgp=1-S", "P=2", "replications=8", *words, methods=methods, out=out)

    first = run(text, ["one"])
    text += "\ndef two(y, X, x):\n    return 0.0\n"
    grown = run(text, ["one", "two"], "method.one.n=5,9")
    np.testing.assert_array_equal(grown.mse.sel(n=5, forecaster=["one"]), first.mse)
    with pytest.raises(simlab.SimlabError, match=r"\+    return 2 \* y"):
        run(text.replace("return y[-n:]", "return 2 * y[-n:]"), ["one", "two"], "method.one.n=5,9")
