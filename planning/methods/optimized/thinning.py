"""Where one station serves hundreds of buses, neighbouring sites are all but alike: keep the strongest."""

import numpy as np

from geo.arrays import Bools, Floats, Ints, compiled

SITES_A_LIST = 100  # a list several times as long is thinned towards this
LOAD_SHARE = 0.1  # of a kept site's largest λ*, that the sites it stands for may ask in all


def thinned(
    offsets: Ints, entries: Ints, within: Ints, order: Ints, fixed: Bools, requests: Floats, capacity: Floats
) -> tuple[Bools, Ints, Ints, Ints]:
    """Return which sites are kept, and the lists without the others.

    Each site in ``order``, unless dropped by then, drops a few of its nearest that come later.
    ``fixed`` sites stay, and stand for no other.
    """
    kept = _kept(offsets, entries, within, order, fixed, requests, LOAD_SHARE * capacity)
    if kept[order].all():
        return kept[:-1], offsets, entries, within
    is_kept = kept[entries]
    before = np.zeros(len(entries) + 1, np.int32)
    np.cumsum(is_kept, out=before[1:])
    near = before[offsets[:-1] + within] - before[offsets[:-1]]
    return kept[:-1], before[offsets].astype(np.int64), entries[is_kept], near.astype(np.int16)


@compiled
def _kept(
    offsets: Ints, entries: Ints, within: Ints, order: Ints, fixed: Bools, requests: Floats, room: Floats
) -> Bools:
    kept, settled = np.ones(len(offsets), np.bool_), fixed.copy()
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
