"""What one kind's stations take of the things that the kinds of charger share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geo.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Footprint:
    """Arrays of (years, buses).

    ``chargers`` fill a site's bays, and include the existing ones. ``connected`` marks where this kind has
    paid for the service line, so that another need not.
    """

    chargers: Ints
    grid_kw: Floats
    upgrade_kw: Floats
    generator_kw: Floats
    connected: Bools

    @classmethod
    def of_all(cls, footprints: Sequence["Footprint"], shape: tuple[int, int]) -> "Footprint":
        """Add up some footprints. With none, nothing is taken."""

        def total(name: str) -> Floats:
            return sum((getattr(one, name) for one in footprints), np.zeros(shape))

        return cls(
            chargers=total("chargers").astype(np.int64),
            grid_kw=total("grid_kw"),
            upgrade_kw=total("upgrade_kw"),
            generator_kw=total("generator_kw"),
            connected=total("connected") > 0,
        )
