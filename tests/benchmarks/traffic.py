"""Real traffic and the exact sweep, each against its share of the yardstick.

    python -m tests.benchmarks.traffic FOLDER [WORD ...]

The folder has sfo_flights.parquet and elbe_ships.parquet, or holds `as_lines` that has.
Words choose rows. The rows of "peers" need traj-dist-rs.
"""

import statistics
import sys
import warnings
from pathlib import Path

import geopandas

import geodepth
from tests.benchmarks.speed import peer_seconds, yardstick
from tests.benchmarks.timing import header, print_machine, row, timed, workload
from tests.benchmarks.workloads import bundle

# The call, its input, and how many times less than the yardstick it should take.
CASES = [
    ("depth()", "sfo_flights", 50),
    ("rank()", "sfo_flights", 25),
    ("outliers()", "sfo_flights", 12),
    ('median_line(by="auto")', "sfo_flights", 8),
    ("explore()", "sfo_flights", 5),
    ("depth()", "elbe_ships", 20),
    ('depth(method="exact")', "bundle(1000, 100)", 5),
]
CALLS = {
    "depth()": lambda tracks: tracks.depth(),
    "rank()": lambda tracks: tracks.rank(),
    "outliers()": lambda tracks: tracks.outliers(),
    'median_line(by="auto")': lambda tracks: tracks.median_line(by="auto"),
    "explore()": lambda tracks: tracks.explore().get_root().render(),
    'depth(method="exact")': lambda tracks: tracks.depth(method="exact"),
}


def beside_yardstick(call, tracks, simulated):
    """The mean time of each, taken by turns, as a shared machine changes its pace."""
    turns = [
        (timed(lambda: call(tracks.curvedepth)).cpu, yardstick(simulated))
        for _ in range(3)
    ]
    return map(statistics.mean, zip(*turns))


def main(folder, words):
    print_machine()
    folder = folder / "as_lines" if (folder / "as_lines").is_dir() else folder
    simulated = workload(bundle, 1000, 100)
    header("call", "on", "CPU s", "Y", "times less", "wanted")
    for call, name, wanted in CASES:
        if all(word in f"{call} {name}" for word in words):
            path = folder / f"{name}.parquet"
            tracks = simulated if "(" in name else geopandas.read_parquet(path)
            CALLS[call](tracks[:40].curvedepth)  # these load the kernels
            tracks[:40].curvedepth.depth(method="sample")
            cpu, usual = beside_yardstick(CALLS[call], tracks, simulated)
            figures = f"{cpu:.2f}", f"{usual:.0f}", f"{usual / cpu:.1f}"
            row(f"`{call}`", name, *figures, wanted)
    if all(word in "growth" for word in words):
        header("`depth()` of `bundle`", "5,000 tracks", "50,000", "ratio", "wanted")
        few, many = (
            timed(workload(bundle, count, 100).curvedepth.depth, 3).cpu
            for count in (5000, 50_000)
        )
        row("CPU s", f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}", 13)
    if all(word in "peers" for word in words):
        peers(folder)


def peers(folder):
    header("CPU s", "tracks", "vertices", "shapely", "traj-dist-rs", "`depth()`")
    for name in ("sfo_flights", "elbe_ships"):
        tracks = geopandas.read_parquet(folder / f"{name}.parquet")
        sizes = len(tracks), tracks.count_coordinates().sum()
        theirs = yardstick(tracks), peer_seconds(tracks)
        ours = timed(tracks.curvedepth.depth, 2).cpu
        row(name, *(f"{value:,.0f}" for value in sizes + theirs), f"{ours:.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", geodepth.GeoDepthWarning)
    main(Path(sys.argv[1]), sys.argv[2:])
