"""Scoring the grid generator against a reference feeder (paper V-A)."""

from collections import defaultdict
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from geo.errors import InputError
from geo.log import Log
from geo.reading.options import DETECT, ReadOptions, split_source
from geo.reading.tables import TABLES
from grid.similarity.edge_list import read_edge_list
from grid.similarity.profiles import Profile
from grid.similarity.reference import Reference
from grid.similarity.samples import sample_feeders, topology
from planning.output.folder import publishing
from planning.study.settings import Study
from planning.validation.scores import OnSparseRoads, Scores

STEADY_RUNS, MAX_RUNS = 30, 10_000


class Validation(Scores):
    """Generated feeders beside a real one."""

    def write(self, folder: str | Path) -> None:
        """Write the same files as the command, replacing earlier ones together or not at all."""
        from planning.validation.validation_page import write_validation

        with publishing(folder) as staged:
            write_validation(self, staged)


def validate(
    reference: str | Path | None = None,
    *,
    runs: int = 100,
    seed: int = 0,
    options: ReadOptions = DETECT,
    log: Log | None = None,
) -> Validation:
    """Generate feeders as a plan does, at the size of a real one, and score how like it they are.

    ``scores`` is for the default roads. Beside IEEE 123, as many feeders again are generated on the sparser
    roads of the ``paper`` preset, and their scores are ``summary["sparse_roads"]``.

    Parameters
    ----------
    reference
        A table of branches, or any network that a study can import. By default, IEEE 123.
    runs, seed
        How many feeders to generate, and the first one's seed.
    """
    log = log or Log()
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"runs is {runs}. Give a number from 1 to {MAX_RUNS:,}.")
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number of 0 or more.")
    if runs < STEADY_RUNS:
        log.warn(f"The mean of only {runs} feeder(s) is noisy. Use {STEADY_RUNS} runs or more.")
    real = Reference.ieee123() if reference is None else _read_reference(reference, options, log)
    sizes = np.quantile(real.sizes, (np.arange(runs) + 0.5) / runs, method="inverted_cdf").tolist()
    profiles: list[Profile] = []
    feeders, buses, baselines = [], [], defaultdict(list)
    density = Study().road_km_per_km2
    for sample in sample_feeders(log.track(sizes, "Generating feeders"), seed, road_km_per_km2=density):
        if not profiles:
            example = sample
        graph, capacity_kw = topology(sample.grid), sample.grid.buses["capacity_kw"]
        profiles.append(Profile.of(graph))
        feeders.append({"seed": sample.seed, "buses": len(graph), "length_ratio": sample.length_ratio})
        degree = [graph.degree[bus] for bus in range(len(graph))]
        buses.append(pd.DataFrame({"seed": sample.seed, "degree": degree, "capacity_kw": capacity_kw}))
        for name, tree in sample.baselines().items():
            baselines[name].append(Profile.of(tree))
    return Validation(
        _reference=real,
        _profiles=profiles,
        _baselines={name: Profile.mean(trees) for name, trees in baselines.items()},
        feeders=pd.DataFrame(feeders),
        buses=pd.concat(buses, ignore_index=True),
        _example=example,
        _first_seed=seed,
        _fitted=reference is None,
        _road_km_per_km2=density,
        _sparse=_on_sparse_roads(sizes, seed, log) if reference is None else None,
        notes=list(log.notes),
        warnings=list(log.warnings),
    )


def _on_sparse_roads(sizes: list[int], seed: int, log: Log) -> OnSparseRoads:
    density, profiles = Study(preset="paper").road_km_per_km2, []
    tracked = log.track(sizes, "Generating feeders on sparse roads")
    for sample in sample_feeders(tracked, seed, road_km_per_km2=density):
        profiles.append(Profile.of(topology(sample.grid)))
    return OnSparseRoads(density, Profile.mean(profiles), sample.seed)


def _read_reference(source: str | Path, options: ReadOptions, log: Log) -> Reference:
    log.progress("Reading the reference")
    file, _ = split_source(source)
    if file.suffix.lower() in TABLES:
        return Reference.of(read_edge_list(source, options=options, log=log), file.name, log)
    from grid.importing.formats import read_feeder
    from grid.importing.generation import Generation

    branches = read_feeder(Path(source), options, Generation(0), on_import := Log()).branches
    for message in (
        on_import.notes + on_import.warnings
    ):  # mostly of voltages and places, which are not scored
        log.note(f"As a plan would import it: {message}")
    return Reference.of(nx.Graph((branch.from_bus, branch.to_bus) for branch in branches), file.name, log)
