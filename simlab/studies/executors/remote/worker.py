"""A Dask worker that listens on one address only, and ends when its scheduler does.

It ignores the name and size that dask-jobqueue gives it. `dask worker` would open a port on every
interface, and a `LocalCluster`'s processes would run the user's unguarded script again.
"""

import argparse
import asyncio
import logging
import tempfile

from distributed import Worker
from distributed.comm import get_address_host
from distributed.utils import get_ip

from simlab.studies.executors import usable_cpus


async def _serve(arguments: argparse.Namespace, scratch: str) -> None:
    host = get_ip(get_address_host(arguments.scheduler))  # our end of the route to the scheduler
    worker = await Worker(
        arguments.scheduler,
        nthreads=arguments.threads,
        host=host,
        dashboard=False,
        dashboard_address=f"{host}:0",  # Its status page is served regardless: in older Dask, everywhere.
        death_timeout=arguments.death_timeout,
        local_directory=scratch,
        memory_limit=0,  # It holds a few shards at most, so pausing to spill them could only hang it.
        silence_logs=logging.WARNING,
    )
    await worker.finished()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("scheduler")
    parser.add_argument("--threads", type=int, default=usable_cpus())
    parser.add_argument("--death-timeout", default="60")
    with tempfile.TemporaryDirectory(prefix="simlab-worker-") as scratch:
        asyncio.run(_serve(parser.parse_known_args()[0], scratch))


if __name__ == "__main__":
    main()
