import h5py
import numpy as np
import pytest
import xarray as xr

import simlab
from simlab.results.cube import checksums
from tests.running import assert_same_cube, command, small


@pytest.fixture
def stored(tmp_path):
    return small(out=tmp_path), tmp_path / "cube.nc"


def flip_a_bit_of(pattern, file):
    content = bytearray(file.read_bytes())
    content[content.index(pattern) + len(pattern) - 2] ^= 4
    file.write_bytes(content)


@pytest.mark.slow
@pytest.mark.parametrize("part", ["mse", "label", "attribute"])
def test_a_damaged_cube_is_refused_and_then_rebuilt(stored, capsys, part):
    cube, file = stored
    patterns = {
        "mse": cube.mse.values.flat[77].tobytes(),
        "label": b"rolling_40\0",
        "attribute": b'"seed": 0',
    }
    flip_a_bit_of(patterns[part], file)
    for words in (["table"], ["table", "--partial"], ["plot"], ["status"]):
        if words[-1] == "--partial":
            assert "PARTIAL" in command(capsys, *words, file.parent)
        else:
            assert "damaged" in command(capsys, *words, file.parent, code=2)
    assert_same_cube(small(out=file.parent), cube)


def test_plain_xarray_reads_a_cube_and_notices_damage(stored):
    cube, file = stored
    with xr.open_dataset(file) as plain:
        xr.testing.assert_identical(plain, cube)
    flip_a_bit_of(cube.mse.values.flat[0].tobytes(), file)
    with pytest.raises((OSError, RuntimeError)), xr.open_dataset(file) as plain:
        plain.load()


def test_a_value_rewritten_through_hdf5_is_noticed(stored):
    with h5py.File(stored[1], "r+") as file:
        file["mse"][0, 0, 0, 0, 0] = 6.43
    with pytest.raises(simlab.SimlabError, match="mse fails its checksum"):
        simlab.load(stored[1])


def test_a_large_cube_is_checked_as_it_is_read(stored, monkeypatch, capsys):
    cube, file = stored
    monkeypatch.setattr(checksums, "_LARGEST_READ_AT_ONCE", 1000)
    flip_a_bit_of(cube.mse.values.flat[0].tobytes(), file)
    with simlab.load(file) as lazy, pytest.raises(simlab.SimlabError, match="damaged"):
        simlab.summarise(lazy)
    assert "damaged" in command(capsys, "status", file.parent, code=2)


def test_a_selection_that_the_user_saves_still_opens(stored, tmp_path):
    part = stored[0].sel(P=[30]).isel(replication=slice(50))
    part.to_netcdf(tmp_path / "part.nc", engine="h5netcdf")
    with simlab.load(tmp_path / "part.nc") as saved:
        np.testing.assert_array_equal(saved.mse, part.mse)


@pytest.mark.parametrize("block", [1, 5, 13, 1000])
def test_a_checksum_does_not_depend_on_the_block(tmp_path, monkeypatch, block):
    values = np.arange(60.0).reshape(3, 4, 5)
    monkeypatch.setattr(checksums, "_BLOCK_VALUES", block)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        pieces = list(checksums._blocks(file.create_dataset("v", data=values)))
    np.testing.assert_array_equal(np.concatenate(pieces, axis=None), values.ravel())


def test_the_file_has_the_same_bytes_for_any_chunks(stored, tmp_path):
    small("chunk_size=33", out=tmp_path / "other")
    assert (tmp_path / "other" / "cube.nc").read_bytes() == stored[1].read_bytes()
