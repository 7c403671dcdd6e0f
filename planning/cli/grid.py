"""`chargegrid grid`."""

import argparse

from geo.log import Log
from planning.cli.options import add_out, add_study, print_table, study_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study(parser)
    add_out(parser)


def run(arguments: argparse.Namespace, log: Log) -> int:
    study = study_from(arguments, log)

    from planning.output.folder import publishing
    from planning.output.geopackage import write_layers
    from planning.record.kinds import merged_layers
    from planning.record.layers import scenario_layers
    from planning.scenario.build import populate
    from planning.scenario.city import read_city, with_place_fetched
    from planning.styles.project import add_styles_and_project

    with publishing(arguments.out) as staged:
        study = with_place_fetched(study, log)
        scenarios = populate(study, read_city(study, log), log)
        layers = merged_layers({scenario.kind: scenario_layers(scenario) for scenario in scenarios})
        layers.pop("demand", None)
        write_layers(staged / "grid.gpkg", layers, log)
        add_styles_and_project(staged / "grid.gpkg", layers, study)
    log.progress("Done", 1, 1)
    rows = []
    for year in study.calendar_years:
        buses, lines = (layers[name][layers[name]["year_added"] <= year] for name in ("buses", "lines"))
        sums = (len(buses), buses["is_source"].sum(), lines["length_m"].sum() / 1000, buses["load_kw"].sum())
        rows.append([str(year), *(f"{value:,.0f}" for value in sums)])
    print_table(["Year", "Buses", "Sources", "Lines km", "Load kW"], rows)
    print(f"\nWritten to {arguments.out / 'grid.gpkg'}.")
    return 0
