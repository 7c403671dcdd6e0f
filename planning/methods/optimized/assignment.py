"""Keeping every group at its nearest open site as opening years change, with a journal to undo it."""

from geo.arrays import inlined, wide
from planning.methods.optimized.arrays import KINDS, Groups, Journal, State

SITES, REASSIGNED, AREAS = range(3)


@inlined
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


@inlined
def _uncover(
    groups: Groups, state: State, journal: Journal, area: int, group: int, years: range, share: float
) -> None:
    """Take a share of a group's EVs out of reach in an area, which is saved the first time."""
    slot = 0
    while slot < journal.counts[AREAS] and journal.areas[slot] != area:
        slot += 1
    if slot == journal.counts[AREAS]:
        journal.counts[AREAS] += 1
        journal.areas[slot] = area
        for year in range(state.load.shape[1]):
            journal.uncovered[slot, year] = state.uncovered[area, year]
    for year in years:
        state.uncovered[area, year] += share * groups.evs[group, year]


@inlined
def _reassign(
    groups: Groups, state: State, journal: Journal, group: int, first: int, end: int, rank: int
) -> None:
    """Send a group to another site in some years, in which it has used one and the same."""
    before, slot, start = state.rank[group, first], journal.counts[REASSIGNED], groups.start[group]
    journal.counts[REASSIGNED] += 1
    journal.reassigned[slot, 0], journal.reassigned[slot, 1] = group, first
    journal.reassigned[slot, 2], journal.reassigned[slot, 3] = end, before
    left, joined = wide(groups.site[start + before]), wide(groups.site[start + rank])
    touch(state, journal, left)
    touch(state, journal, joined)
    for year in range(first, end):
        state.rank[group, year] = rank
        state.load[left, year] -= groups.load[group, year]
        state.load[joined, year] += groups.load[group, year]
    lost = 1.0 * groups.reach[start + before] - groups.reach[start + rank]
    if lost:
        _uncover(groups, state, journal, 0, group, range(first, end), lost)
        if groups.area[group]:
            _uncover(groups, state, journal, groups.area[group], group, range(first, end), lost)


@inlined
def set_opening(groups: Groups, state: State, journal: Journal, site: int, opening: int) -> None:
    """Change one opening year. Only the groups that list the site are looked at.

    A group's rank never rises from one year to the next, so one year tells whether the site matters to it.
    """
    touch(state, journal, site)
    before = state.opening[site]
    state.opening[site] = opening
    first, end = min(before, opening), max(before, opening)
    if first == end:
        return
    for entry in range(groups.lister_start[site], groups.lister_start[site + 1]):
        group, rank = groups.lister[entry], wide(groups.lister_rank[entry])
        if state.rank[group, first] < rank:
            continue
        if opening < before:
            _join(groups, state, journal, group, first, end, rank)
        else:
            _leave(groups, state, journal, group, first, end, rank)


@inlined
def _join(
    groups: Groups, state: State, journal: Journal, group: int, first: int, end: int, rank: int
) -> None:
    """Send a group to a site that has opened, in the years in which it has none nearer."""
    while first < end and state.rank[group, first] > rank:
        last = _end_of_run(state, group, first, end)
        _reassign(groups, state, journal, group, first, last, rank)
        first = last


@inlined
def _leave(
    groups: Groups, state: State, journal: Journal, group: int, first: int, end: int, rank: int
) -> None:
    """Walk down a group's list from a site that has closed, giving each open one the years that are left."""
    last = _end_of_run(state, group, first, end)
    while last > first:
        rank += 1
        opened = max(state.opening[groups.site[groups.start[group] + rank]], first)
        if opened < last:
            _reassign(groups, state, journal, group, opened, last, rank)
            last = opened


@inlined
def _end_of_run(state: State, group: int, first: int, end: int) -> int:
    last = first + 1
    while last < end and state.rank[group, last] == state.rank[group, first]:
        last += 1
    return last


@inlined
def close_journal(state: State, journal: Journal, keep: bool) -> None:
    """Keep the move or undo it, and empty the journal."""
    years = state.load.shape[1]
    for slot in range(journal.counts[SITES]):
        journal.marked[journal.sites[slot]] = 0
    if not keep:
        _undo(state, journal)
    for total in range(KINDS * years + 1):
        state.totals[total] = journal.totals[total] = state.totals[total] if keep else journal.totals[total]
    journal.counts[SITES] = journal.counts[REASSIGNED] = journal.counts[AREAS] = 0


@inlined
def _undo(state: State, journal: Journal) -> None:
    years, rows = state.load.shape[1], journal.reassigned
    for slot in range(journal.counts[SITES]):
        site = journal.sites[slot]
        state.opening[site], state.value[site] = journal.opening[slot], journal.value[slot]
        for year in range(years):
            state.load[site, year], state.size[site, year] = (
                journal.load[slot, year],
                journal.size[slot, year],
            )
    for slot in range(journal.counts[REASSIGNED] - 1, -1, -1):
        for year in range(rows[slot, 1], rows[slot, 2]):
            state.rank[rows[slot, 0], year] = rows[slot, 3]
    for slot in range(journal.counts[AREAS]):
        for year in range(years):
            state.uncovered[journal.areas[slot], year] = journal.uncovered[slot, year]


@inlined
def assign_all(groups: Groups, state: State) -> None:
    """Work out the ranks from the opening years alone, and add the loads and the uncovered EVs."""
    for group in range(len(groups.load)):
        last, entry = groups.load.shape[1], groups.start[group]
        while last > 0:
            site = groups.site[entry]
            while last > state.opening[site]:
                last -= 1
                uncovered = groups.evs[group, last] * (1.0 - groups.reach[entry])
                state.rank[group, last] = entry - groups.start[group]
                state.load[site, last] += groups.load[group, last]
                state.uncovered[0, last] += uncovered
                state.uncovered[groups.area[group], last] += uncovered * (groups.area[group] > 0)
            entry += 1
