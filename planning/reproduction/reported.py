"""The numbers that the paper's text gives for its case study (section V-B). None was read off a figure."""

CITATION = (
    "R. Atat, M. Ismail, E. Serpedin and T. Overbye, “Dynamic Joint Allocation of EV Charging Stations "
    "and DGs in Spatio-Temporal Expanding Grids”, IEEE Access, 2020, doi:10.1109/ACCESS.2019.2963860"
)
STATIONS_ADDED = (14, 19, 0, 1, 3)  # in each year; the text lists none for the third
REQUIRED_BUDGET = 250_000.0
TOTAL_COST = 249_678.86
