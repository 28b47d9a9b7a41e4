"""Cutting and cleaning: the time for five million fixes, and the errors in simulations.

python -m tests.benchmarks.journeys [TRACKS LABELLED]

With the two folders of real tracks and their labels, it measures on those instead.
"""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import geodepth
from tests.benchmarks.timing import header, print_machine, row, timed
from tests.trajectories.deployments import (
    DAY,
    HOUR,
    forager,
    migrant,
    vessel,
    with_wild_fixes,
)
from tests.trajectories.test_despiking import SCENES, dropped

FIXES = 5_000_000
HERDS = {
    "migrations": lambda seed, size: migrant(seed, 1e5).fixes(320 * DAY // size, 500),
    "trips": lambda seed, size: forager(seed, 1e5, 10 * HOUR).fixes(
        70 * DAY // size, 0
    ),
    "stops": lambda seed, size: vessel(seed, 6, 10 * HOUR).fixes(70 * DAY // size, 50),
}


def write_herd(path, make, size):
    """Twenty animals, again and again."""
    some = pd.concat(make(seed, size).assign(id=seed) for seed in range(20)).round(
        {"lon": 6, "lat": 6}
    )
    some["time"] = some.time.dt.strftime("%F %T")
    copies = (some.assign(id=some.id + 20 * n) for n in range(FIXES // len(some) + 1))
    pd.concat(copies)[:FIXES].to_csv(path, index=False)


def times():
    header("option", "fixes a track", "reading, wall s", "more for the option")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fixes.csv")
        for split, make in HERDS.items():
            for size in (1000, 100_000):
                write_herd(path, make, size)
                plain = timed(partial(geodepth.read_tracks, path), 3).wall
                others = [{"split": "night"}, {"despike": True}] * (split == "trips")
                for option in [{"split": split}, *others]:
                    both = timed(partial(geodepth.read_tracks, path, **option), 3).wall
                    row(
                        *option.get("split", "despike").split(),
                        f"{size:,}",
                        f"{plain:.1f}",
                        f"{both - plain:.1f}",
                    )


def spikes():
    header("scene", "wild fixes dropped", "good fixes dropped")
    for name, scene in SCENES.items():
        gone, are_wild = [], []
        for seed in range(1000, 1020):
            way, interval, roaming, metres = scene(seed)
            table, is_wild = with_wild_fixes(way.fixes(interval, roaming), metres, seed)
            gone.append(dropped(table))
            are_wild.append(is_wild)
        gone, are_wild = np.concatenate(gone), np.concatenate(are_wild)
        row(name, f"{gone[are_wild].mean():.1%}", f"{gone[~are_wild].mean():.2%}")


def real_sets(tracks, labelled):
    def read(name, **options):
        return geodepth.read_tracks(tracks / name, **options)

    def spans(path):
        table = pd.read_csv(path)
        return table.assign(
            **{n: pd.to_datetime(table[n], utc=True) for n in ("start", "end")}
        )

    header("set", "journeys", "complete", "of the known ones")
    legs = read("egyptian_vultures", split="migrations")
    known = spans(labelled / "egyptian_vulture_crossings.csv")
    pairs = known.merge(legs, left_on="id", right_on=legs.columns[0])
    inside = (pairs.start_y <= pairs.start_x) & (pairs.end_x <= pairs.end_y)
    row("vultures", len(legs), legs.complete.sum(), f"{inside.sum()} of {len(known)}")
    planes = {"elk": 32611, "reindeer": 25833}
    for name in ("mule_deer", "elk", "reindeer", "geese", "harrier", "gull"):
        legs = read(name, crs=planes.get(name), split="migrations")
        row(name, len(legs), legs.complete.sum(), "")
    for name, path in {
        "boobies": tracks / "boobies" / "published_trips.csv",
        "masked_boobies": labelled / "masked_booby_trips.csv",
    }.items():
        trips = read(name, split="trips")
        pairs = spans(path).reset_index().merge(trips, "cross")
        off = np.maximum(
            abs(pairs.start_x - pairs.start_y), abs(pairs.end_x - pairs.end_y)
        )
        is_found = off.groupby(pairs["index"]).min() <= pd.Timedelta("20min")
        row(
            name,
            len(trips),
            trips.complete.sum(),
            f"{is_found.sum()} of {len(is_found)}",
        )
    header("set", "fixes", "wild")
    for name in ("plovers", "elephant_seals", "argos_turtle", "petrels", "suez_ais"):
        fixes = geodepth.read_fixes(tracks / name, despike=True)
        row(name, f"{len(fixes):,}", f"{(fixes.dropped == 'wild fixes').sum():,}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", geodepth.GeoDepthWarning)
    print_machine()
    if sys.argv[1:]:
        real_sets(*map(Path, sys.argv[1:]))
    else:
        spikes()
        times()
