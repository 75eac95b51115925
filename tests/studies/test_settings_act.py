"""Every setting acts, or says that it does not."""

import json

import pytest
import yaml

import simlab
from simlab.results.page.designs import describe_designs
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.support.files import bundled
from tests.empirical.files import goyal_welch, noise, saved
from tests.running import command, shard_files

LABELS = (
    "methods={a:{method:dls,discount:0.9,lags:1,scheme:fixed},"
    "b:{method:dls,discount:0.8,lags:2,scheme:fixed}}"
)


def study_of(*words, **settings):
    return build_study(make_request(words[0], words[1:], settings))


def generator_of(*words):
    return next(iter(study_of(*words).designs.values())).generator


def file_of(folder, text):
    (folder / "mine.yaml").write_text(text, encoding="utf-8")
    return folder / "mine.yaml"


@pytest.mark.parametrize(
    "words, key, advice",
    [
        ([LABELS, "method.dls.discount=0.5"], "method.dls.discount", "methods.LABEL.discount"),
        ([LABELS, "method.discount=0.9,0.8"], "method.discount", "methods.LABEL.discount"),
        ([LABELS, "lags=3"], "lags", "methods.LABEL.lags"),
        ([LABELS, "scheme=rolling"], "scheme", "methods.LABEL.scheme"),
        ([LABELS, "methods.a.max_lags=4"], "methods.a.max_lags", "lags=aic"),
        (["dgp.errors.df=3"], "dgp.errors.df", "dgp.errors.kind=t"),
        (["cases={a:{dgp:{errors:{df:3}}},b:{}}"], "dgp.errors.df", "dgp.errors.kind=t"),
        (["max_lags=4"], "max_lags", "lags=aic"),
        (["max_replications=5000"], "max_replications", "precision"),
        (["dgp.breaks.frist=null"], "dgp.breaks.frist", "no such setting"),
        (["~dgp.dleta"], "dgp.dleta", "no such setting"),
        (["published.decimals=2"], "published", "study.csv"),
        (["~holdot"], "~holdot", "does not set"),
    ],
)
def test_a_setting_with_no_effect_gets_a_warning(caplog, words, key, advice):
    study = study_of("dgp=1-B1", *words)
    (warning,) = caplog.messages
    assert f" {key} has no effect" in warning and advice in warning
    assert "warnings" not in study.plan.config


@pytest.mark.parametrize(
    "words",
    [
        ["dgp.errors.kind=normal,t", "dgp.errors.df=3"],
        ["lags=1,aic", "max_lags=4"],
        ["lags=0", "scheme=recursive", "horizon=1", "seed=0", "holdout=50", "method.trim=0.15"],
        ["precision=0.01", "max_replications=5000"],
        [LABELS, "methods.cp={}", "lags=3"],
    ],
)
def test_a_setting_that_acts_in_some_cell_gets_none(caplog, words):
    study_of("dgp=1-B1", *words)
    assert not caplog.messages


@pytest.mark.parametrize(
    "words, unused",
    [
        ([LABELS, "method.dls.discount=0.5", "lags=3", "benchmark=a"], ["method.dls.discount", "lags"]),
        (["max_lags=4", "multistep=direct"], ["max_lags", "multistep"]),
        (
            ["estimation_share=0.3", "investor.risk_aversion=2"],
            ["estimation_share", "investor.risk_aversion"],
        ),
        (["methods=dls", "method.dls.discount=0.5", "lags=0,aic", "max_lags=2", "scheme=recursive"], []),
    ],
)
def test_on_real_data_too(tmp_path, caplog, words, unused):
    data = saved(noise("1962", "1990", "Q", ["Rate"]), tmp_path / "growth.csv")
    study_of("yin_c5", f"data={data}", "P=20", "model=ar1", "predictors=[]", "benchmark=recursive", *words)
    assert [text.split()[1] for text in caplog.messages] == unused


def test_only_the_users_own_file_is_warned_of(tmp_path, caplog):
    study_of("cm_table3", "dgp.break_size=0", "methods=recursive")
    assert not caplog.messages
    study_of(file_of(tmp_path, "dgp: 1-B1\nmax_lags: 4\ngrid: {dgp.errors.df: [3, 4]}"))
    assert [text.split()[1] for text in caplog.messages] == ["dgp.errors.df", "max_lags"]
    caplog.clear()
    study_of(tmp_path / "mine.yaml", "~max_lags", "dgp.errors.kind=t")
    assert not caplog.messages


def test_looking_for_unused_settings_passes_no_other_value_to_the_users_code(caplog):
    seen = set()

    def mean(y, X, x_next, window=5):
        seen.add(window)
        return y[-window:].mean()

    study_of("dgp=1-B1", "method.mean.window=7", "lags=1", "max_lags=2", methods=["recursive", mean])
    assert seen == {7}
    assert [text.split()[1] for text in caplog.messages] == ["max_lags"]


@pytest.mark.parametrize("truth", [{"truth": 0.0}, {}])
def test_an_estimand_is_unused_where_the_analysis_returns_its_truth(caplog, truth):
    study_of("dgp=1-S", "estimand=ar1", analysis=lambda y, X: {"estimate": y.mean(), **truth})
    assert ("estimand has no effect" in caplog.text) == bool(truth)


@pytest.mark.parametrize(
    "override, labels",
    [
        ("sort(range(10,31,10),reverse=true)", [30, 20, 10]),
        ("sort(range(30,5,-10))", [10, 20, 30]),
        ("sort(choice(30,10,20))", [10, 20, 30]),
        ("sort(10,30,20,reverse=true)", [30, 20, 10]),
        ("int(range(10,31,10))", [10, 20, 30]),
        ("tag(a,range(10,31,10))", [10, 20, 30]),
        ("shuffle(range(10,31,10))", [10, 30, 20]),
        ("shuffle(10,20,30)", [10, 30, 20]),
    ],
)
def test_hydras_functions(override, labels):
    assert study_of("dgp=1-B1", f"P={override}").plan.inner["P"] == labels
    assert study_of("dgp=1-B1", grid={"seed": override}).plan.grid["seed"] == labels


def test_a_glob_picks_names():
    assert study_of("dgp=glob(1-*)").plan.grid["dgp"] == ["1-B1", "1-B2", "1-S"]
    assert study_of("dgp=glob([1-*,2-*],exclude=*B*)").plan.grid["dgp"] == ["1-S", "2-S"]
    assert study_of("dgp=1-S", "methods=glob(bma_*)").plan.inner["forecaster"] == ["bma_equal", "bma_large"]
    assert study_of("experiment=glob(yin_c1*)").plan.name == "yin_c1"
    for word, message in [("dgp=glob(9*)", "No dgp matches"), ("seed=glob(*)", "seed has none")]:
        with pytest.raises(simlab.SimlabError, match=message):
            study_of("dgp=1-S", word)


def test_a_deleted_key_takes_its_default(tmp_path, caplog):
    assert generator_of("yin_c1", "~dgp.delta").delta == 1
    assert generator_of("dgp=I", "~dgp.errors").errors.arch == 0
    assert generator_of("dgp=I", "~dgp.burn_in", "++dgp.burn_in=3").burn_in == 3
    text = "dgp: I\nseed: 4\nlags: 2\nmethods: [cp, dls]\n"
    text += "cases: {a: {P: 5}, b: {P: 6}}\ngrid: {horizon: [1, 2]}"
    plan = study_of(file_of(tmp_path, text), "~seed", "~lags", "~methods.cp", "~cases.a", "~horizon").plan
    assert (plan.config["seed"], plan.grid, plan.inner["forecaster"]) == (0, {"case": ["b"]}, ["dls"])
    assert "lags" not in plan.config and not caplog.messages
    with pytest.raises(simlab.SimlabError, match=r"deletes dgp\.errors\.sigma too"):
        study_of("dgp=I", "~dgp.errors", "+dgp.errors.sigma=2")


def test_a_key_of_a_study_on_data_is_deleted(tmp_path):
    data = saved(goyal_welch("1920", "1970", "Y"), tmp_path / "annual.csv")
    words = ["methods=equal", "predictors=[dp]", f"data={data}"]
    lagged = file_of(tmp_path, "defaults: [yin_b1, _self_]\nlag: 2")
    assert study_of(lagged, *words, "~lag").designs.keys() == study_of("yin_b1", *words).designs.keys()
    assert study_of(lagged, *words).designs.keys() != study_of("yin_b1", *words).designs.keys()


@pytest.mark.parametrize("word", ["dgp.breaks.second=null", "~dgp.breaks.second"])
def test_a_break_is_removed(word, caplog):
    assert list(generator_of("dgp=two_breaks", word).breaks) == ["first"]
    assert not caplog.messages
    described = [
        describe_designs(study_of("dgp=two_breaks", *words).plan.config)
        for words in ([word], [word, "dgp.breaks.first.fraction=0.35"], [])
    ]
    assert described[0] == described[1] != described[2]


def test_any_setting_may_come_from_the_environment(monkeypatch):
    monkeypatch.delenv("SEED", raising=False)
    monkeypatch.setenv("COUNT", "2")
    words = "dgp=1-S", "methods=recursive", "seed=${oc.env:SEED,3}", "replications=${oc.env:COUNT}"
    cube = simlab.run(*words, "sample_size=${oc.env:SEED,60},70")
    assert (cube.attrs["seed"], cube.sizes["replication"], list(cube.sample_size)) == (3, 2, [60, 70])
    config = study_of("dgp=1-S", "let.n=5", "seed=${n}", "replications=${2*n}").plan.config
    assert (config["seed"], config["replications"]) == (5, 10)
    with pytest.raises(simlab.SimlabError, match="SEED"):
        study_of("dgp=1-S", "seed=${oc.env:SEED}")


def test_the_sweepers_parameters_are_the_grid(tmp_path, caplog):
    text = """
dgp: 1-B1
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      dgp.break_size: 0.5,1
      +sample_size: range(100,250,50)
      methods: recursive,dls
"""
    plan = study_of(file_of(tmp_path, text)).plan
    assert plan.grid == {"break_size": [0.5, 1], "sample_size": [100, 150, 200]}
    assert plan.inner["forecaster"] == ["recursive", "dls"]
    typed = "sample_size=90", "hydra.sweeper.params.seed=1,2"
    grid = study_of(tmp_path / "mine.yaml", *typed).plan.grid
    assert grid == {"break_size": [0.5, 1], "sample_size": [90], "seed": [1, 2]}
    assert not caplog.messages


@pytest.mark.parametrize(
    "text, word, advice",
    [
        (
            "defaults: [{override hydra/launcher: submitit_slurm}]",
            "hydra/launcher=submitit_slurm",
            "simlab submit",
        ),
        ("hydra/launcher: submitit_slurm", "+hydra.launcher.partition=short", "simlab submit"),
        ("hydra: {run: {dir: here}}", "hydra.sweep.dir=here", "--out"),
    ],
)
def test_hydras_other_keys_say_what_to_write(tmp_path, caplog, text, word, advice):
    study_of(file_of(tmp_path, f"dgp: 1-S\n{text}"))
    assert advice in caplog.text
    with pytest.raises(simlab.SimlabError, match=advice):
        study_of("dgp=1-S", word)


@pytest.mark.parametrize("words", [["dgp=I", "let.d=0.5", "dgp.delta=${d}"], ["cm_table3", "P=4", "-m"]])
def test_cfg_job_prints_a_file_that_gives_the_same_study(tmp_path, capsys, words):
    printed = command(capsys, "run", *words, "--cfg", "job", "--resolve", "--out", tmp_path / "out")
    assert "coefficients" in json.dumps(yaml.safe_load(printed)) and "${" not in printed
    assert not (tmp_path / "out").exists()
    expected = study_of(*(word for word in words if word != "-m"))
    assert study_of(file_of(tmp_path, printed)).designs.keys() == expected.designs.keys()


def test_a_negative_variance_is_refused():
    def generator(rng, n, variance):
        return {"y": rng.standard_normal(n), "mean": 0, "variance": variance}

    with pytest.raises(simlab.SimlabError, match="variance cannot be negative, as -1 is"):
        simlab.run(None, "dgp.variance=-1", dgp=generator, loss="conditional", replications=2)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("is_empirical", [False, True])
def test_the_same_file_under_another_name_reuses_its_results(tmp_path, is_empirical):
    text, words = "dgp: 1-B1\nreplications: 4", ["methods=recursive"]
    if is_empirical:
        text = (bundled("experiments") / "yin_b1.yaml").read_text(encoding="utf-8")
        data = saved(goyal_welch("1920", "1970", "Y"), tmp_path / "annual.csv")
        words = ["methods=equal", "predictors=[dp]", f"data={data}"]
    shards = []
    for name in ("first", "second"):
        (tmp_path / f"{name}.yaml").write_text(text, encoding="utf-8")
        cube = simlab.run(tmp_path / f"{name}.yaml", *words, out=tmp_path / "out")
        assert cube.attrs["experiment"] == name
        shards.append(shard_files(tmp_path / "out"))
    assert shards[0] and shards[0] == shards[1]


def test_ending_a_sweep_has_an_effect(tmp_path, caplog):
    study_of(file_of(tmp_path, "dgp: 1-B1\nhydra: {sweeper: {params: {dgp.delta: '1,2'}}}"), "~dgp.delta")
    assert not caplog.messages
