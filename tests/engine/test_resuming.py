import errno
import random
import signal
import subprocess
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simlab
from simlab.studies.engine import runner, store
from simlab.studies.engine.coverage import _design_gaps
from simlab.studies.executors import threads
from tests.running import COMMAND, SMALL, assert_same_cube, command, shard_files, small


@pytest.fixture(scope="module")
def straight():
    return small()


@pytest.fixture
def computed(monkeypatch):
    """For each chunk computed, its replications times its measures."""
    work, compute = [], threads.compute

    def counting(chunk):
        work.append((chunk.stop - chunk.start) * len(chunk.design.measures))
        return compute(chunk)

    monkeypatch.setattr(threads, "compute", counting)
    return work


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("chunk_size, workers", [(1, 2), (7, 3), (128, 1), (150, 2)])
def test_chunks_and_workers_do_not_show(straight, chunk_size, workers):
    assert_same_cube(small(f"chunk_size={chunk_size}", f"executor.workers={workers}"), straight)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("experiment", ["yin_c1", "yin_c2", "cm_table2"])
def test_nor_with_any_method_of_the_papers(experiment):
    words = [experiment, "dgp.delta=0.4", "replications=41", "P=30"]
    assert_same_cube(simlab.run(*words, "chunk_size=5"), simlab.run(*words))


def test_a_replication_depends_on_nothing_but_the_seed(straight):
    other = small(
        "dgp.break_fraction=0.1,0.6", "dgp=2-S,1-B1", "methods=cp,bma_equal", "P=30", "replications=77"
    )
    cell = {"dgp": "1-B1", "break_fraction": 0.6, "forecaster": "bma_equal", "P": 30}
    np.testing.assert_array_equal(other.mse.sel(cell), straight.mse.sel(cell)[:77])
    assert not (small("seed=1").mse == straight.mse).any()


@pytest.mark.slow
@pytest.mark.parametrize(
    "smaller", [["replications=53"], ["dgp.break_fraction=0.6"], ["methods=rolling_40"], ["P=30"]]
)
def test_extending_computes_only_what_is_new(tmp_path, straight, computed, smaller):
    small(*smaller, "chunk_size=30", out=tmp_path)
    before = shard_files(tmp_path)
    assert_same_cube(small("chunk_size=64", out=tmp_path), straight)
    assert_same_cube(small(out=tmp_path), straight)
    assert sum(computed) == straight.mse.size
    assert before.items() <= shard_files(tmp_path).items()


@pytest.mark.slow
def test_extending_in_every_way_at_once(tmp_path, straight, computed):
    small("replications=50", "methods=bma_equal", "dgp.break_fraction=0.6", out=tmp_path)
    small("replications=90", "methods=bma_equal,recursive", "dgp.break_fraction=0.6", out=tmp_path)
    assert_same_cube(small(out=tmp_path), straight)
    assert sum(computed) == straight.mse.size


def test_sweeping_a_method_parameter_computes_the_others_once(computed):
    cube = small("methods=recursive,dls", "method.dls.discount=0.9,0.95,1", "dgp.break_fraction=0.8", "P=10")
    assert sum(computed) == 200 * 4
    np.testing.assert_allclose(*cube.mse.sel(discount=1).transpose("forecaster", ...), rtol=1e-12)


def flip_a_bit(content):
    middle = len(content) // 3
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.slow
@pytest.mark.parametrize("damage", [lambda c: c[: len(c) // 2], lambda c: b"", flip_a_bit])
def test_a_damaged_shard_is_redone(tmp_path, straight, damage):
    small("chunk_size=50", out=tmp_path)
    before = shard_files(tmp_path)
    victim = sorted(before)[1]
    victim.write_bytes(damage(victim.read_bytes()))
    assert_same_cube(small("chunk_size=50", out=tmp_path), straight)
    assert {path for path, mark in shard_files(tmp_path).items() if mark != before[path]} == {victim}


@pytest.mark.slow
def test_a_shard_under_anothers_name_is_redone(tmp_path, straight):
    small("chunk_size=50", out=tmp_path)
    first, *_, last = sorted(shard_files(tmp_path))
    last.write_bytes(first.read_bytes())
    assert_same_cube(small(out=tmp_path), straight)


def start(folder, *overrides):
    words = [*COMMAND, "run", *SMALL, *overrides, "--out", str(folder)]
    return subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


@pytest.mark.slow
def test_killed_at_random_moments(tmp_path):
    rng, larger = random.Random(0), ["replications=4000", "chunk_size=8"]
    for sign in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL):
        wanted = len(shard_files(tmp_path)) + rng.randint(1, 60)
        with start(tmp_path, *larger) as process:
            while len(list(tmp_path.glob("shards/*/*.npz"))) < wanted and process.poll() is None:
                time.sleep(0.002)
            process.send_signal(sign)
            assert "Traceback" not in process.communicate()[1]
        assert process.returncode in (-signal.SIGKILL, 130)
        assert not (tmp_path / "cube.nc").exists()
    assert_same_cube(small(larger[0], out=tmp_path), small(larger[0]))


@pytest.mark.slow
def test_two_runs_on_one_directory(tmp_path, straight):
    with start(tmp_path, "chunk_size=2") as one, start(tmp_path, "chunk_size=3") as other:
        assert (one.wait(), other.wait()) == (0, 0)
    assert_same_cube(simlab.load(tmp_path), straight)


@pytest.mark.slow
def test_a_full_disk_loses_nothing(tmp_path, straight, monkeypatch, capsys):
    write = store.write_atomically

    def filling(path, content):
        if len(shard_files(tmp_path)) >= 3:
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(store, "write_atomically", filling)
        words = ["run", *SMALL, "chunk_size=50", "executor.workers=1", "--out", tmp_path]
        assert "No space left" in command(capsys, *words, code=1)
    assert "150 of 400 replications done" in command(capsys, "status", tmp_path)
    assert "not finished" in command(capsys, "table", tmp_path, code=2)
    partial = command(capsys, "table", tmp_path, "--partial")
    assert "PARTIAL" in partial
    assert "50 to 100 replications" in partial
    assert_same_cube(small(out=tmp_path), straight)
    assert "Complete" in command(capsys, "status", tmp_path)


def test_a_merge_with_missing_chunks_writes_no_cube(tmp_path):
    small("chunk_size=50", out=tmp_path)
    (tmp_path / "cube.nc").unlink()
    min(shard_files(tmp_path)).unlink()
    stored = store.Store(tmp_path)
    with pytest.raises(simlab.SimlabError, match="incomplete"):
        runner.complete(stored, stored.read_plan(), fill=lambda gaps: None)
    assert not list(tmp_path.glob("*cube.nc*"))


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "change, shown",
    [
        ("seed=5", "seed: 0 -> 5"),
        ("dgp.errors.sigma=2", "dgp.errors.sigma: not set -> 2"),
        ("method.phi=0.3", "method.phi: not set -> 0.3"),
        ("methods=recursive", "methods: recursive,rolling_40,bma_equal -> recursive"),
        ("dgp.break_fraction=0.5", "dgp.break_fraction: 0.8,0.6 -> 0.5"),
        ("replications=100", "replications: 200 -> 100"),
        ("experiment=cm_table4", "experiment: cm_table3 -> cm_table4"),
    ],
)
def test_a_change_to_stored_numbers_is_refused_and_shown(tmp_path, change, shown):
    small(out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.raises(simlab.SimlabError, match=shown):
        small(change, out=tmp_path)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}


def test_a_cube_alone_is_never_overwritten(tmp_path):
    (tmp_path / "cube.nc").write_text("someone's results")
    with pytest.raises(simlab.SimlabError, match="already holds"):
        small(out=tmp_path)


ranges = st.tuples(st.sets(st.sampled_from("abc"), min_size=1), st.integers(0, 20), st.integers(1, 9))


@given(st.dictionaries(st.sampled_from("abc"), st.integers(1, 25), min_size=1), st.lists(ranges, max_size=8))
def test_gaps_are_exactly_what_is_missing(wanted, stored):
    shards = [store.StoredShard(None, tuple(keys), start, start + size, 0) for keys, start, size in stored]

    def covered(pieces):
        return [
            (key, r) for piece in pieces for key in piece.measures for r in range(piece.start, piece.stop)
        ]

    missing = {(key, r) for key, count in wanted.items() for r in range(count)} - set(covered(shards))
    assert sorted(covered(_design_gaps("design", wanted, shards))) == sorted(missing)
