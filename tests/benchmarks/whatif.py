"""Time `stress` on Pittsburgh, and `ensemble` with one worker and with two.

    python tests/benchmarks/whatif.py [--files FOLDER] [--plan PLAN_DIR] [--runs N]

Each time is a whole command's, from its start to its written page, into an empty folder.
Run it on a quiet machine. It exits with status 1 if a goal is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cases

STRESS_RUNS, STRESS_GOAL_S, SPEEDUP_GOAL = 200, 60, 1.7


def timed(out, *arguments):
    command = [sys.executable, "-m", "planning", *map(str, arguments), "--out", out, "--progress", "none"]
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    files = os.environ.get("CHARGEGRID_TEST_FILES", Path(__file__).parents[3] / "shared")
    parser.add_argument("--files", type=Path, default=files, help="the folder of real test files")
    parser.add_argument("--plan", type=Path, help="a ready plan of Pittsburgh, to save making one")
    parser.add_argument("--runs", type=int, default=20, help="the ensemble's grids")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch, plan = Path(name), options.plan
        timed(scratch / "warm", "ensemble", "--runs", 1, "--effort", 0.01)  # fills numba's cache
        if plan is None:
            flags = [
                f"--{key.replace('_', '-')}={value}" for key, value in cases.pittsburgh(options.files).items()
            ]
            timed(plan := scratch / "plan", "plan", *flags)
        stress_s = timed(scratch / "stress", "stress", plan, "--runs", STRESS_RUNS, "--workers", 2)
        print(
            f"stress, {STRESS_RUNS} runs of Pittsburgh, 2 workers: {stress_s:.1f} s (goal: {STRESS_GOAL_S})"
        )
        one, two = (
            timed(scratch / str(n), "ensemble", "--runs", options.runs, "--workers", n) for n in (1, 2)
        )
        same = len({(scratch / n / "ensemble.csv").read_bytes() for n in "12"}) == 1
    print(
        f"ensemble, {options.runs} built-in cities: {one:.1f} s with 1 worker, {two:.1f} s with 2, "
        f"{one / two:.2f} times as fast (goal: {SPEEDUP_GOAL}); results {'identical' if same else 'DIFFER'}"
    )
    return int(stress_s > STRESS_GOAL_S or one / two < SPEEDUP_GOAL or not same)


if __name__ == "__main__":
    sys.exit(main())
