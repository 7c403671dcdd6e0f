"""Drivers' habits as measured in public logs: the presets' hours of arrival, stays and energy."""

Stays = tuple[tuple[float, ...], ...]  # for each equal part of the day, the equally likely stays

# fmt: off
# The AC sessions of Perth & Kinross Council (2016 to 2019, Open Government Licence 3) and the City of
# Boulder (2018 to 2021, open data): about 32,800 together.
AC_STAY_H, AC_KWH = 3.65, 9.3
AC_HOURS = (  # percent of a day's sessions
    0.16, 0.23, 0.09, 0.03, 0.13, 1.32, 2.27, 4.34, 9.59, 8.31, 7.33, 8.36,
    8.91, 8.73, 6.97, 7.00, 6.53, 7.03, 5.96, 3.73, 1.61, 0.68, 0.38, 0.30,
)
AC_STAYS: Stays = (  # for each three hours of arrival, the mean hours of each twentieth of the stays
    (0.09, 0.14, 0.24, 0.31, 0.36, 0.44, 0.51, 0.59, 0.72, 0.89,
     2.63, 4.84, 6.44, 7.12, 7.61, 8.14, 9.11, 10.0, 11.9, 14.7),
    (0.67, 1.25, 1.48, 1.81, 2.26, 2.78, 3.54, 4.57, 5.05, 5.34,
     5.74, 6.23, 6.64, 7.41, 8.27, 9.04, 9.74, 10.5, 10.9, 18.6),
    (0.37, 0.88, 1.1, 1.31, 1.55, 1.86, 2.09, 2.34, 2.67, 3.09,
     3.51, 4.03, 4.6, 5.15, 5.77, 6.94, 8.21, 8.94, 9.4, 12.6),
    (0.21, 0.57, 0.83, 1.02, 1.19, 1.35, 1.5, 1.68, 1.87, 2.04,
     2.21, 2.41, 2.68, 3.03, 3.47, 3.98, 4.66, 5.72, 7.1, 17.5),
    (0.16, 0.43, 0.63, 0.81, 0.96, 1.1, 1.25, 1.39, 1.54, 1.7,
     1.88, 2.07, 2.26, 2.53, 2.86, 3.27, 3.73, 4.33, 6.2, 32.7),
    (0.16, 0.4, 0.6, 0.77, 0.92, 1.05, 1.18, 1.31, 1.43, 1.56,
     1.72, 1.9, 2.09, 2.3, 2.64, 3.11, 3.67, 4.73, 12.8, 26.2),
    (0.16, 0.41, 0.62, 0.81, 0.98, 1.12, 1.27, 1.42, 1.56, 1.71,
     1.85, 2.02, 2.19, 2.38, 2.63, 2.96, 3.45, 5.24, 12.2, 17.6),
    (0.15, 0.35, 0.56, 0.84, 1.17, 1.49, 1.91, 2.71, 5.82, 7.92,
     8.45, 8.77, 9.23, 9.63, 10.1, 10.7, 11.3, 12.2, 13.5, 19.4),
)

# About 1,880 sessions at one Swiss fast-charging station (DESL-EPFL, MIT licence).
DC_STAY_H, DC_KWH = 0.55, 31.8
DC_HOURS = (
    0.6, 0.9, 0.4, 0.3, 0.2, 0.7, 1.6, 1.9, 3.5, 5.6, 5.3, 7.5,
    7.1, 6.6, 6.8, 8.1, 7.7, 7.9, 8.3, 6.1, 4.2, 4.8, 2.6, 1.4,
)
# fmt: on


def divide_the_day(rows: Stays) -> bool:
    """Return whether each row stands for the same whole number of hours, and has as many stays."""
    lengths = {len(row) for row in rows}
    return len(lengths) == 1 and 24 % len(rows) == 0 and 1 <= lengths.pop() <= 400
