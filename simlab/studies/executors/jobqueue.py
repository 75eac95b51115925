"""Dask workers in SLURM jobs, which are cancelled when the run ends.

dask-jobqueue runs the scheduler and writes the workers' script. It does not submit or cancel: it
takes the first digits that sbatch prints for the job's id, even if they are a banner's.
"""

import logging
import math
import shlex
import signal
import socket
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from distributed import Client
from distributed.utils import get_ip_interface

from simlab.studies.engine.study import Execute
from simlab.studies.executors import PYTHON, last_line
from simlab.studies.executors.batch.queue import JobQueue, require_command
from simlab.studies.executors.batch.scripts import Resources, checked_folder, directive, prologue
from simlab.studies.executors.remote import worker
from simlab.studies.executors.remote.driver import Driver
from simlab.support.errors import LOG, SimlabError

# This import would make Ctrl-C end the whole process silently with code 0, and fails off the main thread.
with patch.object(signal, "signal"):
    from dask_jobqueue.slurm import SLURMCluster

_SECONDS_BETWEEN_QUEUE_CHECKS = 10
_SECONDS_WITHOUT_A_QUEUE = 1800  # A controller's restart must not cost the jobs their place.


class _WorkerJobs:
    def __init__(self, settings: "Jobqueue") -> None:
        name, output = f"simlab-workers-{uuid.uuid4().hex[:8]}", "/dev/null"
        self._logs = checked_folder(Path(settings.logs)) if settings.logs else None
        if self._logs:
            self._logs.mkdir(parents=True, exist_ok=True)
            output = str(self._logs / f"{name}-%j.log")
        self.arguments = settings.arguments({"job-name": name, "output": output})
        self._queue, self._count = JobQueue(name, settings.clusters), settings.workers or 1
        self._finished = 0

    def start(self, cluster: SLURMCluster) -> None:
        self._cluster = cluster
        with tempfile.TemporaryDirectory(prefix="simlab-") as scratch:
            script = Path(scratch, "worker.sbatch")
            script.write_text(cluster.job_script(), encoding="utf-8")
            for _ in range(self._count):
                self._queue.submit(script, self.arguments)
        self._checked = self._last_alive = time.monotonic()

    def _all_ended(self) -> bool:
        try:
            alive = bool(self._cluster.scheduler.workers or self._queue.jobs())
        except SimlabError:
            if time.monotonic() - self._last_alive > _SECONDS_WITHOUT_A_QUEUE:
                raise
            return False
        self._last_alive = time.monotonic()
        return not alive

    def _failure(self) -> SimlabError:
        logs = sorted(self._logs.glob(f"{self._queue.name}-*.log")) if self._logs else []
        hint = f"{logs[-1]} ends: {last_line(logs[-1])}" if logs else "executor.logs=DIR keeps their logs."
        return SimlabError(
            "The workers' jobs ended without finishing a chunk. The nodes must be able to run "
            f"{PYTHON[0]} and reach {self._cluster.scheduler_address} (see executor.host). {hint}"
        )

    def supervise(self, finished: int) -> None:
        """Once every job has ended, as at the time limit, start new ones if the last did some work."""
        if time.monotonic() - self._checked < _SECONDS_BETWEEN_QUEUE_CHECKS:
            return
        if self._all_ended():
            if finished == self._finished:
                raise self._failure()
            self._finished = finished
            self.start(self._cluster)
        self._checked = time.monotonic()

    def close(self) -> None:
        try:
            self._queue.cancel(self._queue.jobs())
        except SimlabError as error:  # It must cost neither the cube nor the reason why the run ended.
            advice = f"If any of the workers' jobs are left, run: scancel --name={self._queue.name}"
            LOG.warning(f"{error}\n{advice}")


@dataclass(frozen=True)
class Jobqueue(Resources):
    """`workers` jobs, each one process with a thread for each CPU. The scheduler is in this process."""

    host: str | None = None
    interface: str | None = None
    logs: str | None = None

    @property
    def worker_count(self) -> int:
        return (self.workers or 1) * self.cpus

    def _address(self) -> str:
        place = self.interface or self.host or socket.gethostname()
        try:
            address = get_ip_interface(place) if self.interface else socket.gethostbyname(place)
            with socket.socket() as probe:
                probe.bind((address, 0))
        except (OSError, ValueError) as error:
            raise SimlabError(f"Cannot listen on {place}: {error}") from None
        return address

    def _cluster(self, arguments: list[str]) -> SLURMCluster:
        return SLURMCluster(
            cores=self.cpus,
            processes=1,
            memory="1GB",  # required, but ours is among the directives
            job_directives_skip=["#SBATCH"],
            job_extra_directives=[directive(argument) for argument in arguments],
            job_script_prologue=prologue(self.setup),
            shebang="#!/bin/bash",
            python=shlex.join(PYTHON),
            worker_command=worker.__name__,
            scheduler_options={
                "host": self._address(),
                "dashboard": False,
                "dashboard_address": "127.0.0.1:0",
            },
            silence_logs=logging.CRITICAL,
        )

    @contextmanager
    def started(self) -> Iterator[Execute]:
        require_command("sbatch")
        with ExitStack() as stack:
            jobs = stack.enter_context(closing(_WorkerJobs(self)))
            cluster = stack.enter_context(self._cluster(jobs.arguments))
            client = stack.enter_context(Client(cluster, set_as_default=False))
            jobs.start(cluster)
            yield Driver(client, jobs.supervise, patience=math.inf)


EXECUTOR = Jobqueue
