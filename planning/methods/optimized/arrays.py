"""The arrays that the compiled search works on.

Sites and groups of homes are numbered along a space-filling curve, so that neighbours are close in memory.
One extra site, the last, is always open and stands for "no station". A site that never opens has the opening
``years``. An area is the whole city, which is number 0, or a district with a floor.
"""

from typing import NamedTuple

from geo.arrays import Floats, Ints

# The totals come in runs of one for each year: lost, idle and spent. Then comes the spending of all years,
# and then a run of uncovered EVs for each area.
LOST, IDLE, SPENT = range(3)
KINDS = 3


class Groups(NamedTuple):
    """The people. Loads are requests in whole units, so that sums are exact."""

    start: Ints  # of each group's list of sites, nearest first
    site: Ints
    reach: Floats  # the share of the group that is within access of that site
    lister_start: Ints  # for each site, the groups that list it
    lister: Ints
    lister_rank: Ints
    load: Ints  # (groups, years)
    evs: Floats
    area: Ints  # besides the city; 0 for none


class Relief(NamedTuple):
    """A linear estimate of supply, which prices the feeders' limits. Relief is a station's own power."""

    headroom_kw: Floats  # of each site
    most_kw: Floats  # for each number of new chargers
    charger_kw: float
    unit_kw: float  # in which it comes; 0 for any amount
    price: float
    upgrade_price: float
    preferred_kw: float  # how much of what a bus lacks is best covered by relief; upgrades cover the rest


class City(NamedTuple):
    """What no move changes."""

    groups: Groups
    near_start: Ints  # each site's neighbours, nearest first
    near: Ints
    earliest: Ints  # the first year in which a site may open; ``years`` if it is not the search's to open
    existing: Ints
    least: Ints  # (sites, years): the chargers that exist or are committed
    most: Ints
    cost: Floats  # (sites, new chargers): of opening, the chargers and their supply, if no feeder binds
    capacity: Ints  # λ* for each number of chargers
    first_fit: Ints  # the fewest chargers that a load might need, by its leading bits
    shift: int
    relief: Relief


class Prices(NamedTuple):
    """The objective, which the driver adjusts between rounds.

    Each total adds the integral of clip(multiplier + curvature × (total − limit), 0, steepest):
    an augmented Lagrangian, which a large curvature turns into an exact penalty.
    """

    weight: Floats  # of each year's spending
    limit: Floats
    multiplier: Floats
    curvature: Floats
    steepest: Floats
    per_breach: float  # a station over its λ* in one year
    per_excess: float  # a unit of load beyond λ*
    per_stranded: float  # a unit of load with no station in its list
    per_grid_kw: float  # a kW beyond a line or voltage limit that nothing can relieve


class State(NamedTuple):
    """One plan: the opening years, and all that follows from them."""

    opening: Ints
    rank: Ints  # (groups, years): the place of the station in use, in the group's list
    load: Ints  # (sites, years)
    size: Ints
    value: Floats  # each site's part of the objective
    totals: Floats
    uncovered: Floats  # (areas, years): a view of the last of the totals


class Journal(NamedTuple):
    """What the current move has changed, so that it can be undone."""

    counts: Ints  # of sites, of reassignments and of areas
    sites: Ints
    marked: Ints
    opening: Ints
    load: Ints
    size: Ints
    value: Floats
    totals: Floats
    reassigned: Ints  # rows of group, first year, end year, earlier rank
    areas: Ints
    uncovered: Floats


class Detail(NamedTuple):
    """What budgets and the utilisation floor need. Without it, stations have the fewest chargers they can."""

    offset: Ints  # (sites, years): chargers beyond that
    parts: Floats  # (sites, totals): each site's part of the totals
    saved_parts: Floats
    saved_offset: Ints
    lost_share: Floats  # (chargers, below or above λ*, points)
    utilisation: Floats
    floor: float
    resizing: float  # the share of moves that change an offset


class Feeders(NamedTuple):
    """The feeders with limits that bind, as rows of weights over their sites."""

    of_site: Ints  # -1 for none
    site_start: Ints
    sites: Ints
    row_start: Ints
    weight_start: Ints
    weights: Floats
    room_kw: Floats  # (rows, years)
    spent: Floats  # (feeders, years): the cost of supply beyond the unconstrained
    value: Floats
    saved_spent: Floats
    saved_value: Floats
    changed: Ints
    active: Ints  # scratch, like the rest
    relief_kw: Floats
    upgrade_kw: Floats
    gain: Floats  # to the row that is being relieved, for a unit of money
