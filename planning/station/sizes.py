"""The sizes of station that a search needs the queue solved for."""

import numpy as np

from geo.arrays import Ints
from geo.errors import InputError
from planning.station.queue import Queue
from planning.station.solving import MAX_WORK, work
from planning.study.settings import Study

LARGEST = {True: 1000, False: 200}  # chargers with no max_chargers, by whether both classes stay alike
CAPACITY_SOLVES, TABLE_SOLVES = 6, 66  # of one size: to find λ*, and to weigh service when money is short
EVERY_SIZE_WORK = 1e10  # after which sizes are a STEP apart
STEP = 1.05


def usable_sizes(study: Study, requests: float) -> Ints:
    """Return rising sizes from 1, up to max_chargers or to one that can take ``requests`` an hour alone.

    They are every size while that is quick, and then one in each 5%. A study whose queues would take
    minutes even so is refused before they are solved.
    """
    rules = Queue.of(study)
    limit = study.max_chargers or LARGEST[rules.rate_high == rules.rate_low]
    weighs_service = study.budget is not None or study.yearly_budgets is not None or study.min_utilisation
    solves = CAPACITY_SOLVES + (TABLE_SOLVES if weighs_service else 0)
    sizes, spent = [1], 0.0
    while sizes[-1] < limit:
        size = min(max(sizes[-1] + 1, int(sizes[-1] * STEP) if spent > EVERY_SIZE_WORK else 0), limit)
        spent += solves * work(rules.station(size))
        if spent > MAX_WORK:
            break
        sizes.append(size)

    kept_busy = requests * (1 - study.max_rejection) * rules.mean_stay_h  # about the fewest chargers needed
    if sizes[-1] >= min(limit, kept_busy):
        for count, size in enumerate(sizes, 1):
            if size == limit or rules.capacity([size], study.max_rejection)[0] >= requests:
                return np.array(sizes[:count])
    remedies = ["lower the waiting places"] * bool(rules.waiting_high or rules.waiting_low)
    remedies += ["give stay_high_h and stay_low_h the same value"] * (rules.rate_high != rules.rate_low)
    raise InputError(
        f"Stations of over {sizes[-1]:,} chargers with {rules.waiting_high} + {rules.waiting_low} waiting "
        f"places would take too long to solve. Set max_chargers to {sizes[-1]} or less"
        + "".join(f", or {remedy}" for remedy in remedies)
        + "."
    )


def rounded_down(chargers: Ints, sizes: Ints) -> Ints:
    """Return the usable size that stands for each number of chargers. A larger one stands for itself."""
    below = np.append(0, sizes)[np.searchsorted(sizes, chargers, side="right")]
    return np.where(chargers > sizes[-1], chargers, below)
