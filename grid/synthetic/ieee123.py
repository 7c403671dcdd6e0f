"""Summary statistics of the IEEE 123-node test feeder, with its two open switches removed.

They were counted in EPRI's OpenDSS model, where regulators and switches bring the feeder to 130 buses.
"""

import numpy as np

LOAD_CLASS_TOPS = (0.0, 0.1, 0.2, 0.4, 1.0)  # a bus's load over the largest, 245 kW

# Buses by degree (rows, 1 to 4) and load class (columns).
DEGREE_LOAD_COUNTS = np.array(
    [
        [6, 14, 20, 1, 1],
        [12, 15, 24, 1, 2],
        [23, 1, 2, 0, 2],
        [4, 1, 1, 0, 0],
    ]
)

DEGREE_COUNTS = np.append(0, DEGREE_LOAD_COUNTS.sum(axis=1))  # indexed by degree
