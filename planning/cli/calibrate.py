"""`chargegrid calibrate`."""

import argparse
from typing import Any

from geo.log import Log
from planning.calibration.reading.hints import CLASSES, DATE_ORDERS, FIELDS, HOURS_IN, flag
from planning.cli.options import add_out, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "logs", nargs="+", metavar="LOG", help="a table or JSON file of sessions, or a folder"
    )
    parser.add_argument(
        "--charger-class",
        choices=CLASSES,
        help="whose sessions to use; both writes a mixed study (default: ac, unless nearly all are dc)",
    )
    parser.add_argument(
        "--dc-logs",
        nargs="+",
        default=(),
        metavar="LOG",
        help="logs for the DC chargers, where the others are for AC; both kinds are then fitted",
    )
    parser.add_argument("--timezone", metavar="NAME", help="the city's, for times in UTC: Europe/Paris")
    parser.add_argument(
        "--evs", type=int, metavar="N", help="the mean fleet while the logs ran, to set sessions_per_week"
    )
    add_out(parser, "calibration")
    reading = parser.add_argument_group("Where a log is not understood")
    for role, holds in FIELDS.items():
        reading.add_argument(flag(role), metavar="COLUMN", help=holds)
    reading.add_argument(
        "--class-values",
        nargs="+",
        default=(),
        metavar="KIND",
        help="the kinds of charger to use, as written",
    )
    reading.add_argument(
        "--duration-unit", choices=tuple(HOURS_IN), help="of durations that are bare numbers"
    )
    reading.add_argument("--date-order", choices=DATE_ORDERS, help="the order of day, month and year")
    reading.add_argument("--utc", action="store_true", help="times that name no zone are in UTC")
    reading.add_argument("--encoding", metavar="NAME", help="of text files, such as cp1250")


def run(arguments: argparse.Namespace, log: Log) -> int:
    from planning.calibration.calibrate import calibrate, protect_study
    from planning.calibration.calibration_page import write_calibration
    from planning.output.folder import publishing

    options = {name: value for name, value in vars(arguments).items() if name not in ("out", "progress")}
    with publishing(arguments.out) as staged:
        protect_study(arguments.out)
        result = calibrate(**options, log=log)
        write_calibration(result, staged)
    log.progress("Done", 1, 1)
    columns = [_figures(own.summary) for own in result.kinds.values()]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print_table(["Chargers", *map(str.upper, result.kinds)], [row for row in rows if set(row[1:]) != {"-"}])
    print("", *result.summary["caveats"], sep="\n")
    print(f"Written to {arguments.out / 'calibration.html'}. Plan with {arguments.out / 'study.toml'}.")
    return 0


def _figures(summary: dict[str, Any]) -> dict[str, str]:
    """Write one kind's figures, with a dash for those that it lacks."""
    errors = summary["back_test"]["error"] if summary["back_test"] else {}
    figures = [
        ("Sessions used", summary["sessions"], ","),
        ("Days", summary["days"], ","),
        ("Mean stay, hours", summary["mean_stay_h"], ".2f"),
        ("kWh in a session", summary["kwh_per_session"], ".1f"),
        ("Sessions a week for each EV", summary["sessions_per_week"], ".3g"),
        ("Modelled over observed peak", summary["fit"], ".0%"),
        ("in the median site, by its own habits", summary["median_site"].get("fit"), ".0%"),
        ("by the city's habits", summary["median_site"].get("fit_city_habits"), ".0%"),
        ("Back-test's error", errors.get("model"), ".0%"),
        ("of repeating the last period", errors.get("repeat"), ".0%"),
    ]
    return {name: "-" if value is None else format(value, form) for name, value, form in figures}
