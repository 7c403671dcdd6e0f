"""Time `calibrate` on a log of a million made-up sessions at 2,000 sites, as a table and as JSON.

    python tests/benchmarks/calibrate.py [--sessions N]

Each time is a whole command's. Run it on a quiet machine, under Linux.
It exits with status 1 if a goal is missed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

GOAL_S, GOAL_GB = 30, 2
SUPPORT = str(Path(__file__).parents[1] / "support")


def write_logs(folder, count):
    """Every time is distinct and in UTC, which is the most work."""
    sys.path.append(SUPPORT)
    import numpy as np
    from session_logs import made_up, saved

    sessions, rng = made_up(count, days=730, sites=2000), np.random.default_rng(0)

    def stamped(times):
        moments = times.to_numpy("datetime64[ms]") + rng.integers(60_000, size=count)
        return np.datetime_as_string(moments, timezone="UTC")

    columns = {
        "Session ID": np.arange(count), "Station Name": sessions["site"], "Port Type": "Level 2",
        "Start Date": stamped(sessions["start"]), "End Date": stamped(sessions["end"]),
        "Energy (kWh)": sessions["kwh"], "Fee": (0.3 * sessions["kwh"]).round(2), "Currency": "EUR",
        "User ID": rng.integers(10**6, size=count), "Driver Postal Code": rng.integers(10**5, size=count),
    }  # fmt: skip
    return [saved(folder / name, columns) for name in ("log.csv", "log.json")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sessions", type=int, default=1_000_000)
    count, missed = parser.parse_args().sessions, False
    with tempfile.TemporaryDirectory() as name:
        with ProcessPoolExecutor(1) as pool:  # a child's peak memory starts from its parent's
            logs = pool.submit(write_logs, Path(name), count).result()
        for log in logs:
            out, began = Path(name) / "out", time.perf_counter()
            command = ["calibrate", log, "--timezone", "Europe/Paris", "--out", out, "--progress", "none"]
            child = subprocess.Popen([sys.executable, "-m", "planning", *command], stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            seconds, gigabytes = time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9
            if status:
                return 1
            used = json.loads((out / "calibration.json").read_bytes())["sessions"]
            print(
                f"{log.name}, {log.stat().st_size / 1e6:.0f} MB, {used:,} sessions used: {seconds:.1f} s, "
                f"{usage.ru_utime + usage.ru_stime:.1f} s of processor, {gigabytes:.2f} GB "
                f"(goals: {GOAL_S} s, {GOAL_GB} GB)"
            )
            missed |= seconds > GOAL_S or gigabytes > GOAL_GB
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
