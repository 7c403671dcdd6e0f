"""The voltages that OpenDSS solves at each bus, as the customers there see them."""

from itertools import combinations
from math import sqrt

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from geo.arrays import Floats, Phasors
from grid.importing.dss_element import SERIES, TRANSFORMERS, Element
from grid.importing.feeder import Bus

DISPLACED_PU = 0.2  # with its neutral this far from earth, a bus is a delta with an earthed tap
SPLIT_PHASE_SPAN = 1.87  # two phases lie √3 apart, and the legs of a split phase 2


def three_wire_buses(elements: list[Element], buses: dict[str, Bus]) -> set[str]:
    """Return the buses of each stretch of lines on which nothing draws power between phase and neutral.

    Their voltages to earth mean nothing: an open-delta regulator moves them apart.
    """
    stretches = DisjointSet(buses)
    earthed = []
    for element in elements:
        if element.kind in SERIES:
            joined = (element.closed & element.live).all(axis=0).sum()
            is_jumper = joined == 1 and all(
                buses[bus].phases >= 3 for bus in element.buses
            )  # past a regulator
            if joined and not is_jumper:
                stretches.merge(element.buses[0], element.buses[-1])
        elif element.kind == "load" or element.kind in TRANSFORMERS:
            earthed += [bus for row, bus in enumerate(element.buses) if _draws_to_neutral(element, row)]
    four_wire = {stretches[bus] for bus in earthed}
    return {bus for bus in buses if stretches[bus] not in four_wire}


def _draws_to_neutral(element: Element, row: int) -> bool:
    if not element.kva[row].real > 0:
        return False
    if element.kind in TRANSFORMERS and element.phases > 1:  # a delta winding has an idle fourth conductor
        return element.words("conns")[row] != "delta"
    return not element.live[row].all()


def are_two_phases(voltage_pu: Phasors) -> bool:
    """Tell whether there are just two conductors, which are about 120° apart."""
    if len(voltage_pu) != 2:
        return False
    return bool(1 < abs(voltage_pu[0] - voltage_pu[1]) / np.abs(voltage_pu).max() < SPLIT_PHASE_SPAN)


def phase_voltages(live_pu: Phasors, is_three_wire: bool) -> Floats:
    """Return the voltages of some live conductors: between phases with no neutral, and otherwise to earth."""
    between = np.array([abs(one - other) / sqrt(3) for one, other in combinations(live_pu, 2)])
    are_three_phases = len(live_pu) == 3 and between.min() > 0.5
    if are_three_phases and abs(live_pu.mean()) > DISPLACED_PU:
        return between
    return between if is_three_wire and (are_three_phases or are_two_phases(live_pu)) else np.abs(live_pu)
