import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import repeat
from types import ModuleType
from unittest.mock import patch

import psutil
import pytest
import xarray as xr
from distributed import Client

import simlab
from simlab.studies.building import build_study
from simlab.studies.config.request import make_request
from simlab.studies.engine.study import Chunk
from simlab.studies.executors import usable_cpus
from simlab.studies.executors.remote.driver import CHUNKS_PER_THREAD, SPARE_CHUNKS, Driver
from tests.cluster.support import assert_same_cube, shards, stand_in, wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class SeparateCluster:
    """A scheduler and two workers from Dask's own commands, which can import none of the user's files."""

    def __init__(self, folder):
        self._folder, self._file = folder, folder / "scheduler.json"
        self.scheduler, self.workers = None, []

    def _dask(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", self._file, *LOOPBACK]
        environment = os.environ | {"TMPDIR": str(self._folder)}
        with (self._folder / "dask.log").open("a") as log:
            return subprocess.Popen(command, cwd=self._folder, stderr=log, env=environment)

    def connect(self):
        """After starting whatever an earlier test has killed, so that the tests may come in any order."""
        if not self.scheduler:
            self._file.unlink(missing_ok=True)
            self.scheduler = self._dask("scheduler", "--port", "0")
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self._dask("worker", "--nthreads=1", "--no-nanny"))
        wait_until(lambda: self._file.exists() and self._file.read_text().endswith("}"), "the scheduler")
        client = Client(json.loads(self._file.read_text())["address"], timeout=180, set_as_default=False)
        client.wait_for_workers(2, timeout=180)
        return client

    def close(self):
        for process in filter(None, [self.scheduler, *self.workers]):
            process.kill()
            process.wait()
        self.scheduler = None


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with closing(SeparateCluster(tmp_path_factory.mktemp("dask"))) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with cluster.connect() as client:
        yield client


@contextmanager
def in_background(study, *overrides, **keywords):
    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(simlab.run, study.file, *overrides, **keywords)
        finally:
            study.release()


@pytest.mark.slow
def test_a_scheduler_by_address_gives_the_cube_of_threads(client, study, cli, tmp_path):
    by_address = "executor=scheduler", f"executor.address={client.scheduler.address}", "executor.timeout=180"
    cli("run", study.word, *by_address, "--out", tmp_path)
    assert_same_cube(tmp_path, study.cube)
    assert len(client.nthreads()) == 2


@pytest.mark.slow
def test_a_users_client_runs_a_built_in_study_and_stays_open(client):
    study = "yin_c1", "replications=300", "chunk_size=100", "dgp.delta=0.1", "methods=equal,cp"
    before = client.run(lambda dask_worker: dask_worker.state.executed_count)
    xr.testing.assert_identical(simlab.run(*study, client=client), simlab.run(*study))
    after = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(after.values()) - sum(before.values()) >= 6


@pytest.mark.slow
def test_code_from_the_users_own_modules_reaches_workers(client, study, tmp_path, monkeypatch):
    (tmp_path / "own_helpers.py").write_text("def middle(y):\n    return sorted(y)[len(y) // 2]\n")
    method = "import own_helpers\n\ndef {}(y, X, x_next):\n    return own_helpers.middle(y)\n"
    (tmp_path / "own_methods.py").write_text(method.format("as_object"))
    (tmp_path / "file.py").write_text(method.format("from_file"))
    monkeypatch.syspath_prepend(tmp_path)
    methods = [importlib.import_module("own_methods").as_object, f"{tmp_path / 'file.py'}:from_file"]
    cube = simlab.run(study.file, methods=methods, replications=32, client=client)
    xr.testing.assert_identical(cube, simlab.run(study.file, methods=methods, replications=32))
    assert cube.mse.notnull().mean() > 0.9


@pytest.mark.slow
def test_a_worker_that_lacks_a_module_is_named_and_stores_nothing(client, study, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "only_here", ModuleType("only_here"))
    (tmp_path / "needy.py").write_text("def f(y, X, x_next):\n    import only_here\n    return y[-1]\n")
    with pytest.raises(simlab.SimlabError, match=r"worker tcp://127.0.0.1:\d+ on .*only_here.*Install"):
        simlab.run(study.file, methods=[f"{tmp_path}/needy.py:f"], client=client, out=tmp_path)
    assert not shards(tmp_path)


def test_a_plugin_that_cannot_travel_is_explained(client, study):
    lock = threading.Lock()
    with pytest.raises(simlab.SimlabError, match=r"cannot be sent to other processes.*lock"):
        simlab.run(study.file, methods=[lambda y, X, x: y[-1] + lock.locked()], client=client)


@pytest.mark.slow
def test_work_in_flight_is_bounded_and_withdrawn_on_an_error(client, study):
    design = next(iter(build_study(make_request(study.file)).designs.values()))
    million, delivered = repeat(Chunk(design, 0, 1), 1_000_000), []

    def deliver(shard):
        taken = 1_000_000 - million.__length_hint__()
        assert taken - len(delivered) <= 2 * CHUNKS_PER_THREAD + SPARE_CHUNKS
        delivered.append(shard)
        if len(delivered) == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Driver(client)(million, deliver)
    wait_until(
        lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)), "no tasks"
    )


@contextmanager
def claiming(client, module, name, value):
    """Every worker reports `value` for the time being."""

    def swap(value):
        home = importlib.import_module(module)
        previous = getattr(home, name)
        setattr(home, name, value)
        return previous

    previous, *_ = client.run(swap, value).values()
    try:
        yield
    finally:
        client.run(swap, previous)


@pytest.mark.slow
def test_workers_of_another_version_are_refused(client, study, tmp_path):
    chunk = Chunk(next(iter(build_study(make_request(study.file)).designs.values())), 0, 1)
    started_earlier = Driver(client)
    started_earlier([chunk], lambda shard: None)
    with claiming(client, "simlab.support.version", "__version__", "0.0.7"):
        with pytest.raises(simlab.SimlabError, match=r"worker tcp://127.0.0.1:\d+ has simlab 0.0.7"):
            simlab.run(study.file, client=client, out=tmp_path)
        with pytest.raises(simlab.SimlabError, match=r"joined has simlab 0\.0\.7"):
            started_earlier([chunk], print)
    with (
        claiming(client, "simlab.studies.executors.remote.driver", "numerics", lambda: "other"),
        pytest.raises(simlab.SimlabError, match="draws other random numbers"),
    ):
        simlab.run(study.file, client=client, out=tmp_path)
    assert not shards(tmp_path)


@pytest.mark.slow
def test_a_worker_on_another_python_is_refused_before_it_gets_any_code(client, study):
    def pose(dask_worker):
        handlers = dask_worker.handlers
        versions = handlers["versions"]()
        versions["packages"]["python"] = "3.99.0.final.0"
        dask_worker.usual_versions, handlers["versions"] = handlers["versions"], lambda packages: versions

    def restore(dask_worker):
        dask_worker.handlers["versions"] = dask_worker.usual_versions

    def chunks_run():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    odd_one, before = list(client.nthreads())[:1], chunks_run()
    client.run(pose, workers=odd_one)
    try:
        with (
            patch.object(client, "run", side_effect=AssertionError("a function was sent")),
            pytest.raises(simlab.SimlabError, match=f"{odd_one[0]} runs Python 3.99"),
        ):
            simlab.run(study.file, client=client)
    finally:
        client.run(restore, workers=odd_one)
    assert chunks_run() == before


def test_an_address_that_is_no_schedulers_is_explained(client, study):
    worker, port = next(iter(client.nthreads())), int(client.scheduler.address.rpartition(":")[2])
    for address, message in [
        (worker, "is a Dask worker"),
        (f"foo://127.0.0.1:{port}", "unknown address scheme"),
        (f"tcp://127.0.0.1:{port + 2**16}", "1 to 65535"),
    ]:
        words = "executor=scheduler", f"executor.address={address}", "executor.timeout=180"
        with pytest.raises(simlab.SimlabError, match=message):
            simlab.run(study.file, *words)


@pytest.mark.slow
def test_a_killed_workers_chunks_are_redone(client, study, tmp_path):
    study.hold()
    with in_background(study, client=client, out=tmp_path) as run:
        victim = study.held()[0]
        assert victim in client.run(os.getpid).values()
        os.kill(victim, signal.SIGKILL)
        study.release()
        run.result(timeout=180)
    assert len(client.nthreads()) == 1
    assert_same_cube(tmp_path, study.cube)


@pytest.mark.slow
def test_a_cluster_that_has_lost_every_worker_is_not_awaited_for_ever(cluster, client, study):
    study.hold()
    words = "executor=scheduler", f"executor.address={client.scheduler.address}", "executor.patience=0.5"
    with in_background(study, *words) as run:
        study.held()
        for worker in cluster.workers:
            worker.kill()
            worker.wait()
        with pytest.raises(simlab.SimlabError, match=r"Every worker of .* has died"):
            run.result(timeout=180)


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_run_and_threads_finish_it(cluster, client, study, tmp_path):
    study.hold()
    by_address = "executor=scheduler", f"executor.address={client.scheduler.address}"
    with in_background(study, *by_address, out=tmp_path) as run:
        study.held()
        client.close()
        cluster.close()
        with pytest.raises(simlab.SimlabError, match="Lost the Dask scheduler"):
            run.result(timeout=180)
    simlab.run(study.file, out=tmp_path)
    assert_same_cube(tmp_path, study.cube)


@pytest.mark.slow
def test_processes_stay_on_loopback_replace_a_killed_worker_and_leave_none(study, tmp_path):
    study.hold()
    others = set(psutil.Process().children())
    with in_background(study, "executor=processes", "executor.workers=1", out=tmp_path) as run:
        worker = psutil.Process(study.held()[0])
        assert worker.ppid() == os.getpid()
        for process in (worker, psutil.Process()):
            hosts = {link.laddr.ip for link in process.net_connections() if link.status == "LISTEN"}
            assert hosts == {"127.0.0.1"}
        worker.kill()
        study.release()
        run.result(timeout=180)
    assert_same_cube(tmp_path, study.cube)
    assert set(psutil.Process().children()) <= others


def test_an_unreachable_scheduler_is_named(study, cli, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        words = "executor=scheduler", f"executor.address={address}", "executor.timeout=0.5"
        assert f"Cannot reach a Dask scheduler at {address}" in cli(
            "run", study.word, *words, "--out", tmp_path, code=2
        )


def test_a_worker_job_that_sbatch_refuses_is_reported(study, cli, no_slurm, tmp_path):
    stand_in(no_slurm, "sbatch", 'echo "over the limit" >&2; exit 1')
    stand_in(no_slurm, "squeue", "")
    words = "executor=jobqueue", "executor.host=127.0.0.1", "--out", tmp_path / "out"
    assert cli("run", study.word, *words, code=2).endswith("sbatch failed:\nover the limit\n")


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("executor=scheduler", "executor.address="),
        ("executor=slurm", "simlab submit"),
        ("executor=jobqueue", "sbatch: command not found"),
    ],
)
def test_an_executor_that_cannot_start_says_why(study, cli, no_slurm, tmp_path, word, message):
    assert message in cli("run", study.word, word, "--out", tmp_path / "out", code=2)


def test_a_client_must_be_one(study):
    with pytest.raises(simlab.SimlabError, match=r"must be a dask\.distributed\.Client"):
        simlab.run(study.file, client="tcp://127.0.0.1:8786")


@pytest.mark.parametrize(
    "membership, files, cpus",
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/box", {"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "max 100000"}, 3),
        (
            "4:cpu,cpuacct:/docker/abc",
            {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"},
            1,
        ),
        ("1:cpu:/a\n0::/", {"cpu/a/cpu.cfs_quota_us": "400000", "cpu/a/cpu.cfs_period_us": "100000"}, 4),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_container_uses_the_cpus_of_its_quota(monkeypatch, tmp_path, membership, files, cpus):
    for name, text in (files | {"memberships": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr("simlab.studies.executors._MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr("simlab.studies.executors._CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert usable_cpus() == cpus


def test_a_job_uses_the_cpus_that_it_was_granted(monkeypatch, tmp_path):
    monkeypatch.setattr("simlab.studies.executors._CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert usable_cpus() == 64
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "6")
    assert usable_cpus() == 6
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert usable_cpus() == 3
    monkeypatch.setenv("SLURM_NTASKS", "1")
    assert usable_cpus() == 6
