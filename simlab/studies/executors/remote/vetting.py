"""Find the Dask workers that compute what this process would, before any code is sent to them.

Pickled code holds bytecode, which crashes another version of Python. So the first question is Dask's
own, which is plain data. Only a worker that passes is sent a function, which asks the rest.
"""

import sys
from collections.abc import Callable, Collection
from functools import partial

from distributed import Client

from simlab.support import version as installed
from simlab.support.errors import SimlabError
from simlab.support.numerics import numerics

_SECONDS_TO_ANSWER = 30


def refusal(who: str, fault: str) -> SimlabError:
    python = ".".join(map(str, sys.version_info[:2]))
    return SimlabError(
        f"{who} {fault}, and is refused. This is simlab {installed.__version__} on Python {python}. "
        "Install the same versions throughout the cluster, and start it again."
    )


def fault_finder() -> Callable[[], str]:
    """A function that says how the process that runs it differs from this one, or returns "".

    A closure travels by value, so it also runs where simlab is absent or of another version.
    """
    version, streams = installed.__version__, numerics()

    def find_fault() -> str:
        try:
            from simlab.support.version import __version__ as found

            if found != version:
                return f"has simlab {found}"
            from simlab.studies.executors.remote.driver import (
                numerics,  # The module that will run the chunks.
            )
        except Exception as error:
            return f"has no simlab that works here ({error})"
        if numerics() != streams:
            return "draws other random numbers (its NumPy or its revision of simlab differs)"
        return ""

    return find_fault


def _require_same_python(who: str, packages: dict[str, str | None]) -> None:
    found = str(packages["python"]).split(".")[:2]
    if found != [str(part) for part in sys.version_info[:2]]:
        raise refusal(who, f"runs Python {'.'.join(found)}")


def vet_scheduler(client: Client) -> None:
    """It unpickles every task too."""
    versions = client.sync(client.scheduler.versions, callback_timeout=_SECONDS_TO_ANSWER)
    _require_same_python(f"The scheduler {client.scheduler.address}", versions["packages"])


def vet_workers(client: Client, workers: Collection[str]) -> set[str]:
    """Those of the `workers` that answer and are fit. One that is unfit is an error."""
    question = {"op": "versions", "packages": []}
    ask = partial(client.sync, client.scheduler.broadcast, callback_timeout=_SECONDS_TO_ANSWER)
    run = partial(client.run, on_error="ignore", callback_timeout=_SECONDS_TO_ANSWER)
    try:
        answers = ask(msg=question, workers=list(workers), on_error="ignore")
        for worker, versions in answers.items():
            _require_same_python(f"The worker {worker}", versions["packages"])
        faults = run(fault_finder(), workers=list(answers)) if answers else {}
    except TimeoutError:
        return set()
    for worker, fault in faults.items():
        if fault:
            raise refusal(f"The worker {worker}", fault)
    return set(faults)
