"""Runs on this computer's processes. loky starts them without importing the caller's script again."""

import os
import signal
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import as_completed
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from geo.errors import ChargegridError
from geo.log import Log
from planning.process import collect_garbage_rarely
from planning.whatif.runs.job import Job, Result, run_one

ATTEMPTS = 3  # pools in a row that may break before any run ends
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_job: Job  # in a worker, the job that it was started for


def on_processes(
    job: Job, items: Mapping[int, object], workers: int, log: Log
) -> Generator[tuple[int, Result]]:
    """Yield each run's number and result as it ends. If a worker dies, a new pool makes the rest."""
    waiting, failures = dict(items), 0
    while waiting:
        lifeline, held = Pipe(duplex=False)
        pool = ProcessPoolExecutor(
            min(workers, len(waiting)), initializer=_start, initargs=(job, lifeline), env=ONE_THREAD
        )
        try:
            numbers = {pool.submit(_run, item): number for number, item in waiting.items()}
            for future in as_completed(numbers):
                yield numbers[future], future.result()
                del waiting[numbers[future]]
                failures = 0
        except (BrokenProcessPool, BrokenPipeError) as error:
            if (failures := failures + 1) == ATTEMPTS:
                raise ChargegridError(
                    "The worker processes keep dying, most likely for lack of memory. "
                    "Try fewer --workers: the finished runs are kept."
                ) from error
            log.note("A worker process died. Its runs are made again.")
        finally:
            pool.shutdown(kill_workers=True)  # they hold nothing that needs an orderly exit
            held.close()
            lifeline.close()


def _start(job: Job, lifeline: Any) -> None:
    global _job
    _job = job
    collect_garbage_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_die_with_parent, args=(lifeline,), daemon=True).start()


def _die_with_parent(lifeline: Any) -> None:
    """Only the parent holds the pipe's other end, so the system closes it however the parent ends."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)


def _run(item: object) -> Result:
    return run_one(_job, item)
