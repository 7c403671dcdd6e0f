"""What defines one station's queue, and what is measured of it."""

from typing import NamedTuple

HIGH_ARRIVES, LOW_ARRIVES, HIGH_LEAVES, LOW_LEAVES = range(4)  # the order of the rates
MEASURES = 7
ADMITS_HIGH, ADMITS_LOW, REJECTS_HIGH, REJECTS_LOW, BUSY, QUEUED_HIGH, QUEUED_LOW = range(MEASURES)


class Station(NamedTuple):
    """If both classes stay ``alike``, every charging EV is counted as a high-priority one."""

    chargers: int
    cutoff: int
    waiting_high: int
    waiting_low: int
    alike: bool

    @property
    def phases(self) -> int:
        """How many values the number of low-priority EVs that are charging can take."""
        return 1 if self.alike else self.cutoff + 1

    @property
    def depth(self) -> int:
        """How many high-priority EVs there is room for beyond the cut-off, charging or waiting."""
        return self.chargers - self.cutoff + self.waiting_high
