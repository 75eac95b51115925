"""Dask workers in SLURM jobs, started by dask-jobqueue and cancelled when the run ends."""

import logging
import shlex
import signal
import socket
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from distributed import Client
from distributed.deploy.spec import ProcessInterface
from distributed.utils import get_ip_interface

from simlab.cluster import slurm
from simlab.cluster.driver import Driver
from simlab.cluster.processes import PYTHON, last_line
from simlab.cluster.resources import Resources
from simlab.cluster.scripts import checked_folder, directive, prologue
from simlab.engine.executor import Execute
from simlab.errors import SimlabError, require

# This import would make Ctrl-C end the whole process silently with code 0, and fails off the main thread.
with patch.object(signal, "signal"):
    from dask_jobqueue.slurm import SLURMCluster, SLURMJob

_SECONDS_BETWEEN_QUEUE_CHECKS = 10


class _Job(SLURMJob):
    """Keeps sbatch's refusal for the caller. Raised on Dask's loop, it would break the cluster's shutdown."""

    refusal = ""

    async def start(self) -> None:
        try:
            await super().start()
        except (RuntimeError, ValueError) as error:
            self.refusal = str(error).rpartition("stderr:")[2].strip() or str(error)
            await ProcessInterface.start(self)

    async def close(self) -> None:
        await super().close()
        await ProcessInterface.close(self)


class _Jobs:
    def __init__(self, cluster: SLURMCluster, name: str, count: int, logs: Path | None) -> None:
        self._cluster, self._name, self._count, self._logs = cluster, name, count, logs
        self._finished = 0
        self._start()

    def _scale(self, jobs: int) -> None:
        """`scale` alone returns before sbatch has run: a slow one would look like jobs that have ended."""

        async def scale_and_wait() -> None:
            self._cluster.scale(jobs=jobs)
            await self._cluster

        self._cluster.sync(scale_and_wait)
        for job in list(self._cluster.workers.values()):
            require(not job.refusal, f"sbatch failed:\n{job.refusal}")

    def _start(self) -> None:
        self._scale(self._count)
        self._checked = time.monotonic()

    def tend(self, finished: int) -> None:
        """Once every job has ended, as at the time limit, start new ones if the last did some work."""
        if time.monotonic() - self._checked < _SECONDS_BETWEEN_QUEUE_CHECKS:
            return
        self._checked = time.monotonic()
        if self._cluster.scheduler.workers or slurm.queue(self._name):
            return
        if finished == self._finished:
            logs = sorted(self._logs.glob(f"{self._name}-*.log")) if self._logs else []
            hint = (
                f"{logs[-1]} ends: {last_line(logs[-1])}" if logs else "executor.logs=DIR keeps their logs."
            )
            raise SimlabError(
                "The workers' jobs ended without finishing a chunk. The nodes must be able to run "
                f"{PYTHON[0]} and reach {self._cluster.scheduler_address} (see executor.host). {hint}"
            )
        self._finished = finished
        self._scale(0)
        self._start()


@dataclass(frozen=True)
class Jobqueue(Resources):
    """`workers` jobs, each one process of `cpus` threads. The scheduler is in this process."""

    host: str | None = None
    interface: str | None = None
    logs: str | None = None

    @property
    def worker_count(self) -> int:
        return (self.workers or 1) * self.cpus

    def _address(self) -> str:
        try:
            if self.interface:
                return get_ip_interface(self.interface)
            return socket.gethostbyname(self.host or socket.gethostname())
        except (OSError, ValueError) as error:
            raise SimlabError(
                f"Cannot listen on {self.interface or self.host or 'this host'}: {error}"
            ) from None

    def _cluster(self, arguments: list[str]) -> SLURMCluster:
        host = self._address()
        with socket.socket() as probe:
            try:
                probe.bind((host, 0))
            except OSError as error:
                raise SimlabError(f"Cannot listen on {host}: {error}") from None
        return SLURMCluster(
            job_cls=_Job,  # type: ignore[arg-type]  # annotated as an instance
            cores=self.cpus,
            processes=1,
            memory="1GB",  # required, but ours is among the directives
            job_directives_skip=["#SBATCH"],
            job_extra_directives=[directive(argument) for argument in arguments],
            job_script_prologue=prologue(self.setup),
            shebang="#!/bin/bash",
            python=shlex.join(PYTHON),
            worker_command="simlab.cluster.worker",
            scheduler_options={"host": host, "dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        )

    @contextmanager
    def started(self) -> Iterator[Execute]:
        name, logs = f"simlab-workers-{uuid.uuid4().hex[:8]}", None
        if self.logs:
            logs = checked_folder(Path(self.logs))
            logs.mkdir(parents=True, exist_ok=True)
        output = logs / f"{name}-%j.log" if logs else "/dev/null"
        arguments = self.arguments({"job-name": name, "output": output})
        # Before anything is started, so that a bad setting is refused at once.
        slurm.call("sbatch", "--test-only", *arguments, "--wrap=true")
        with ExitStack() as stack:
            stack.callback(slurm.call, "scancel", f"--name={name}")
            cluster = stack.enter_context(self._cluster(arguments))
            client = stack.enter_context(Client(cluster, set_as_default=False))
            yield Driver(client, _Jobs(cluster, name, self.workers or 1, logs).tend)


EXECUTOR = Jobqueue
