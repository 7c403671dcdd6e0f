"""A feeder's topology from a table with one row for each branch."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.reading.files import label_of, local_path
from geo.reading.options import DETECT, ReadOptions, split_source
from geo.reading.rows import Rows
from geo.reading.tables import load_table
from geo.words import listed

END_COLUMNS = (
    ("from_bus", "to_bus"), ("from_node", "to_node"), ("from", "to"), ("bus1", "bus2"), ("bus0", "bus1"),
    ("f_bus", "t_bus"), ("node_a", "node_b"), ("node1", "node2"), ("source", "target"), ("u", "v"),
)  # fmt: skip
STATE_COLUMNS = ("normal_state", "state", "status", "closed", "in_service")
CLOSED = ("", "closed", "close", "normallyclosed", "nc", "on", "inservice", "true", "yes", "y", "1")
OPEN = ("open", "opened", "normallyopen", "no", "off", "outofservice", "false", "n", "0")


def read_edge_list(path: str | Path, *, options: ReadOptions = DETECT, log: Log) -> nx.Graph:
    """Read the closed branches of a CSV file or a sheet. Bus names are text."""
    file, sheet = split_source(path)
    rows = load_table(local_path(file, "reference"), sheet, label_of("reference", file.name), options, log)
    ends = _end_columns(rows)
    rows.keep(rows.frame[ends].notna().any(axis=1), "with no buses")
    for column in filter(None, map(rows.find, STATE_COLUMNS)):
        state = rows.words(column)
        rows.refuse(~state.isin(CLOSED + OPEN).to_numpy(), column, "is not understood. Write open or closed")
        rows.keep(state.isin(CLOSED), "open")
    network = nx.Graph(zip(*(_names(rows, column) for column in ends), strict=True))
    rows.report(log)
    return network


def _end_columns(rows: Rows) -> list[str]:
    for pair in END_COLUMNS:
        if len(found := [column for column in map(rows.find, pair) if column]) == 2:
            return found
    raise InputError(
        f"{rows.label} has no columns for the two ends of each line. Give it a header row that names them "
        f"'from' and 'to'. Its columns are: {listed(rows.frame.columns)}."
    )


def _names(rows: Rows, column: str) -> list[str]:
    cells = rows.frame[column]
    if cells.isna().any():
        raise InputError(
            f"{rows.label}, row {cells.index[cells.isna()][0]}: '{column}' is blank. "
            "Name the bus, or remove the row."
        )
    if pd.api.types.is_float_dtype(cells):
        fault = "reads as a decimal number, so 1.1 and 1.10 would be one bus. Put a letter before every name"
        rows.refuse(np.asarray(cells % 1 != 0), column, fault)
        cells = cells.astype("int64")
    return [str(cell) for cell in cells]
