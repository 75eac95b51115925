"""Oversized and circular settings are refused before they are written out."""

import os
import subprocess
import sys

import numpy as np
import pytest

import simlab
from simlab.studies import building
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request


def levels(first, later, count=9):
    """`later` uses the level before it nine times over."""
    return "\n".join([f"a0: {first}", *(f"a{i}: {later(i)}" for i in range(1, count + 1))])


def nine(text, separator=", "):
    return separator.join([text] * 9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text, message",
    [
        (levels("&a0 [x]", lambda i: f"&a{i} [{nine(f'*a{i - 1}')}]"), "500,000 values"),
        (levels("&a0 {x: 1}", lambda i: f"&a{i} {{<<: [{nine(f'*a{i - 1}')}]}}"), "500,000 values"),
        (levels("&a0 " + "x" * 10**5, lambda i: f"&a{i} [{nine(f'*a{i - 1}')}]", 3), "10.0 MB"),
        (levels("&a0 [x]", lambda i: f"&a{i} [*a{i - 1}]", 2000), "nested"),
        ("a: " + "[" * 10**5, "nest"),
        ("cases: &a {x: *a}", r"\*a is inside"),
        ("P: &a [1, [*a]]", r"\*a is inside"),
        (levels("x", lambda i: nine(f"${{a{i - 1}}}", "")), "multiply"),
        (levels("[x]", lambda i: "[" + nine(f"'${{a{i - 1}}}'") + "]"), "multiply"),
        (levels("x", lambda i: nine(f"${{oc.select:a{i - 1}}}", "")), "multiply"),
        ("a: ${b}\nb: ${a}", "Cannot fill in"),
        ("a: {b: '${a}'}", "Cannot fill in"),
        ("dgps: {a: b, b: a}", "dgps.a must be a group"),
        ("cases: {a: {dgps.x: 3}}", "dgps.x must be a group"),
        ("methods: 5", "Unknown method"),
        ("seed: " + "9" * 5000, "whole number"),
    ],
    ids=lambda value: value[:30],
)
def test_a_file_is_refused(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text("dgp: 1-B1\n" + text)
    with pytest.raises(simlab.SimlabError, match=message) as refusal:
        build_study(make_request(tmp_path / "study.yaml"))
    assert len(str(refusal.value)) < 2000


@pytest.mark.parametrize(
    "files, named",
    [
        ({"study": "defaults: [study]"}, "study.yaml"),
        ({"study": "defaults: [a]", "a": "defaults: [b]", "b": "defaults: [study]"}, "a.yaml, .*b.yaml"),
        ({"study": "dgp: a", "dgp/a": "defaults: [b]", "dgp/b": "defaults: [a]"}, "a.yaml, .*b.yaml"),
        ({"study": "{dgp: I, methods: a}", "methods/a": "[b]", "methods/b": "[a]"}, "a -> b -> a"),
        (
            {"study": "defaults: [a0]", "a9": "x: 1"}
            | {f"a{i}": f"defaults: {[f'a{i + 1}@p{j}' for j in range(9)]}" for i in range(9)},
            "more than 200 files",
        ),
    ],
)
def test_files_that_include_each_other_are_refused(tmp_path, files, named):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.yaml").write_text(text)
    with pytest.raises(simlab.SimlabError, match=f"circle.*{named}"):
        build_study(make_request(tmp_path / "study.yaml"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "overrides, message",
    [
        (["P=range(1,50000)", "sample_size=100000", "replications=10000000"], "would take"),
        (["seed=range(0,1e400)"], "never ends"),
        ([f"seed=range(0,{10**400})"], "never ends"),
        (["seed=" + "[" * 500], "nested"),
        (["a." * 2000 + "b=1"], "nested"),
        (["seed=" + "1," * 60000 + "1"], "more than 50,000 values"),
        ([f"dgp.regressors.z{i}.scale=range(1,2)" for i in range(30)], "33 dimensions"),
    ],
)
def test_an_override_is_refused_before_any_measure_is_keyed(overrides, message, monkeypatch):
    monkeypatch.delattr(building, "_Measured")
    with pytest.raises(simlab.SimlabError, match=message):
        build_study(make_request("dgp=1-B1", overrides))


def test_a_range_that_goes_too_far_is_refused_at_its_end():
    with pytest.raises(simlab.SimlabError, match=r"limited to 100,000.*sample_size=199990"):
        build_study(make_request("dgp=1-B1", ["sample_size=range(200,200000,10)", "replications=1"]))


def test_settings_from_python_are_limited_too():
    circle = {}
    circle["x"] = circle
    many = np.broadcast_to(1, 10**10)
    for keywords in [{"cases": circle}, {"P": range(1, 10**30)}, {"P": many}, {"grid": {"seed": many}}]:
        with pytest.raises(simlab.SimlabError, match="which is the limit"):
            simlab.run("dgp=1-B1", **keywords)


@pytest.mark.slow
def test_numbas_compiler_cannot_be_switched_off(tmp_path):
    command = [sys.executable, "-m", "simlab", "run", "dgp=1-B1", "replications=5", "--out", str(tmp_path)]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
    assert "Traceback" not in done.stderr
