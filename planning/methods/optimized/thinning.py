"""Where one station serves hundreds of buses, neighbouring sites are all but alike: keep the strongest."""

import numpy as np

from geo.arrays import Bools, Floats, Ints, compiled
from planning.methods.optimized.neighbours import Neighbours

SITES_A_LIST = 100  # a list several times as long is thinned towards this
LOAD_SHARE = 0.1  # of a kept site's largest λ*, that the sites it stands for may ask in all


def thinned(
    near: Neighbours, order: Ints, fixed: Bools, requests: Floats, capacity: Floats
) -> tuple[Bools, Neighbours]:
    """Return which sites are kept, and their lists without the others.

    Each site in ``order``, unless dropped by then, drops a few of its nearest that come later.
    ``fixed`` sites stay, and stand for no other.
    """
    kept = _kept(near.start, near.site, near.within, order, fixed, requests, LOAD_SHARE * capacity)
    if kept.all():
        return kept, near
    stays = kept[near.site] & np.repeat(kept, np.diff(near.start))
    before = np.append(0, np.cumsum(stays))
    within = before[near.start[:-1] + near.within] - before[near.start[:-1]]
    sites = (np.cumsum(kept, dtype=np.int32) - 1)[near.site[stays]]
    return kept, Neighbours(
        before[near.start[np.append(kept, True)]], sites, within[kept], near.radius_m[kept]
    )


@compiled
def _kept(
    offsets: Ints, entries: Ints, within: Ints, order: Ints, fixed: Bools, requests: Floats, room: Floats
) -> Bools:
    kept, settled = np.ones(len(fixed), np.bool_), fixed.copy()
    for site in order:
        if settled[site]:
            continue
        settled[site], asked = True, 0.0
        nearest = min((offsets[site + 1] - offsets[site]) // SITES_A_LIST, within[site])
        for other in entries[offsets[site] : offsets[site] + nearest]:
            asked += requests[other]
            if asked <= room[site] and not settled[other]:
                kept[other], settled[other] = False, True
    return kept
