"""Dask workers in processes of this machine, for plug-ins that hold the GIL."""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from distributed import Client, LocalCluster

from simlab.studies.engine.study import Execute
from simlab.studies.executors import ONE_BLAS_THREAD, PYTHON, Executor, last_line
from simlab.studies.executors.remote import worker
from simlab.studies.executors.remote.driver import Driver
from simlab.support.errors import SimlabError

# More than Dask allows one chunk, so that a chunk that kills its workers is the one to be named.
_RESTARTS_WITHOUT_PROGRESS = 5
_SECONDS_TO_RESTART = 300


class _Workers:
    def __init__(self, scheduler: str, scratch: Path) -> None:
        self._scheduler, self._scratch, self._log = scheduler, scratch, scratch / "workers.log"
        self._processes: list[subprocess.Popen[bytes]] = []
        self._finished = self._deaths = 0

    def add(self) -> None:
        path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        with self._log.open("ab") as log:
            process = subprocess.Popen(
                [*PYTHON, "-u", "-m", worker.__name__, self._scheduler, "--threads=1"],
                stdin=subprocess.DEVNULL,
                stderr=log,
                env=ONE_BLAS_THREAD | os.environ | {"PYTHONPATH": path, "TMPDIR": str(self._scratch)},
                start_new_session=True,  # Ctrl-C is for this process to handle
            )
        self._processes.append(process)

    def supervise(self, finished: int) -> None:
        if finished > self._finished:
            self._finished, self._deaths = finished, 0
        for process in [process for process in self._processes if process.poll() is not None]:
            self._deaths += 1
            if self._deaths > _RESTARTS_WITHOUT_PROGRESS * len(self._processes):
                raise SimlabError(
                    f"Workers keep ending with code {process.returncode}. {last_line(self._log)}"
                )
            self._processes.remove(process)
            self.add()

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.wait()


@dataclass(frozen=True)
class Processes(Executor):
    """One thread in each process. A process that dies is replaced."""

    @contextmanager
    def started(self) -> Iterator[Execute]:
        with ExitStack() as stack:
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="simlab-"))
            cluster = stack.enter_context(
                LocalCluster(
                    n_workers=0,
                    host="127.0.0.1",
                    protocol="tcp://",
                    dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},
                    silence_logs=logging.CRITICAL,
                )
            )
            workers = stack.enter_context(closing(_Workers(cluster.scheduler_address, Path(scratch))))
            for _ in range(self.worker_count):
                workers.add()
            client = stack.enter_context(Client(cluster, set_as_default=False))
            yield Driver(client, workers.supervise, _SECONDS_TO_RESTART)


EXECUTOR = Processes
