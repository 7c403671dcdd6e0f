"""Tell a network's format, and hand it to its reader."""

import tempfile
from pathlib import Path

from geo.errors import InputError
from geo.log import Log
from geo.reading.files import label_of, local_path, unzip
from geo.reading.options import ReadOptions
from geo.reading.text import read_text
from geo.words import some
from grid.importing.dss_circuit import read_opendss
from grid.importing.dss_syntax import defines_circuit
from grid.importing.feeder import Feeder
from grid.importing.generation import Generation
from grid.importing.layers import BUS_LAYERS, LINE_LAYERS, layer_file, read_layers
from grid.importing.pandapower_net import read_pandapower

ROLE = "network"
MANY_LAYERS = (".gpkg", ".sqlite", ".gdb", ".xlsx", ".xlsm")
FORMATS = (
    "Give a pandapower JSON file, an OpenDSS master script (.dss), "
    "or a GeoPackage, workbook, folder or zip that holds 'buses' and 'lines'."
)
NOT_READ = {  # by suffix: what the file is, and the way in
    **dict.fromkeys(
        (".p", ".pkl", ".pickle"),
        "is a pickle, and opening one can run code. Save it with pandapower.to_json.",
    ),
    **dict.fromkeys(
        (".m", ".mat"),
        "looks like a MATPOWER case, which comes in through pandapower. Read it with "
        "pandapower.converter.matpower.from_mpc (a .m file needs the package matpowercaseframes), give its "
        "buses coordinates, and save it with pandapower.to_json.",
    ),
}


def read_feeder(source: Path, options: ReadOptions, generation: Generation, log: Log) -> Feeder:
    """Read a network file, or the one network in a folder or zip."""
    path = local_path(source, ROLE)
    with tempfile.TemporaryDirectory(prefix="chargegrid-", ignore_cleanup_errors=True) as scratch:
        name = path.name
        if path.suffix.lower() == ".zip" and path.is_file():
            unzip(path, Path(scratch, name), label_of(ROLE, name))
            path = Path(scratch, name)
        if path.is_dir() and path.suffix.lower() != ".gdb":
            files = sorted(file for file in path.rglob("[!.]*") if file.is_file())
            buses, lines = (layer_file(files, names, name) for names in (BUS_LAYERS, LINE_LAYERS))
            if buses and lines:
                return read_layers(buses, lines, name, options, generation, Path(scratch), log)
            path = _only_network(files, name, options)
            log.note(f"{name}: read {path.name}.")
        suffix = path.suffix.lower()
        if suffix == ".json":
            return read_pandapower(
                read_text(path, role=ROLE, encoding=options.encoding, log=log), path.name, generation, log
            )
        if suffix == ".dss":
            return read_opendss(path, options.encoding, generation, Path(scratch), log)
        if suffix in MANY_LAYERS:
            return read_layers(path, path, path.name, options, generation, Path(scratch), log)
    raise InputError(
        f"{path.name} {NOT_READ.get(suffix, f'is in no network format that is read. {FORMATS}')}"
    )


def _only_network(files: list[Path], name: str, options: ReadOptions) -> Path:
    found = [
        file for file in files if file.suffix.lower() == ".dss" and defines_circuit(file, options.encoding)
    ]
    found = found or [file for file in files if file.suffix.lower() in (".json", *MANY_LAYERS)]
    found = found or [file for file in files if file.suffix.lower() in NOT_READ][:1]
    if not found:
        raise InputError(f"{name} holds no network. {FORMATS}")
    masters = [file for file in found if file.stem.lower().endswith("master")]
    if len(masters or found) > 1:
        raise InputError(
            f"{name} holds several networks: {some([file.name for file in found])}. Give one of them."
        )
    return (masters or found)[0]
