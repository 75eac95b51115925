"""A study's files: their encodings and names, what they include, and the groups of a config folder."""

import json
import random

import pytest
from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import OmegaConf

import simlab
from simlab.commands.cli import main
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.studies.config.search import SearchPath
from tests.empirical.files import goyal_welch, saved

MEAN = "def mean(y, X, x_next):\n    return y.mean()\n"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def forecasters(*overrides, **options):
    return build_study(make_request("dgp=1-B1", overrides, **options)).plan.inner["forecaster"]


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("suffix", [".yaml", ".YAML", ".yml"])
def test_any_unicode_and_any_suffix(tmp_path, encoding, suffix, capsys):
    (tmp_path / "dgp").mkdir()
    for name, text in {
        "mine": "defaults: [base, _self_]\r\ntitle: Größe\r\n",
        "base": "dgp: noisy\r\n",
        "dgp/noisy": "defaults: [1-B1, _self_]\r\nerrors: {sigma: 3}\r\n",
    }.items():
        (tmp_path / (name + suffix)).write_bytes(text.encode(encoding))
    for name in (tmp_path / f"mine{suffix}", tmp_path / "mine", "mine"):
        plan = build_study(make_request(name, config_dir=tmp_path)).plan
        assert (plan.name, plan.config["title"]) == ("mine", "Größe")
        assert plan.config["files"]["dgp/noisy"]["errors"] == {"sigma": 3}
    assert main(["list", "experiments", "--config-dir", str(tmp_path)]) == 0
    assert "Größe" in capsys.readouterr().out


def test_the_file_that_is_named_is_the_one_read(tmp_path):
    write(tmp_path, {"a.yaml": "seed: 1", "a.yml": "seed: 2"})
    assert [make_request(tmp_path / name).settings["seed"] for name in ("a.yaml", "a.yml", "a")] == [1, 2, 1]


def test_composition_is_hydras(tmp_path):
    files = {
        "main.yaml": """
defaults: [first, {g: one}, {g@x.y: two}, _self_, sub/last, {optional g@z: absent}, {override h: b}]
base: &base {p: 1, q: [1, 2], r: {s: 1e-3}}
more: &more {<<: *base, p: 2}
most: {<<: [*more, *base], t: "${more.p}"}
n: ???
g: {v: [3]}
""",
        "first.yaml": "defaults: [{h: a}]\nn: 5\nbase: {r: {u: null}}",
        "g/one.yaml": "defaults: [two, _self_]\nv: [1, 2]",
        "g/two.yaml": "w: true",
        "h/a.yaml": "k: a",
        "h/b.yaml": "",
        "sub/last.yaml": "# @package _global_\nmore: {p: 3}",
    }
    write(tmp_path, files)
    with initialize_config_dir(str(tmp_path), version_base=None):
        expected = OmegaConf.to_container(compose("main"))
    assert SearchPath.of(tmp_path).read(tmp_path / "main.yaml") == expected


def random_tree(rng):
    """Files whose defaults lists go down the groups, in each of Hydra's forms."""
    files, groups = {}, ["", "a", "a/b", "c"]
    for depth, group in enumerate(groups):
        for name in ("one", "two") if group else ("main",):
            items, overrides = ["_self_"] * rng.randint(0, 1), []
            for lower in rng.sample(groups[depth + 1 :], rng.randint(0, 3 - depth)):
                path = lower.removeprefix(f"{group}/") if lower.startswith(group) else f"/{lower}"
                at = rng.choice(["", "", "", "@x", "@_here_", "@_global_", "@_global_.y", "@_group_.z"])
                option = rng.choice(["one", "two"])
                forms = [f"{path}/{option}{at}", {path + at: option}, {path + at: ["two", "one"]}]
                items.append(rng.choice([*forms, {path: None}, {f"optional {path}": "absent"}]))
                overrides += [{f"override {path}": "two"}] * (rng.random() < 0.1)
            rng.shuffle(items)
            header = rng.choice(["", "", "", "# @package _global_\n", "# @package p.q\n"])
            body = f"defaults: {json.dumps(items + overrides)}\nlast: {group}/{name}\n{name}{depth}: 1"
            files[f"{group}/{name}.yaml".lstrip("/")] = header + body
    return files


@pytest.mark.quick_cases(5)
@pytest.mark.filterwarnings("ignore:.*_self_")
@pytest.mark.parametrize("seed", range(12))
def test_random_defaults_lists_compose_as_in_hydra(tmp_path, seed):
    write(tmp_path, random_tree(random.Random(seed)))
    try:
        with initialize_config_dir(str(tmp_path), version_base=None):
            expected = OmegaConf.to_container(compose("main"))
    except HydraException:
        with pytest.raises(simlab.SimlabError):
            SearchPath.of(tmp_path).read(tmp_path / "main.yaml")
    else:
        assert SearchPath.of(tmp_path).read(tmp_path / "main.yaml") == expected


def test_a_default_may_follow_another_groups_choice(tmp_path):
    write(tmp_path, {"main.yaml": "defaults: [{a: '${b}'}, {b: x}]", "a/x.yaml": "v: 1", "b/x.yaml": "v: 2"})
    assert SearchPath.of(tmp_path).read(tmp_path / "main.yaml") == {"a": {"v": 1}, "b": {"v": 2}}


@pytest.mark.parametrize(
    "content, message",
    [
        ("seed: 1\ntitle: Größe".encode("latin-1"), "Line 2 is not Unicode"),
        (b"cases: {1: {}, 1: {}}", "duplicate key 1"),
        (b"seed: [1", "at line 1"),
        (b"[1, 2]", "KEY: VALUE"),
        (b"defaults: cm_table3", "must be a list"),
        (b"defaults: [absent]", "Could not load 'absent'"),
        (b"defaults: [[a]]", "Cannot read the configuration"),
    ],
)
def test_a_malformed_file_is_refused(tmp_path, content, message):
    (tmp_path / "bad.yaml").write_bytes(content)
    with pytest.raises(simlab.SimlabError, match=message):
        make_request(tmp_path / "bad.yaml")


def test_a_plug_in_can_be_the_only_method(tmp_path):
    write(tmp_path, {"own.py": MEAN})
    assert forecasters(f"methods={tmp_path}/own.py:mean") == ["mean"]


def test_a_config_folder_adds_sets_of_methods(tmp_path, capsys):
    sets = {"mine": "[dls, own.py:mean]", "both": "[mine, cp, mine]", "yin": "[yin, dls]"}
    sets["pair"] = "methods: [cp, cv]"
    write(tmp_path, {f"methods/{name}.yaml": text for name, text in sets.items()} | {"own.py": MEAN})
    assert forecasters("methods=mine", config_dir=tmp_path) == ["dls", "mean"]
    assert forecasters("methods=sic,both", config_dir=tmp_path) == ["sic", "dls", "mean", "cp"]
    assert forecasters("methods=yin", config_dir=tmp_path) == [*forecasters("methods=yin"), "dls"]
    assert forecasters("cases={a:{methods:pair}}", config_dir=tmp_path) == ["cp", "cv"]
    data = saved(goyal_welch("1920", "1970", "Y"), tmp_path / "annual.csv")
    overrides = ["methods=pair,sic", "predictors=[dp]", f"data={data}"]
    empirical = build_study(make_request("yin_b1", overrides, config_dir=tmp_path))
    assert empirical.plan.grid["forecaster"] == ["cp", "cv", "sic"]
    assert main(["list", "methods", "--config-dir", str(tmp_path)]) == 0
    assert "\n  both " in capsys.readouterr().out


def test_a_config_folder_adds_to_every_other_group(tmp_path, monkeypatch):
    files = {
        "experiments/mine.yml": "dgp: 010\nreading: 2020\nexecutor: no\nmethods: [dls]",
        "dgp/010.yml": "defaults: [1-B1]",
        "reading/2020.yml": "dgps: {010: {burn_in: 7}}",
        "executor/no.yml": "kind: threads\nworkers: 3",
    }
    write(tmp_path, files)
    monkeypatch.setenv("SIMLAB_CONFIG_DIR", str(tmp_path))
    study = build_study(make_request("mine"))
    assert (study.executor.workers, next(iter(study.designs.values())).generator.burn_in) == (3, 7)
