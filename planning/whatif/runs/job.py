"""What is sent to a worker. It holds all that a run needs, so workers share no disk."""

import hashlib
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

Result: TypeAlias = dict[str, Any]  # of NumPy arrays, numbers or text
Task: TypeAlias = Callable[[Any, Any], Result]

_opened = threading.local()  # a Dask worker's threads cannot share prepared geometries


@dataclass(frozen=True)
class Job:
    """A function and the input that all its runs share, packed once. ``key`` identifies both."""

    key: str
    packed: bytes
    code: str

    @classmethod
    def of(cls, key: str, task: Task, shared: object) -> "Job":
        """Pack a job."""
        return cls(key, pickle.dumps((task, shared), protocol=5), code_digest())


@cache
def code_digest() -> str:
    """Return a name for this program's source. Runs made by other code are never mixed with its own."""
    root = Path(__file__).parents[3]
    sources = [
        file.read_bytes() for name in ("geo", "grid", "planning") for file in (root / name).rglob("*.py")
    ]
    return hashlib.sha256(b"".join(sorted(source.replace(b"\r", b"") for source in sources))).hexdigest()


def run_one(job: Job, item: object) -> Result:
    """Make one run. The job is unpacked only for a worker's first."""
    if getattr(_opened, "key", None) != job.key:
        _opened.content, _opened.key = pickle.loads(job.packed), job.key
    task, shared = _opened.content
    return dict(task(shared, item))
