"""What a run tells its user: progress, notes on the inputs, and warnings."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Literal, TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class Event:
    """One message. For ``progress`` it names the stage, and ``done`` counts up to ``total``."""

    kind: Literal["progress", "note", "warning"]
    message: str
    done: int = 0
    total: int = 1


class Log:
    """Keeps a run's notes and warnings, and passes every event to ``listener`` as it happens."""

    def __init__(self, listener: Callable[[Event], None] | None = None) -> None:
        self.listener = listener
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def note(self, message: str) -> None:
        """Record a fact about the inputs, such as how many rows were used."""
        if message not in self.notes:
            self.notes.append(message)
            self._send(Event("note", message))

    def warn(self, message: str) -> None:
        """Record something that may make the result misleading."""
        if message not in self.warnings:
            self.warnings.append(message)
            self._send(Event("warning", message))

    def progress(self, stage: str, done: int = 0, total: int = 1) -> None:
        """Report how far a stage has come. A stage ends when the next begins."""
        self._send(Event("progress", stage, done, total))

    def track(self, items: Collection[Item], stage: str) -> Iterator[Item]:
        """Iterate over ``items`` and report each as progress."""
        for done, item in enumerate(items):
            self.progress(stage, done, len(items))
            yield item
        self.progress(stage, len(items), len(items))

    def _send(self, event: Event) -> None:
        if self.listener is not None:
            self.listener(event)
