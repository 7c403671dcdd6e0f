"""Made-up charging sessions, and files of them."""

import numpy as np
import pandas as pd


def made_up(count=900, days=90, sites=3, seed=0, first="2023-02-01"):
    """Day visitors who stay about two hours, and evening ones who stay the night. Times are whole minutes."""
    rng = np.random.default_rng(seed)
    night = rng.random(count) < 0.3
    hour = np.where(night, rng.normal(19, 1.5, count), rng.normal(11, 2.5, count)) % 24
    stay = np.where(night, rng.uniform(9, 14, count), 0.1 + rng.gamma(2, 1, count))
    start = pd.Timestamp(first) + pd.to_timedelta(
        1440 * rng.integers(days, size=count) + 60 * hour // 1, "min"
    )
    frame = pd.DataFrame({"start": start, "end": start + pd.to_timedelta(60 * stay // 1, "min")})
    frame["kwh"] = rng.uniform(1, 20, count).round(3)
    frame["site"] = [f"Car park {number}" for number in rng.integers(sites, size=count)]
    return frame


def saved(path, columns, **options):
    """Write columns as the file's name asks."""
    frame = pd.DataFrame(columns)
    if path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    elif path.suffix in (".json", ".jsonl"):
        frame.to_json(path, orient="records", lines=path.suffix == ".jsonl")
    else:
        frame.to_csv(path, index=False, **options)
    return path
