"""`chargegrid sweep`."""

import argparse

from geo.errors import InputError
from geo.log import Log
from geo.words import money
from planning.cli.options import add_out, add_study, print_table, study_from
from planning.cli.whatif_options import add_workers, workers_from
from planning.study.settings import SETTINGS, Study
from planning.study.typed import Reader, in_thousands
from planning.whatif.sweep.varied import Varied


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vary",
        required=True,
        metavar="NAME",
        help="budget, evs, max_rejection, min_access or min_utilisation; for one kind of charger, as dc.evs",
    )
    parser.add_argument("--values", required=True, metavar="A,B,...", help="one plan is made for each")
    add_workers(parser)
    add_out(parser)
    add_study(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    study = study_from(arguments, log)
    varied, values = Varied.of(arguments.vary, study), _numbers(arguments.values, arguments.vary, study, log)

    from planning.look.wording import city
    from planning.output.folder import publishing
    from planning.whatif.sweep.sweep import sweep
    from planning.whatif.sweep.sweep_page import write_sweep

    with publishing(arguments.out) as staged:
        result = sweep(study, vary=str(varied), values=values, **workers_from(arguments), log=log)
        write_sweep(result, staged)
    log.progress("Done", 1, 1)
    rows = [
        {
            result._label: result._shown(row["value"]),
            **({"Kind": row["kind"]} if len(study.kinds) > 1 else {}),
            "Total cost": money(row["total_cost"], study.currency),
            "Stations": f"{row['stations']:,}",
            "Chargers": f"{row['chargers']:,}",
            "DG kW": f"{row['dg_kw']:,.0f}",
            **dict(zip(("Turned away", "In reach", "Busy"), row["shares"], strict=True)),
            "Let down": f"{row['shortfall']:,.2f}",
            "Missed in some year": row["missed"] or "none",
        }
        for plan in result.table.to_dict("records")
        for row in result._lines(plan)
    ]
    print_table(list(rows[0]), [list(row.values()) for row in rows])
    print(f"\n{city(result.study)}. {result.finding}\nWritten to {arguments.out / 'sweep.html'}.")
    return 0


def _numbers(text: str, vary: str, study: Study, log: Log) -> list[float]:
    """Read the values as that setting's own are read."""
    varied = Varied.of(vary, study)
    own = study.kinds[varied.kind] if varied.kind else next(iter(study.kinds.values()))
    scaled = in_thousands(SETTINGS["charger_cost"], own.preset, own.charger_cost)
    reader = Reader(SETTINGS[varied.name], own.preset, range(2, len(text)), scaled)
    try:
        numbers = reader.numbers(text)
    except InputError as error:
        raise InputError(f"--values is {text[:80]!r}. {error}") from None
    for doubt in reader.doubts:
        log.warn(f"In --values, {doubt}")
    return numbers
