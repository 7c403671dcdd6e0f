"""Runs on a Dask cluster."""

import warnings
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from importlib.metadata import version
from typing import Any

from geo.errors import ChargegridError, InputError, import_extra
from geo.log import Log
from planning.whatif.runs.job import Job, Result, run_one

CONNECT_S = 4


def connect(address: str) -> Any:
    """Return a client of a scheduler on which, with its workers, this release of chargegrid is installed."""
    distributed = import_extra("distributed", extra="dask", purpose="Running on a Dask scheduler")
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, which looks like tcp://HOST:8786, "
            "and that 'dask scheduler' runs there. Without --scheduler, the runs are made on this computer."
        ) from error
    try:
        found = {client.run_on_scheduler(version, "chargegrid"), *client.run(version, "chargegrid").values()}
    except ImportError:
        found = set()
    if found != {version("chargegrid")}:
        client.close()
        raise InputError(
            f"The Dask cluster at {address} does not run chargegrid {version('chargegrid')} throughout. "
            "Install that release for the scheduler and for every worker."
        )
    return client


def on_cluster(
    job: Job, items: Mapping[int, object], address: str, log: Log
) -> Generator[tuple[int, Result]]:
    """Yield each run's number and result as it ends. The scheduler repeats the runs of a worker that dies."""
    with connect(address) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            log.warn(f"The Dask scheduler at {address} has no workers yet. The runs wait for one.")
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                # Scattered data would die with its workers. The scheduler can make a task's result again.
                sent = client.submit(Job, job.key, job.packed, pure=False)
            numbers = {client.submit(run_one, sent, item, pure=False): n for n, item in items.items()}
            for future in as_completed(numbers, loop=client.loop):
                yield numbers.pop(future), future.result()
        except (KilledWorker, CancelledError, OSError) as error:
            fault = "keeps losing its workers" if isinstance(error, KilledWorker) else "was lost"
            raise ChargegridError(
                f"The Dask scheduler at {address} {fault}. "
                "Check the cluster and run the command again: the finished runs are kept."
            ) from error
