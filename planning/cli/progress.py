"""Progress, notes, warnings and errors on standard error: a bar, plain lines, or JSON lines."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from geo.log import Event

STYLES = ("auto", "bar", "plain", "json", "none")


class Reporter:
    """Prints plain lines: each stage once if ``stages`` is set, and every note, warning and error."""

    def __init__(self, *, stages: bool = True) -> None:
        self._stages = stages
        self._stage = ""

    def show(self, event: Event) -> None:
        """Show one event."""
        if event.kind != "progress":
            self._print(f"{event.kind.capitalize()}: {event.message}")
        elif self._stages and event.message != self._stage:
            self._stage = event.message
            self._print(f"{event.message}...")

    def fail(self, message: str) -> None:
        """Show the error that ends the run."""
        self._print(f"Error: {message}")

    def close(self) -> None:
        """Leave the terminal as it was."""

    def _print(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)


class JsonReporter(Reporter):
    """One object a line, for programs: ``event`` and ``message``, and for progress ``done`` and ``total``."""

    def show(self, event: Event) -> None:
        counts = {"done": int(event.done), "total": int(event.total)} if event.kind == "progress" else {}
        self._print(json.dumps({"event": event.kind, "message": event.message, **counts}))

    def fail(self, message: str) -> None:
        self._print(json.dumps({"event": "error", "message": message}))


class BarReporter(Reporter):
    """A bar for the current stage, which vanishes when the run ends."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__()
        columns = (
            progress.TextColumn("{task.description}", markup=False), progress.BarColumn(),
            progress.TaskProgressColumn(), progress.TimeElapsedColumn(),
        )  # fmt: skip
        self._bar = progress.Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        )

    def show(self, event: Event) -> None:
        if event.kind != "progress":
            super().show(event)
            return
        if event.message != self._stage:
            self.close()
            self._stage = event.message
            if event.done < event.total:
                self._bar.add_task(event.message, total=event.total if event.total > 1 else None)
                self._bar.start()
        for task in self._bar.task_ids:
            self._bar.update(task, completed=event.done)
        if event.done >= event.total:
            self.close()

    def close(self) -> None:
        if self._bar.task_ids:
            self._bar.remove_task(self._bar.task_ids[0])
            self._bar.stop()

    def _print(self, line: str) -> None:
        self._bar.console.print(line, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def reporting(style: str | None) -> Iterator[Reporter]:
    """Yield the reporter for a ``--progress`` style."""
    if style == "json":
        reporter: Reporter = JsonReporter()
    elif style == "bar" or (style in (None, "auto") and sys.stderr.isatty()):
        reporter = BarReporter()
    else:
        reporter = Reporter(stages=style != "none")
    try:
        yield reporter
    finally:
        reporter.close()
