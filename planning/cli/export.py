"""`chargegrid export`."""

import argparse
import tempfile
from pathlib import Path

from geo.errors import InputError, OutputError, import_extra
from geo.log import Log
from planning.cli.options import add_plan_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plan_folder(parser)
    parser.add_argument("--year", type=int, help="the calendar year to export (default: the plan's last)")
    parser.add_argument(
        "--out", type=Path, metavar="FILE.json", help="where to write (default: network_YEAR.json)"
    )


def run(arguments: argparse.Namespace, log: Log) -> int:
    from planning import read_plan

    plan = read_plan(arguments.plan)
    year = plan.years[-1] if arguments.year is None else arguments.year
    out = arguments.out or Path(f"network_{year}.json")
    if out.suffix.lower() != ".json" or out.is_dir():
        raise InputError(f"--out {out} is not a .json file. Give a name such as network_{year}.json.")
    kept = [arguments.plan / "summary.json", plan.study.network]
    if out.resolve() in [Path(path).resolve() for path in kept if path]:
        raise InputError(f"--out {out} is part of the plan or its input. Give another name.")
    log.progress("Building the network")
    net = plan.to_pandapower(year)
    pandapower = import_extra("pandapower", extra="pandapower", purpose="Exporting to pandapower")
    _replace(out, pandapower.to_json(net))
    log.progress("Done", 1, 1)
    charging_kw = 1000 * net.load.loc[net.load["name"] == "chargers", "p_mw"].sum()
    rated_kw = 1000 * net.sgen.groupby("name")["sn_mva"].sum()
    print(
        f"{year}: {len(net.bus):,} buses, {charging_kw:,.0f} kW of new chargers and "
        f"{rated_kw.get('DG', 0):,.0f} kW of DG."
    )
    if len(net.storage):
        print(
            f"Batteries have {1000 * net.storage['sn_mva'].sum():,.0f} kW and "
            f"{1000 * net.storage['max_e_mwh'].sum():,.0f} kWh, "
            f"and solar {rated_kw.get('solar', 0):,.0f} kW. "
            "The network is set to the peak after dark."
        )
    print(f"\nWritten to {out}.")
    return 0


def _replace(file: Path, text: str) -> None:
    """Write a file whole, or leave it as it was."""
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".chargegrid-", dir=file.parent) as folder:
            staged = Path(folder, file.name)
            staged.write_text(text, encoding="utf-8")
            staged.replace(file)
    except OSError as error:
        raise OutputError(f"{file} cannot be written: {error.strerror}. Choose another --out.") from error
