"""The steps that keep a `Detail`: stations of other sizes than the fewest chargers that suffice."""

from geo.arrays import Ints, inlined
from planning.methods.optimized.arrays import City, Detail, Journal, State
from planning.methods.optimized.assignment import SITES
from planning.methods.optimized.moves import Proposer, any_year, uniform


@inlined
def resized(city: City, state: State, detail: Detail | None, proposer: Proposer, site: int) -> bool:
    """Save a site's offsets, and now and then change them. Returns whether it did."""
    if detail is None:
        return False
    for year in range(len(detail.saved_offset)):
        detail.saved_offset[year] = detail.offset[site, year]
    if state.opening[site] < state.load.shape[1] and uniform(proposer) < detail.resizing:
        _resize(city, state, detail, proposer, site)
        return True
    return False


@inlined
def _resize(city: City, state: State, detail: Detail, proposer: Proposer, site: int) -> None:
    """Change a station's offset in a run of years: by one charger, by several, or back to zero."""
    years = state.load.shape[1]
    first = any_year(proposer, state.opening[site], years) if uniform(proposer) < 0.6 else state.opening[site]
    end = any_year(proposer, first + 1, years + 1) if uniform(proposer) < 0.6 else years
    draw, most = uniform(proposer), city.most[site]
    change = 1 + int(uniform(proposer) * state.size[site, end - 1]) * (uniform(proposer) < 0.2)
    for year in range(first, end):
        moved = detail.offset[site, year] + (change if draw < 0.55 else -change)
        detail.offset[site, year] = 0 if draw < 0.1 else min(max(moved, -most), most)


@inlined
def inherit_size(
    city: City, state: State, detail: Detail | None, proposer: Proposer, site: int, forerunner: int
) -> None:
    """Let a station that opens start as its forerunner was, or at times afresh, or as small as can be."""
    if detail is not None and state.opening[site] == state.load.shape[1]:
        afresh = uniform(proposer) < 0.3
        smallest = site == forerunner and detail.resizing > 0 and uniform(proposer) < 0.5
        for year in range(state.load.shape[1]):
            inherited = 0 if afresh else detail.offset[forerunner, year]
            detail.offset[site, year] = -city.most[site] if smallest else inherited


@inlined
def save_parts(detail: Detail | None, slot: int, site: int) -> None:
    """Save a site's parts of the totals, under its slot in the journal."""
    if detail is not None:
        for part in range(detail.parts.shape[1]):
            detail.saved_parts[slot, part] = detail.parts[site, part]


@inlined
def restore_detail(journal: Journal, detail: Detail | None, site: int) -> None:
    """Undo `resized` at a site, and what was changed after `save_parts`."""
    if detail is not None:
        for year in range(len(detail.saved_offset)):
            detail.offset[site, year] = detail.saved_offset[year]
        for slot in range(journal.counts[SITES]):
            for part in range(detail.parts.shape[1]):
                detail.parts[journal.sites[slot], part] = detail.saved_parts[slot, part]


@inlined
def record_sizes(detail: Detail | None, best: Ints) -> None:
    """Write the offsets beside the opening years of the best plan."""
    if detail is not None:
        for site in range(len(best)):
            for year in range(best.shape[1] - 1):
                best[site, 1 + year] = detail.offset[site, year]
