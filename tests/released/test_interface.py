"""Programs and scripts written against a release run, and give what they gave."""

import shutil

import pytest

import simlab
from tests.released import commands, interface, second_calls, series, settings, stored
from tests.released.snapshots import assert_matches, command, recording, without_ties


def of_each_release(names_in):
    return [(version, name) for version in interface.RECORDINGS for name in names_in(version)]


@pytest.mark.parametrize(("version", "path"), of_each_release(interface.paths))
def test_a_function_takes_the_same_calls(version, path):
    found, recorded = interface.signature(path), recording(interface.RECORDINGS[version])["signatures"][path]
    assert_matches(found["parameters"], recorded["parameters"])
    assert set(found["required"]) <= set(recorded["required"])


@pytest.mark.parametrize(("version", "name"), of_each_release(interface.commands))
def test_a_command_keeps_its_flags(version, name):
    assert set(recording(interface.RECORDINGS[version])["flags"][name]) <= set(interface.flags(name))


@pytest.mark.parametrize("kind", interface.LISTS.split())
def test_every_listed_name_is_still_listed(kind):
    listed = set(interface.listed(kind))
    for names in interface.RECORDINGS.values():
        assert set(recording(names)["listed"][kind]) <= listed


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", second_calls.CALLS)
def test_a_call_that_the_second_release_added(name):
    assert_matches(second_calls.CALLS[name](), recording("second_calls")[name])


def test_the_error_and_the_version_keep_their_names():
    with pytest.raises(simlab.SimlabError):
        simlab.run("no_such_experiment")
    assert simlab.__version__ in command("--version")


@pytest.mark.parametrize("name", series.CALLS)
def test_a_call_on_one_series(name):
    assert_matches(series.CALLS[name](), recording("series")[name])


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("name", settings.CALLS)
def test_settings_have_the_same_effect(name):
    assert_matches(without_ties(settings.CALLS[name]()), without_ties(recording("settings")[name]))


@pytest.mark.parametrize("executor", settings.EXECUTORS)
def test_an_executor_takes_its_settings(executor):
    assert "all valid" in settings.dry_run(executor)


def test_a_plot_takes_its_options(tmp_path):
    folder = shutil.copytree(stored.folder_of("forecast"), tmp_path / "study")
    options = "--kind curve --x P --lines forecaster --methods dls,rolling_20 --select break_fraction=0.6"
    options += " --select discount=0.9 --statistic ratio --benchmark recursive --log-x --y-limits 0.5,2"
    options += " --reference 1 --title Heading --x-label Across --y-label Upwards --no-notes --size 5,4"
    command("plot", folder, *options.split(), "--format", "svg")
    picture = (folder / "curve.svg").read_text(encoding="utf-8")
    for text in ("Heading", "Across", "Upwards", "rolling_20", 'width="360pt"'):
        assert text in picture


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("name", commands.CALLS)
def test_a_command_writes_the_same_json_or_csv(name):
    assert_matches(without_ties(commands.CALLS[name]()), without_ties(recording("commands")[name]))


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("words", commands.PUBLIC_FILES, ids=lambda words: words.split()[0])
def test_a_public_file_reads_as_before(words, public_data):
    assert_matches(commands.as_read(words, public_data), recording("public_files")[words])
