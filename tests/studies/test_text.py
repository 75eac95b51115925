"""Labels, titles and a site's settings stay as typed, while values keep their meaning."""

import json
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
import simlab.studies.executors
from simlab.results.plots.spec import PlotSpec
from simlab.results.reports.spec import PublishedSpec, TableSpec
from simlab.studies.building import build_study
from simlab.studies.config.overrides import parse_override
from simlab.studies.config.request import make_request
from simlab.studies.simulation import executor_settings
from simlab.support import catalogue
from simlab.support.settings import parameters

WORDS = [
    "no",
    "yes",
    "Off",
    "true",
    "1:30",
    "010",
    "0x1F",
    "1e3",
    "1.10",
    "2024_017",
    ".inf",
    "2020-01-01",
    "7",
]
SITE_WORDS = ["30:00", "2:00:00", "1-12:00", "4320", "0123456", "2024_017", "1e5", "1.50", "no", "a,b", "é"]


@pytest.fixture
def request_of(tmp_path):
    def write(text, *overrides):
        (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
        return make_request(tmp_path / "study.yaml", overrides)

    return write


def executor_of(request):
    return executor_settings(request)


def test_case_labels_stay_as_typed(request_of):
    labels = [*WORDS, "null", "~", "0.5", "-1", "1.0", "früh"]
    cases = "".join(f"  {label}: {{seed: {i}}}\n" for i, label in enumerate(labels))
    assert build_study(request_of(f"dgp: 1-B1\ncases:\n{cases}")).plan.grid["case"] == labels


def test_a_label_is_found_wherever_it_is_used(request_of):
    request = request_of("""
dgp: 010
dgps:
  010: {generator: regression, regressors: {on: {}}, coefficients: {on: 1}, model: [on]}
cases: {no: {seed: 1}, 0.10: {seed: 2}, null: {seed: 3}}
table: {only: [{case: [no, null]}], notes: [2020]}
plot: {select: {case: [0.10]}, labels: {no: off, 0.10: 10, 0.50: half}, title: 1:30}
""")
    study = build_study(request)
    assert next(iter(study.designs.values())).generator.model == ("on",)
    assert study.plan.config["table"]["only"] == [{"case": ["no", "null"]}]
    assert study.plan.config["plot"] == {
        "select": {"case": ["0.10"]},
        "labels": {"no": "off", "0.10": "10", "0.5": "half"},
        "title": "1:30",
    }


def test_values_keep_their_meaning(request_of):
    request = request_of("""
analysis: mine.py:f
target: 0.10
dgp: {heteroskedastic: yes, model: no, weights: {1: 1e-1, 2.5: 1_000}, date: 2020-01-01, size: ~}
grid: {dgp.flag: [on, off], dgp.rho: [0.10, 1e3]}
cases: {a: {dgp.heteroskedastic: No}}
executor: {workers: 2, processes: yes}
""")
    assert request.settings["target"] == 0.1
    assert json.dumps([request.settings[key] for key in ("dgp", "grid", "cases", "executor")]) == json.dumps(
        [
            {"heteroskedastic": True, "model": False, "weights": {1: 0.1, 2.5: 1000}}
            | {"date": "2020-01-01", "size": None},
            {"dgp.flag": [True, False], "dgp.rho": [0.1, 1000.0]},
            {"a": {"dgp.heteroskedastic": False}},
            {"name": "threads", "workers": 2, "processes": True},
        ]
    )
    assert list(request.settings["dgp"]["weights"]) == [1, 2.5]


def test_an_empirical_studys_columns_and_labels_are_text(tmp_path):
    (tmp_path / "e.yaml").write_text("""
empirical: forecasts
target: NO
predictors: [ON, 010]
dimensions: {country: {NO: {sheet: 2020}, SE: {}}, since: {1990: {start: 1990}}, P: [10, 20]}
plot: {select: {country: [NO]}}
""")
    request = make_request(tmp_path / "e.yaml", ["read.missing=[-99.90]", "sheet=01"])
    own = request.search.read(request.file)
    assert (own["target"], own["predictors"]) == ("NO", ["ON", "010"])
    assert own["dimensions"] == {
        "country": {"NO": {"sheet": "2020"}, "SE": {}},
        "since": {1990: {"start": 1990}},
        "P": [10, 20],
    }
    assert own["plot"]["select"] == {"country": ["NO"]}
    assert request.changes == {"read.missing": ["-99.90"], "sheet": "01"}


@pytest.mark.quick_cases(8)
@pytest.mark.parametrize(
    "title",
    [*WORDS, "null", "Größe", "a, b", "AR(1): [draft]", "[draft]", r"$\delta$ = 5%", "Yin's", "${x}$"],
)
def test_a_title_stays_as_typed(title, request_of):
    assert build_study(make_request("yin_c1", [f"title={title}"])).plan.config["title"] == title
    if title in WORDS:
        assert request_of(f"title: {title}").settings["title"] == title


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.text(st.characters(exclude_characters="\\'\"", exclude_categories=["Cs"]), min_size=1).map(str.strip)
)
def test_any_title_survives_the_command_line(title):
    assert parse_override(f"title={title}") == ("title", title)
    assert parse_override(f"title='{title}'") == ("title", title)


@pytest.mark.parametrize(
    "override, value",
    [
        (r"title=a\,b", "a,b"),
        ("title='a' or 'b'", "'a' or 'b'"),
        ("plot.title=null", None),
        ("plot.labels.früh=Größe (%)", "Größe (%)"),
        ("table.notes=One, two.", "One, two."),
        ("table.notes=[größer,010]", ["größer", "010"]),
        ("dgp=größe.py:f", "größe.py:f"),
        ("cases={010:{seed:1},1e3:{seed:2},true:{}}", {"010": {"seed": 1}, "1e3": {"seed": 2}, "true": {}}),
        ("executor={account:1_0,cpus:2}", {"account": "1_0", "cpus": 2}),
        ("executor.options={nice:1e2,exclusive:true}", {"nice": "1e2", "exclusive": True}),
        ("executor.options.requeue=false", False),
        ("executor.setup=export A=1,2; source ~/env", "export A=1,2; source ~/env"),
        ("executor.partition='short,long'", "short,long"),
        ("executor.account=null", None),
        ("executor.account=str(12)", "12"),
    ],
)
def test_overrides_that_hold_text(override, value):
    assert parse_override(override) == (override.partition("=")[0], value)


@pytest.mark.parametrize("word", SITE_WORDS)
def test_site_settings_stay_as_typed_from_every_source(word, tmp_path, request_of):
    keys = ["partition", "account", "time", "memory", "merge_time", "merge_memory", "host", "logs"]
    lines = [f"{key}: {word}" for key in keys] + ["options:", f"  comment: {word}", "setup:", f"  - {word}"]
    expected = dict.fromkeys(keys, word) | {"options": {"comment": word}, "setup": [word]}
    (tmp_path / "executor").mkdir()
    (tmp_path / "executor" / "site.yaml").write_text("\n".join(lines), encoding="utf-8")
    (tmp_path / "executor" / "child.yaml").write_text("defaults: [site]")
    typed = [f"executor.{key}={word}" for key in [*keys, "options.comment"]] + [f"executor.setup=['{word}']"]
    for request in [
        make_request(None, ["executor=site"], config_dir=tmp_path),
        make_request(None, ["executor=child"], config_dir=tmp_path),
        make_request(None, typed),
        request_of("executor:\n  " + "\n  ".join(lines)),
        request_of("defaults: [{executor: site}]"),
    ]:
        assert executor_of(request).items() >= expected.items()


def holds_text(kind):
    return kind is str or (str in get_args(kind) and getattr(kind, "__origin__", None) is not dict)


def test_every_text_setting_is_known_as_one(request_of):
    executors = simlab.studies.executors
    groups = [
        ("executor", catalogue.find(executors, "executor", name)) for name in catalogue.names(executors)
    ]
    for group, cls in [*groups, ("table", TableSpec), ("plot", PlotSpec), ("published", PublishedSpec)]:
        for name in (name for name, kind in parameters(cls).items() if holds_text(kind)):
            assert request_of(f"{group}: {{{name}: 010}}").settings[group][name] == "010", (group, name)


def test_yes_is_a_flag_unless_the_option_takes_a_word(request_of):
    request = request_of("executor: {options: {exclusive: yes, requeue: no, kill-on-invalid-dep: yes}}")
    assert executor_of(request)["options"] == {
        "exclusive": True,
        "requeue": False,
        "kill-on-invalid-dep": "yes",
    }


def test_site_settings_read_the_environment_and_leave_the_shells_variables(request_of, monkeypatch):
    monkeypatch.setenv("ACCT", "0123_456")
    monkeypatch.setenv("CORES", "4")
    monkeypatch.delenv("UNSET", raising=False)
    text = """
executor:
  account: ${oc.env:ACCT}
  cpus: ${oc.env:CORES}
  time: ${oc.env:UNSET,30:00}
  memory: ${oc.env:UNSET,null}
  partition: ${oc.env:UNSET}
  options:
    comment: for ${oc.env:ACCT}
  setup:
    - cd ${HOME%/}/${oc.env:ACCT}/${SLURM_JOB_ID} ${#X} ${A:-b c}
"""
    expected = {"account": "0123_456", "cpus": 4, "time": "30:00", "memory": None, "partition": "4"}
    expected["options"] = {"comment": "for 0123_456"}
    expected["setup"] = ["cd ${HOME%/}/0123_456/${SLURM_JOB_ID} ${#X} ${A:-b c}"]
    assert executor_of(request_of(text, "executor.partition=${oc.env:CORES}")).items() >= expected.items()
    with pytest.raises(simlab.SimlabError, match="partition needs the environment variable UNSET"):
        executor_of(request_of(text))
