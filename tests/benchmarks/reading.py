"""Five million fixes from CSV, against `pandas.read_csv` with parsed dates.

python -m tests.benchmarks.reading
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import geodepth
from tests.benchmarks.timing import header, print_machine, row, timed
from tests.benchmarks.workloads import walks

TRACKS, FIXES = 5000, 1000


def main():
    print_machine()
    rng = np.random.default_rng(0)
    lon, lat = walks(TRACKS, FIXES).reshape(-1, 2).round(6).T
    seconds = (rng.integers(0, 3e7, (TRACKS, 1)) + 60 * np.arange(FIXES)).ravel()
    table = pd.DataFrame(
        {
            "track_id": np.repeat([f"T{track}" for track in range(TRACKS)], FIXES),
            "time": pd.to_datetime(1_700_000_000 + seconds, unit="s"),
            "lon": lon,
            "lat": lat.clip(-89, 89),
            "speed": rng.uniform(0, 30, len(lon)).round(1),
        }
    )
    orders = {
        "by track": table,
        "by time": table.sort_values("time"),
        "shuffled": table.sample(frac=1, random_state=0),
    }
    header(
        "rows", "`read_csv`, wall s", "`read_tracks`, wall s", "ratio", "ratio of CPU"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fixes.csv")
        for name, rows in orders.items():
            rows.to_csv(path, index=False)
            theirs = timed(partial(pd.read_csv, path, parse_dates=["time"]), 2)
            ours = timed(partial(geodepth.read_tracks, path), 2)
            ratios = f"{ours.wall / theirs.wall:.1f}", f"{ours.cpu / theirs.cpu:.1f}"
            row(name, f"{theirs.wall:.1f}", f"{ours.wall:.1f}", *ratios)


if __name__ == "__main__":
    main()
