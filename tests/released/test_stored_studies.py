"""Directories that a release wrote open whole, are reused, and can be extended."""

import shutil

import numpy as np
import pytest
import xarray as xr

from tests.released import stored
from tests.released.snapshots import assert_matches, command, differences, of_dataset, recording, without_ties


@pytest.fixture
def folder(name, tmp_path):
    return shutil.copytree(stored.folder_of(name), tmp_path / name)


@pytest.fixture
def recorded(name):
    return (recording("studies") | recording("second_studies"))[name]


def _only_rho(row):
    """The first column of figures, which needed no heading while it stood alone."""
    return "|".join(row.replace("rho", "").split("|")[:3]) + "|"


def shards(folder):
    """Each shard, with what shows that it was not written again."""
    paths = folder.glob("shards/*/*.npz")
    return {(path, path.stat().st_ino, path.stat().st_mtime_ns) for path in paths}


@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("name", stored.STUDIES)
def test_it_opens_and_tabulates_as_before(name, folder, recorded):
    found = stored.as_read(name, folder)
    # A printed table now shows an analysis's vectors too, which the first release left out.
    if name == "own_analysis":
        found["tables"]["markdown"] = [_only_rho(row) for row in found["tables"]["markdown"]]
    assert_matches(without_ties(found), without_ties(recorded["read"]))


@pytest.mark.parametrize("name", [name for name, study in stored.SIMULATED.items() if study.plot])
def test_its_plot_has_the_same_lines(name, folder, recorded):
    drawn = stored.lines_drawn(folder, stored.SIMULATED[name].plot)
    assert recorded["lines"]
    for line in recorded["lines"]:
        assert any(not list(differences(other, line)) for other in drawn), f"No line through {line}"


@pytest.mark.parametrize("name", ["empirical_forecasts"])
def test_an_empirical_result_is_drawn(name, folder):
    command("plot", folder, "--out", folder / "figure.svg")
    picture = (folder / "figure.svg").read_text(encoding="utf-8")
    assert "Table B.1" in picture and "stable" in picture


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", stored.STUDIES)
def test_the_same_command_computes_no_shard(name, folder, recorded):
    before = shards(folder)
    assert_matches(of_dataset(stored.STUDIES[name].run(folder)), recorded["read"]["cube"])
    if name in stored.SIMULATED:
        assert before and shards(folder) == before


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", stored.SIMULATED)
def test_it_extends_to_what_a_straight_run_gives(name, folder, recorded):
    study, before = stored.SIMULATED[name], shards(folder)
    old = xr.load_dataset(folder / "cube.nc")
    extended = study.run(folder, extended=True)
    assert shards(folder) > before
    assert_matches(of_dataset(extended), recorded["extended"])
    assert_matches(of_dataset(study.run(extended=True)), recorded["extended"])
    kept = extended.sel({dim: old[dim].values for dim in old.indexes})
    # Where the extension sweeps a setting that was fixed, the old value comes first.
    kept = kept.isel({dim: 0 for dim in extended.dims if dim not in old.dims})
    for variable in old.data_vars.keys() - {"status"}:
        computed = old[variable].notnull()
        np.testing.assert_array_equal(kept[variable].where(computed), old[variable])


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", stored.EMPIRICAL)
def test_an_empirical_result_takes_more_cells(name, folder, recorded):
    extended = stored.EMPIRICAL[name].run(folder, extended=True)
    assert_matches(of_dataset(extended), recorded["extended"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["empirical_forecasts"])
def test_cells_from_a_file_that_is_not_given_again_are_kept(name, folder, recorded):
    other_file = stored.Stored("experiment=yin_b1 data=stocks_quarterly.csv methods=cp,stable")
    old = xr.load_dataset(folder / "cube.nc")
    both = other_file.run(folder)
    np.testing.assert_array_equal(both.value.sel(frequency="annual"), old.value.sel(frequency="annual"))
    assert not both.status.sel(frequency=["annual", "quarterly"]).any()


@pytest.mark.parametrize("name", ["unfinished", "unfinished_again"])
def test_an_unfinished_study_shows_its_part_and_computes_only_the_rest(name, folder, recorded):
    before = shards(folder)
    assert_matches(stored.partial_table(folder), recorded["partial"])
    assert_matches(of_dataset(stored.UNFINISHED.run(folder)), recorded["finished"])
    assert shards(folder) > before and len(shards(folder)) == len(before) + 1


@pytest.mark.parametrize("name", ["plugins", "failures", "own_analysis", "oracle", "objects"])
def test_a_lost_cube_is_rebuilt_from_the_shards(name, folder, recorded):
    before = shards(folder)
    (folder / "cube.nc").unlink()
    assert_matches(of_dataset(stored.SIMULATED[name].run(folder)), recorded["read"]["cube"])
    assert shards(folder) == before
