"""Keeping every bus at its nearest open site as opening years change, with a journal to undo it."""

from planning.methods.optimized.arrays import City, Journal, State, step

SITES, REASSIGNED = 0, 1


@step
def touch(state: State, journal: Journal, site: int) -> None:
    """Save a site, the first time that a move affects it."""
    if not journal.marked[site]:
        slot = journal.counts[SITES]
        journal.counts[SITES] += 1
        journal.marked[site], journal.sites[slot] = 1, site
        journal.opening[slot], journal.value[slot] = state.opening[site], state.value[site]
        for year in range(state.load.shape[1]):
            journal.load[slot, year], journal.size[slot, year] = (
                state.load[site, year],
                state.size[site, year],
            )


@step
def _reassign(city: City, state: State, journal: Journal, bus: int, year: int, rank: int) -> None:
    before, slot = state.rank[bus, year], journal.counts[REASSIGNED]
    journal.counts[REASSIGNED] += 1
    journal.reassigned[slot, 0], journal.reassigned[slot, 1], journal.reassigned[slot, 2] = bus, year, before
    state.rank[bus, year] = rank
    load = city.load[bus, year]
    if load:
        left, joined = city.near[city.near_start[bus] + before], city.near[city.near_start[bus] + rank]
        touch(state, journal, left)
        touch(state, journal, joined)
        state.load[left, year] -= load
        state.load[joined, year] += load
        state.totals[year] += city.evs[bus, year] * (
            int(rank >= city.within[bus]) - int(before >= city.within[bus])
        )


@step
def set_opening(city: City, state: State, journal: Journal, site: int, opening: int) -> None:
    """Change one opening year. Only the buses that list the site are looked at.

    A bus's rank never rises from one year to the next, so one year tells whether the site matters to it.
    """
    touch(state, journal, site)
    before = state.opening[site]
    state.opening[site] = opening
    first, end = min(before, opening), max(before, opening)
    if first == end:
        return
    for entry in range(city.lister_start[site], city.lister_start[site + 1]):
        bus, rank = city.lister[entry], city.lister_rank[entry]
        if state.rank[bus, first] < rank:
            continue
        last = first + 1
        while last < end and state.rank[bus, last] >= rank:
            last += 1
        rank -= opening < before
        while last > first:  # walk down the list, giving each open site the years that are left
            rank += 1
            opened = max(state.opening[city.near[city.near_start[bus] + rank]], first)
            while last > opened:
                last -= 1
                _reassign(city, state, journal, bus, last, rank)


@step
def close_journal(state: State, journal: Journal, keep: bool) -> None:
    """Keep the move or undo it, and empty the journal."""
    for slot in range(journal.counts[SITES]):
        site = journal.sites[slot]
        journal.marked[site] = 0
        if not keep:
            state.opening[site], state.value[site] = journal.opening[slot], journal.value[slot]
            for year in range(state.load.shape[1]):
                state.load[site, year], state.size[site, year] = (
                    journal.load[slot, year],
                    journal.size[slot, year],
                )
    if not keep:
        for slot in range(journal.counts[REASSIGNED] - 1, -1, -1):
            state.rank[journal.reassigned[slot, 0], journal.reassigned[slot, 1]] = journal.reassigned[slot, 2]
    for total in range(len(state.totals)):
        state.totals[total] = journal.totals[total] = state.totals[total] if keep else journal.totals[total]
    journal.counts[SITES] = journal.counts[REASSIGNED] = 0


@step
def assign_all(city: City, state: State) -> None:
    """Work out the ranks, loads and uncovered EVs from the opening years alone. They must start at zero."""
    for bus in range(len(city.load)):
        last, rank = city.load.shape[1], 0
        while last > 0:
            site = city.near[city.near_start[bus] + rank]
            while last > state.opening[site]:
                last -= 1
                state.rank[bus, last] = rank
                state.load[site, last] += city.load[bus, last]
                state.totals[last] += city.evs[bus, last] * (rank >= city.within[bus])
            rank += 1
