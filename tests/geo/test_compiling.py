import numba

from geo.compiling import STAGE, telling_of_compiling
from geo.log import Log


def test_compiling_is_announced_only_while_it_happens():
    events, double = [], numba.njit(lambda number: 2 * number)
    with telling_of_compiling(log := Log(events.append)):
        double(1)
        assert {event.message for event in events} == {STAGE}
        events.clear()
        double(2)
    double(2.5)
    assert (events, log.notes) == ([], [])
