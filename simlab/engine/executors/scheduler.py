"""A Dask cluster that is already running. It is left as it was found."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from distributed import Client

from simlab.cluster.driver import Driver
from simlab.engine.executor import Execute, Executor
from simlab.errors import SimlabError, require


@dataclass(frozen=True)
class Scheduler(Executor):
    """By its scheduler's address."""

    address: str | None = None
    timeout: float = 10.0

    def __post_init__(self) -> None:
        require(self.address, "give the scheduler's address, as in executor.address=tcp://127.0.0.1:8786.")
        require(self.workers is None, "a running cluster has its own workers; leave out executor.workers.")
        require(self.timeout > 0, f"timeout must be a positive number of seconds, not {self.timeout}.")

    @contextmanager
    def started(self) -> Iterator[Execute]:
        try:
            client = Client(self.address, timeout=self.timeout, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            cause = f" ({error.__cause__.__cause__ or error.__cause__})" if error.__cause__ else ""
            raise SimlabError(f"Cannot reach a Dask scheduler at {self.address}: {error}{cause}") from None
        with client:
            yield Driver(client)


@dataclass(frozen=True)
class GivenClient(Executor):
    """By the caller's own client."""

    client: Any = None

    def __post_init__(self) -> None:
        require(
            isinstance(self.client, Client), f"client must be a dask.distributed.Client, not {self.client!r}."
        )
        require(not self.client.asynchronous, "client must not be asynchronous.")

    @contextmanager
    def started(self) -> Iterator[Execute]:
        yield Driver(self.client)


EXECUTOR = Scheduler
