"""`chargegrid ensemble`."""

import argparse

from geo.log import Log
from geo.words import money
from planning.cli.options import add_out, add_study, print_table, study_from
from planning.cli.whatif_options import add_runs, add_workers, workers_from

FIGURES = {"total_cost": "Total cost", "stations": "Stations", "chargers": "Chargers", "dg_kw": "DG kW"}
QUANTILES = {"Least": 0.0, "Low": 0.1, "Typical": 0.5, "High": 0.9, "Most": 1.0}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_runs(parser, "grids to plan on", 20)
    parser.add_argument(
        "--hexagon-m",
        type=float,
        metavar="X",
        help="the width of the map's hexagons (default: about access_m)",
    )
    add_workers(parser)
    add_out(parser)
    add_study(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    study = study_from(arguments, log)

    from planning.look.wording import city
    from planning.output.folder import publishing
    from planning.whatif.by_kind import study_kinds
    from planning.whatif.ensemble.ensemble import ensemble
    from planning.whatif.ensemble.ensemble_page import write_ensemble

    with publishing(arguments.out) as staged:
        result = ensemble(
            study, runs=arguments.runs, hexagon_m=arguments.hexagon_m, **workers_from(arguments), log=log
        )
        write_ensemble(result, staged)
    log.progress("Done", 1, 1)
    table, kinds, rows = result.table, study_kinds(study), []
    for name, label in FIGURES.items():
        for column, heading in (
            {name: label} | {one.column(name): one.titled(label) for one in kinds}
        ).items():
            values = table[column].quantile(list(QUANTILES.values()))
            shown = (money(one, study.currency) if name == "total_cost" else f"{one:,.0f}" for one in values)
            rows.append([heading, *shown])
    print_table(["", *QUANTILES], rows)
    print(f"\n{city(result.study)}. Eight grids in ten lie between low and high.")
    print(f"{table['targets_met'].sum():,} of {len(table):,} plans meet all targets.")
    for kind in kinds:
        robust = result.kinds[kind.name].robust_areas
        areas = f"{len(robust):,} of {len(result.areas):,} areas, {result.hexagon_m:,.0f} m wide"
        print(kind.titled(f"{areas}, get a station on over 80% of the grids."))
    print(f"Written to {arguments.out}: start with ensemble.html, or open ensemble.gpkg in QGIS.")
    return 0
