"""Making many runs of one function, with the same results wherever they are made."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path

import numpy as np
from loky import cpu_count

from geo.errors import InputError, OutputError
from geo.log import Log
from planning.whatif.runs.cluster import on_cluster
from planning.whatif.runs.job import Job, Result, Task
from planning.whatif.runs.pool import on_processes
from planning.whatif.runs.store import Store, digest

MAX_RUNS, MAX_WORKERS = 100_000, 1024


@dataclass(frozen=True)
class Runner:
    """Where runs are made, and the folder that keeps the finished ones.

    With no ``scheduler`` they are made by ``workers`` local processes, by default one for each core.
    """

    workers: int | None = None
    scheduler: str | None = None
    keep: str | Path | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_count("workers", self.workers, 1, MAX_WORKERS)

    def map(
        self, command: str, task: Task, shared: object, items: Sequence[object], stage: str, log: Log
    ) -> list[Result]:
        """Return ``task(shared, item)`` for each item, as arrays. A run must depend on nothing else."""
        key = digest((command, shared))
        store = None if self.keep is None else Store(Path(self.keep), command, key)
        results = {n: kept for n, item in enumerate(items) if store and (kept := store.load(item))}
        if results:
            log.note(
                f"{len(results):,} of {len(items):,} runs were kept from before, and are not made again."
            )
        log.progress(stage, len(results), len(items))
        if waiting := {n: item for n, item in enumerate(items) if n not in results}:
            with closing(self._run(key, task, shared, waiting, log)) as finished:
                for number, result in finished:
                    results[number] = {name: np.asarray(value) for name, value in result.items()}
                    if store:
                        self._save(store, items[number], results[number])
                    log.progress(stage, len(results), len(items))
        if store:
            store.drop_others()
        return [results[number] for number in range(len(items))]

    def _run(
        self, key: str, task: Task, shared: object, items: Mapping[int, object], log: Log
    ) -> Generator[tuple[int, Result]]:
        if self.scheduler is not None:
            if self.workers is not None:
                log.note("The Dask scheduler's own workers make the runs; --workers is for this computer.")
            return on_cluster(Job.of(key, task, shared), items, self.scheduler, log)
        if (workers := min(self.workers or cpu_count(), len(items))) > 1:
            return on_processes(Job.of(key, task, shared), items, workers, log)
        return ((number, task(shared, item)) for number, item in items.items())

    def _save(self, store: Store, item: object, result: Result) -> None:
        try:
            store.save(item, result)
        except OSError as error:
            raise OutputError(
                f"Cannot keep a finished run in {self.keep}: {error.strerror}. "
                "Check the folder's permissions and free space, or choose another."
            ) from error


def require_count(name: str, value: object, least: int, most: int = MAX_RUNS) -> None:
    """Refuse an option that is not a whole number in its range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}, but should be a whole number from {least:,} to {most:,}.")
