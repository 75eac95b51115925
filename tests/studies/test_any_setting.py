"""In random studies, a change to any one accepted key changes the result, or is refused or warned of.

The keys come from the code: conf/simlab.yaml, and the fields of each generator, analysis and method.
"""

import dataclasses
import random
from typing import Literal, get_args, get_origin

import pytest

import simlab
import simlab.studies.analyses
from simlab.forecasting.registry import make_method, method_names
from simlab.studies.building import build_study
from simlab.studies.config.request import built_in_request, make_request
from simlab.studies.engine.compute import compute
from simlab.studies.engine.study import Chunk
from simlab.support import catalogue
from simlab.support.settings import parameters

# These say how a study is run, or are defaults that other settings replace.
NO_RESULT = {"chunk_size", "executor", "reading"}
SEED, REPLICATIONS = 0, 48
# For each analysis, studies to start from. Their design is 1-B1 unless they name another.
STARTS = {
    "forecast": [
        {"methods": ["recursive", "dls"], "P": [10], "sample_size": 90},
        {"dgp": "two_breaks", "methods": ["recursive", "rolling_30"], "P": [10], "tests": ["dm"]},
    ],
    "model_averaging": [{"dgp": "LK1", "methods": ["saic"], "sample_size": 40, "pilot": 100}],
    "qlr_limit": [{"dgp": {"generator": "regression"}}],
    "ols": [{"dgp": "1-S", "estimand": "ar1"}],
    "break_tests": [
        {"tests": [test], "bootstrap_draws": 19, "sample_size": 60}
        for test in ("sup_f", "sup_wald_bootstrap", "autocorrelation")
    ],
}
# A method's bound or level shows only in samples that reach it, so it is tried in these too.
SAMPLES = [
    {"dgp.break_fraction": 0.92, "dgp.break_size": 3},
    {"dgp.break_size": 0.5, "sample_size": 110, "P": [40]},
    {"dgp.break_fraction": 0.9, "dgp.break_size": 0.5, "sample_size": 60, "P": [20]},
]


def other_value(kind, value, rng):
    """Another value of this type, or None if the type does not say what it takes."""
    if get_origin(kind) is Literal:
        return rng.choice([choice for choice in get_args(kind) if choice != value] or [None])
    if kind is bool:
        return not value
    if kind is int:
        return (value if isinstance(value, int) else 0) // 2 + 5 + (value in (9, 10))
    if kind is float:
        return round(value * 0.6, 6) if isinstance(value, int | float) and value else 0.3
    if get_origin(kind) is tuple:
        items = [other_value(get_args(kind)[0], item, rng) for item in value or [None]]
        return None if None in items else items
    if get_origin(kind) is dict:
        return None
    others = [other_value(member, value, rng) for member in get_args(kind)]
    return rng.choice([other for other in others if other is not None] or [None])


def fields_of(part, prefix=""):
    """Each key of a generator, an analysis or a method, with its type and value."""
    for name, kind in parameters(type(part)).items():
        value = getattr(part, name)
        members = value.items() if isinstance(value, dict) else [("", value)]
        for inner, member in members:
            key = f"{prefix}{name}.{inner}".rstrip(".")
            if dataclasses.is_dataclass(member):
                yield from fields_of(member, f"{key}.")
            else:
                yield key, type(member) if inner else kind, member


def built(settings):
    return build_study(make_request(None, (), settings))


def result_of(study):
    shards = [compute(Chunk(design, 0, REPLICATIONS)) for design in study.designs.values()]
    numbers = [{name: values.tobytes() for name, values in shard.values.items()} for shard in shards]
    config = study.plan.config
    cap = config["precision"] and config["max_replications"]
    return numbers, cap, [config[key] for key in ("title", "table", "published", "replications", "precision")]


def faults(settings, keys_of, rng, caplog, most=None, samples=()):
    """Change two keys at random, and then each in turn."""
    for _ in range(2):
        key, kind, value = rng.choice(list(keys_of(settings)))
        try:
            varied = settings | {key: other_value(kind, value, rng)}
            if varied[key] is not None and built(varied):
                settings = varied
        except simlab.SimlabError:
            continue
    before, keys = result_of(built(settings)), list(keys_of(settings))
    for key, kind, value in rng.sample(keys, min(most or len(keys), len(keys))):
        other = other_value(kind, value, rng)
        if other is None or key in NO_RESULT:
            continue
        caplog.clear()
        try:
            is_same = result_of(built(settings | {key: other})) == before and all(
                result_of(built(settings | more | {key: other})) == result_of(built(settings | more))
                for more in samples
            )
        except simlab.SimlabError:
            continue
        if is_same != (f" {key} has no effect" in caplog.text):
            yield f"{key}={other} {'does nothing' if is_same else 'acts, with a warning'} in {settings}"


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("design", simlab.available("dgps"))
def test_the_keys_of_a_generator(design, caplog):
    def keys_of(settings):
        return fields_of(next(iter(built(settings).designs.values())).generator, "dgp.")

    settings = {"dgp": design, "methods": ["recursive"], "sample_size": 60, "P": [5]}
    assert not list(faults(settings, keys_of, random.Random(f"{SEED} {design}"), caplog, most=16))


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "name, start",
    [(name, start) for name in catalogue.names(simlab.studies.analyses) for start in STARTS.get(name, [{}])],
)
def test_the_keys_of_a_study_and_its_analysis(name, start, caplog):
    kind = catalogue.find(simlab.studies.analyses, "analysis", name)

    def keys_of(settings):
        for key, value in built_in_request(None).settings.items():
            yield key, float if value is None else type(value), settings.get(key, value)
        given = {key: value for key, value in settings.items() if key in parameters(kind)}
        yield from fields_of(kind(**given))

    settings = {"analysis": name, "dgp": "1-B1"} | start
    assert not list(faults(settings, keys_of, random.Random(f"{SEED} {name}"), caplog))


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("name", [name for name in method_names() if parameters(type(make_method(name)))])
def test_the_keys_of_a_method(name, caplog):
    prefix = f"method.{name}."

    def keys_of(settings):
        given = {key.removeprefix(prefix): value for key, value in settings.items() if key.startswith(prefix)}
        return fields_of(make_method(name, given), prefix)

    settings = {"dgp": "1-B1", "dgp.break_fraction": 0.7, "methods": [name], "sample_size": 110, "P": [4]}
    assert not list(faults(settings, keys_of, random.Random(f"{SEED} {name}"), caplog, samples=SAMPLES))
