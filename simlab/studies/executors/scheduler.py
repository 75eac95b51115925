"""A Dask cluster that is already running. It is left as it was found."""

import asyncio
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from distributed import Client, Security, rpc
from distributed.comm import get_address_host_port

from simlab.studies.engine.study import Execute
from simlab.studies.executors import Executor
from simlab.studies.executors.remote.driver import PATIENCE, Driver
from simlab.support.errors import SimlabError, require


async def _identify(address: str, timeout: float) -> str:
    # The system would take a larger port modulo 65,536, and call a stranger.
    require(0 < get_address_host_port(address)[1] < 2**16, "a port is from 1 to 65535")
    security = Security().get_connection_args("client")
    async with rpc(address, timeout=timeout, connection_args=security) as peer:
        return (await asyncio.wait_for(peer.identity(), 2 * timeout))["type"]


def _require_scheduler(address: str, timeout: float) -> None:
    """Ask first: a `Client` that fails to start can hold up Python's exit, and then prints a traceback."""
    try:
        with ThreadPoolExecutor(1) as pool:  # A notebook's own thread already runs an event loop.
            kind = pool.submit(asyncio.run, _identify(address, timeout)).result()
    except Exception as error:  # Whatever else listens there may answer anything.
        reason = str(error) or "what listens there does not answer as one"
        cause = str(error.__cause__.__cause__ or error.__cause__) if error.__cause__ else ""
        message = f"Cannot reach a Dask scheduler at {address}: {reason}"
        raise SimlabError(f"{message} ({cause})" if cause else message) from None
    require(kind not in ("Worker", "Nanny"), f"{address} is a Dask worker. Give its scheduler's address.")


@dataclass(frozen=True)
class Scheduler(Executor):
    """By its scheduler's address."""

    address: str | None = None
    timeout: float = 10.0
    patience: float = PATIENCE

    def __post_init__(self) -> None:
        require(self.address, "give the scheduler's address, as in executor.address=tcp://127.0.0.1:8786.")
        require(self.workers is None, "a running cluster has its own workers; leave out executor.workers.")
        require(self.timeout > 0, f"timeout must be a positive number of seconds, not {self.timeout}.")
        require(self.patience > 0, f"patience must be a positive number of seconds, not {self.patience}.")

    @contextmanager
    def started(self) -> Iterator[Execute]:
        _require_scheduler(str(self.address), self.timeout)
        with Client(self.address, timeout=self.timeout, set_as_default=False) as client:
            yield Driver(client, patience=self.patience)


@dataclass(frozen=True, kw_only=True)
class GivenClient(Executor):
    """By the caller's own client."""

    client: Client

    def __post_init__(self) -> None:
        require(
            isinstance(self.client, Client), f"client must be a dask.distributed.Client, not {self.client!r}."
        )
        require(not self.client.asynchronous, "client must not be asynchronous.")

    @contextmanager
    def started(self) -> Iterator[Execute]:
        # An adaptive cluster replaces its workers, however long they wait in a queue.
        adaptive = getattr(self.client.cluster, "_adaptive", None)
        yield Driver(self.client, patience=math.inf if adaptive else PATIENCE)


EXECUTOR = Scheduler
