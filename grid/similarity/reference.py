"""The real feeders that generated ones are compared with."""

import json
from dataclasses import dataclass
from importlib.resources import files

import networkx as nx
import numpy as np

from geo.errors import InputError
from geo.log import Log
from grid.similarity.profiles import Profile
from grid.synthetic.design import MAX_FEEDER_BUSES
from grid.synthetic.ieee123 import DEGREE_COUNTS

MIN_BUSES = 3  # betweenness needs a bus between two others
MAX_MESHED_BUSES = 5_000  # a feeder with loops takes a dense matrix, and a search from every bus


@dataclass(frozen=True, eq=False)
class Reference:
    """The number of buses of each feeder, smallest first, and the feeders' mean profile."""

    name: str
    sizes: tuple[int, ...]
    profile: Profile

    @classmethod
    def ieee123(cls) -> "Reference":
        """Return the IEEE 123-node test feeder, from its summary statistics."""
        stored = json.loads((files("grid.similarity") / "ieee123.json").read_text(encoding="utf-8"))
        buses = int(DEGREE_COUNTS.sum())
        betweenness, eigenvalues = np.array(stored["betweenness"]), np.array(stored["eigenvalues"])
        return cls(
            "IEEE 123", (buses,), Profile(DEGREE_COUNTS / buses, betweenness, eigenvalues, stored["diameter"])
        )

    @classmethod
    def of(cls, network: nx.Graph, name: str, log: Log) -> "Reference":
        """Measure a network. Each connected part is a feeder, and parallel branches count once."""
        network = nx.Graph(network.edges())
        network.remove_edges_from(list(nx.selfloop_edges(network)))
        parts = sorted(nx.connected_components(network), key=len)
        feeders = [network.subgraph(part).copy() for part in parts if len(part) >= MIN_BUSES]
        if not feeders:
            raise InputError(
                f"The reference {name} has no {MIN_BUSES} connected buses. Give a whole feeder, "
                "and check that both ends of its lines spell the buses' names alike."
            )
        meshed = [feeder for feeder in feeders if not nx.is_tree(feeder)]
        for kind, among, most in (("", feeders, MAX_FEEDER_BUSES), ("meshed ", meshed, MAX_MESHED_BUSES)):
            if among and len(among[-1]) > most:
                raise InputError(
                    f"The reference {name} has a {kind}feeder of {len(among[-1]):,} buses, above the limit "
                    f"of {most:,}. Give one feeder of it, with its open switches marked."
                )
        if len(parts) > len(feeders):
            log.note(
                f"{name}: {len(parts) - len(feeders):,} part(s) of under {MIN_BUSES} buses were left out."
            )
        if len(feeders) > 1:
            log.note(
                f"{name} is in {len(feeders):,} separate parts. Each counts as a feeder, with equal weight."
            )
        if meshed:
            loops = sum(feeder.number_of_edges() - len(feeder) + 1 for feeder in meshed)
            log.warn(
                f"{name} has {loops:,} loop(s), and generated feeders have none. "
                "If switches are open in normal use, mark them so."
            )
        profiles = [Profile.of(feeder) for feeder in log.track(feeders, "Measuring the reference")]
        return cls(name, tuple(map(len, feeders)), Profile.mean(profiles))
