"""Run the search and its rivals on the same scenarios, and print cost, time and peak memory.

    python tests/benchmarks/run.py [CASE ...] [--files FOLDER]

Every run has a process of its own. The real cities need the folder of real test files.
"""

import argparse
import io
import itertools
import json
import multiprocessing
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cases
import numpy as np
import rivals

from geo import read_area
from geo.log import Log
from planning import Study
from planning.evaluation.evaluator import evaluate_allocation
from planning.evaluation.limits import broken_limits
from planning.methods.causes import missed_targets
from planning.methods.choice import propose
from planning.scenario.build import build_scenario
from planning.study.declaration import KINDS

ROOT, RELEASED = Path(__file__).resolve().parents[2], "0e9d41f"
MAXRSS_A_GB = 1e9 if sys.platform == "darwin" else 1e9 / 1024


def row(name, cost, seconds, gigabytes, remark=""):
    print(f"  {name:<34}{cost:>16,.0f}{seconds:>9.1f} s{gigabytes:>7.2f} GB  {remark}", flush=True)
    return cost, seconds, gigabytes


def _scored(settings, rival, arguments):
    scenario = build_scenario(Study(**settings))
    start, remark = time.perf_counter(), ""
    allocation = propose(scenario, Log()).allocation if rival is None else rival(scenario, *arguments)
    if isinstance(allocation, tuple):
        allocation, bound = allocation
        remark = f"; its lower bound is {bound:,.0f}"
    seconds, gigabytes = (
        time.perf_counter() - start,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MAXRSS_A_GB,
    )
    if allocation is None:
        return float("inf"), seconds, gigabytes, "no plan found"
    scores = evaluate_allocation(scenario, allocation)
    missed = broken_limits(scores) + missed_targets(scores, scenario.study.method)
    return scores.present_cost, seconds, gigabytes, (missed[0].message if missed else "targets met") + remark


def method(name, settings, rival=None, *arguments):
    """Time one method on a scenario, and score its allocation with the evaluator."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return row(name, *pool.submit(_scored, settings, rival, arguments).result())


def command(name, settings, source=ROOT):
    """Time the whole `chargegrid plan` command, from the code in a folder."""
    with tempfile.TemporaryDirectory() as out:
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in (settings | {"out": out}).items()]
        start = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, "-m", "planning", "plan", *flags],
            cwd=source,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, _, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        summary = json.loads((Path(out) / "summary.json").read_bytes())
        verdict = "targets met" if summary["targets_met"] else "targets missed"
        verdict += f"; {usage.ru_utime + usage.ru_stime:.0f} s of CPU"
        remark = f"{verdict}; map.html {(Path(out) / 'map.html').stat().st_size / 1e6:.1f} MB"
        return row(name, summary["present_cost"], seconds, usage.ru_maxrss / MAXRSS_A_GB, remark)


def tiny(_):
    for name, real_places in (("buses", False), ("sites, a commitment and floors", True)):
        solved = ((scenario, rivals.exhaustive(scenario)) for scenario in cases.tiny_scenarios(real_places))
        optimal = 0
        for scenario, best in itertools.islice((pair for pair in solved if pair[1] is not None), 50):
            ours, theirs = (
                evaluate_allocation(scenario, one) for one in (propose(scenario, Log()).allocation, best)
            )
            met = not missed_targets(ours, "optimized")
            optimal += met and ours.present_cost <= theirs.present_cost * (1 + 1e-9)
        print(f"  {name}: the exhaustive optimum in {optimal} of 50")


def milp(_):
    settings = {"radius_km": 1.8, "buses": 120, "demand_at": "buses", "dg_unit_kw": None}
    ours, seconds, _ = method("optimized", settings)
    method("paper", settings | {"method": "paper"})
    method("cover, then size", settings, rivals.cover_then_size)
    theirs, *_ = method("HiGHS, 20 times our time", settings, rivals.full_milp, 20 * seconds)
    print(f"  no dearer than HiGHS: {ours <= theirs * (1 + 1e-9)}")


def pittsburgh(files):
    settings = cases.pittsburgh(files) | cases.FIRST_RULES
    ours, *_ = method("optimized", settings)
    for name, *run in (
        ("cover, then size", settings, rivals.cover_then_size),
        ("paper", settings | {"method": "paper", "demand_at": "streets"}),
        ("optimized, effort 5", settings | {"effort": 5}),
    ):
        print(f"  ours / that: {ours / method(name, *run)[0]:.4f}")


def commands(files):
    command("built-in city", {})
    command("Pittsburgh", cases.pittsburgh(files))
    command("Los Angeles", {"boundary": files / "data" / "boundaries" / "los-angeles.json"})


def released(files):
    """Pittsburgh beside the first release, which the checkout's history must hold."""
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as source, tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(source, filter="data")
        command("its warm-up, which compiles", {"effort": 0.01}, source)
        _, before, _ = command("the first release", cases.pittsburgh(files), source)
    for name, more in (("now, by the first release's rules", cases.FIRST_RULES), ("now", {})):
        print(f"  time × {command(name, cases.pittsburgh(files) | more)[1] / before:.2f}")


def options(files):
    """What sites, districts and every kind of supply add to Pittsburgh's time."""
    settings, rng = cases.pittsburgh(files), np.random.default_rng(0)
    _, plain, _ = command("Pittsburgh", settings)
    with tempfile.TemporaryDirectory() as folder:
        area, layers = (
            read_area(settings["boundary"]),
            {name: Path(folder, f"{name}.gpkg") for name in ("sites", "districts")},
        )
        cases.random_sites(area, 10_000, rng).to_file(layers["sites"])
        cases.random_districts(area, 200, rng).to_file(layers["districts"])
        for name, more in (
            ("10,000 sites and 200 floors", layers | {"min_district_access": 0.5}),
            ("every kind of supply", {"supply": "generator,upgrade,battery,solar"}),
        ):
            print(f"  time × {command(name, settings | more)[1] / plain:.2f}")


def mixed(files):
    """Seattle's AC and DC chargers in one plan, beside a plan for each."""
    both = cases.seattle(files)
    apart = [command(f"{kind} alone", both | {"preset": kind, "upgrade_cost_per_kw": 300}) for kind in KINDS]
    cost, seconds, _ = command("mixed", both)
    cost_apart, seconds_apart, _ = np.sum(apart, axis=0)
    print(f"  cost × {cost / cost_apart:.4f}, time × {seconds / seconds_apart:.2f}")


def scale(_):
    small, large = (command(f"{buses:,} buses", cases.large_city(buses)) for buses in (10_000, 100_000))
    print(f"  ten times the size: time × {large[1] / small[1]:.1f}, memory × {large[2] / small[2]:.1f}")


CASES = {case.__name__: case for case in (tiny, milp, pittsburgh, commands, released, options, mixed, scale)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)} (default: all)")
    parser.add_argument(
        "--files",
        type=Path,
        default=os.environ.get("CHARGEGRID_TEST_FILES", ROOT.parent / "shared"),
    )
    given = parser.parse_args()
    print(f"  {'':<34}{'present cost':>16}{'time':>11}{'memory':>10}")
    command("warm-up, which compiles", {"effort": 0.01})
    for name in given.cases or CASES:
        print(name, flush=True)
        if name not in ("tiny", "milp", "scale") and not (given.files / "data").is_dir():
            print("  skipped: --files names no folder of real test files")
        else:
            CASES[name](given.files)
