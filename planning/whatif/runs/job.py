"""What is sent to a worker. It holds all that a run needs, so workers share no disk."""

import pickle
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

Result: TypeAlias = dict[str, Any]  # of NumPy arrays, numbers or text
Task: TypeAlias = Callable[[Any, Any], Result]

_opened = threading.local()  # a Dask worker's threads cannot share prepared geometries


@dataclass(frozen=True)
class Job:
    """A function and the input that all its runs share, packed once. ``key`` identifies both."""

    key: str
    packed: bytes

    @classmethod
    def of(cls, key: str, task: Task, shared: object) -> "Job":
        """Pack a job."""
        return cls(key, pickle.dumps((task, shared), protocol=5))


def run_one(job: Job, item: object) -> Result:
    """Make one run. The job is unpacked only for a worker's first."""
    if getattr(_opened, "key", None) != job.key:
        _opened.content, _opened.key = pickle.loads(job.packed), job.key
    task, shared = _opened.content
    return dict(task(shared, item))


def stacked(results: Sequence[Result]) -> Result:
    """Join runs whose arrays have equal shapes, with the run as the first axis."""
    return {name: np.array([result[name] for result in results]) for name in results[0]}
