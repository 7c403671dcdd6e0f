"""Telling the user that numba is compiling, which would otherwise look like a run that hangs."""

from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from geo.log import Log

STAGE = "Compiling the planner, which is needed only once"


class _Teller(event.Listener):
    def __init__(self, log: Log) -> None:
        self._log = log

    def on_start(self, _: event.Event) -> None:
        self._log.progress(STAGE)

    def on_end(self, _: event.Event) -> None:
        """The next stage takes over."""


@contextmanager
def telling_of_compiling(log: Log) -> Iterator[None]:
    """Report as progress each function that is compiled, and not found in the cache."""
    with event.install_listener("numba:compile", _Teller(log)):
        yield
