import os
import shutil
import subprocess
from pathlib import Path

import pytest

from simlab.commands.cli import main
from tests.cluster.support import GatedStudy, wait_until


def pytest_configure(config):
    config.addinivalue_line("markers", "slurm: needs the test cluster of slurm/local_cluster.sh")


@pytest.fixture(autouse=True)
def away_from_any_real_cluster(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_", "SIMLAB_CONFIG"))]:
        monkeypatch.delenv(name)


@pytest.fixture
def no_slurm(monkeypatch, tmp_path):
    """An empty folder that is the whole PATH. A test may put stand-ins for SLURM's commands there."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    return folder


def without_cluster(reason):
    message = f"{reason}; as root: bash slurm/local_cluster.sh start"
    if os.environ.get("SIMLAB_REQUIRE_SLURM", "0") not in ("", "0"):
        pytest.fail(f"SIMLAB_REQUIRE_SLURM is set, but {message}", pytrace=False)
    pytest.skip(message)


@pytest.fixture
def slurm(monkeypatch, away_from_any_real_cluster):
    """Calls a command of the test cluster, and never of any other. The test must leave no job behind."""
    home = Path(os.environ.get("SIMLAB_TEST_SLURM", "/tmp/simlab-test-slurm"))
    config = home / "slurm.conf"
    ours = config.is_file() and "ClusterName=simlab-test\n" in config.read_text()
    if not (ours and (home / "slurmctld.pid").exists() and shutil.which("sbatch")):
        without_cluster("no test cluster is running")
    monkeypatch.setenv("SLURM_CONF", str(config))

    def call(*command):
        return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout

    if subprocess.run(["scontrol", "ping"], capture_output=True).returncode:
        without_cluster("the test cluster does not answer")
    # Every job of this test carries its process id, so that test runs can share the cluster.
    monkeypatch.setenv("SBATCH_ACCOUNT", f"pytest{os.getpid()}")
    squeue, scancel = shutil.which("squeue"), shutil.which("scancel")  # before a test wraps them
    call.jobs = lambda: call(squeue, "-h", "-r", "-o%i", f"--account=pytest{os.getpid()}").split()
    call.drain = lambda: wait_until(lambda: not call.jobs(), "the queue to empty")
    yield call
    if left := call.jobs():
        call(scancel, "--quiet", *left)
        call.drain()


@pytest.fixture
def cli(capsys):
    """Runs a command, checks its exit code, and returns all that it printed."""

    def call(*words, code=0):
        capsys.readouterr()
        returned = main(list(map(str, words)))
        printed = "".join(capsys.readouterr())
        assert returned == code, printed
        return printed

    return call


@pytest.fixture(scope="session")
def session_study(tmp_path_factory):
    return GatedStudy(tmp_path_factory.mktemp("study"))


@pytest.fixture
def study(session_study):
    yield session_study
    session_study.release()
