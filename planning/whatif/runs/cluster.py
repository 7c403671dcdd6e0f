"""Runs on a Dask cluster."""

import asyncio
import logging
import warnings
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from geo.errors import ChargegridError, InputError, import_extra
from geo.log import Log
from planning.whatif.runs.job import Job, Result, code_digest, run_one

CONNECT_S = 5
INSTALL = "Install the same release as here for the scheduler and for every worker, and restart them."


def connect(address: str) -> Any:
    """Return a client of a scheduler that has chargegrid installed, as its workers have."""
    distributed = import_extra("distributed", extra="dask", purpose="Running on a Dask scheduler")
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread already runs an event loop
            thread.submit(asyncio.run, _greet(distributed, address)).result()
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    # Another service's reply can read as the length of a huge message, hence MemoryError.
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError, MemoryError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, which looks like tcp://HOST:8786, "
            "and that 'dask scheduler' runs there. Without --scheduler, the runs are made on this computer."
        ) from error
    try:
        client.run_on_scheduler(version, "chargegrid")
        client.run(version, "chargegrid")
    except ImportError as error:
        client.close()
        raise InputError(f"The Dask cluster at {address} lacks chargegrid. {INSTALL}") from error
    return client


async def _greet(distributed: Any, address: str) -> None:
    """Shake hands within the time limit. A client would wait for ever on a port that is open but silent."""
    security = distributed.Security().get_connection_args("client")
    async with asyncio.timeout(CONNECT_S):
        await (await distributed.comm.connect(address, timeout=CONNECT_S, **security)).close()


def on_cluster(
    job: Job, items: Mapping[int, object], address: str, log: Log
) -> Generator[tuple[int, Result]]:
    """Yield each run's number and result as it ends. The scheduler repeats the runs of a worker that dies."""
    with _quiet_client(), connect(address) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            log.warn(f"The Dask scheduler at {address} has no workers yet. The runs wait for one.")
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                # Scattered data would die with its workers. The scheduler can make a task's result again.
                sent = client.submit(Job, job.key, job.packed, job.code, pure=False)
            numbers = {client.submit(_run, sent, item, pure=False): n for n, item in items.items()}
            for future in as_completed(numbers, loop=client.loop):
                yield numbers.pop(future), future.result()
        except (KilledWorker, CancelledError, OSError) as error:
            fault = "keeps losing its workers" if isinstance(error, KilledWorker) else "was lost"
            raise ChargegridError(
                f"The Dask scheduler at {address} {fault}. "
                "Check the cluster and run the command again: the finished runs are kept."
            ) from error


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Keep Dask from logging a traceback for a lost connection, which is reported as an error here."""
    logger = logging.getLogger("distributed.client")
    was, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was


def _run(job: Job, item: object) -> Result:
    if job.code != code_digest():
        raise InputError(f"A Dask worker has other chargegrid code than this computer. {INSTALL}")
    return run_one(job, item)
