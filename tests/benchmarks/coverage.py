"""How often the exact depth lies within `depth_err`.

python -m tests.benchmarks.coverage [FILE ...]
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

import geodepth
from geodepth.frames.study import Study
from geodepth.options import Options
from tests.benchmarks import scenarios, workloads
from tests.benchmarks.timing import header, row
from tests.shapes import SAMPLES, frame

TOLERANCES = (0.05, 0.005, 0.001)
RAY_QUERIES = 12
SEED = 7  # of the shapes; no constant was chosen on it
SIMULATED = {
    "bundle(1000, 100)": lambda: workloads.bundle(1000, 100, SEED),
    "walks(1000, 100)": lambda: workloads.walks(1000, 100, SEED),
    "home_range(20, 500)": lambda: workloads.home_range(20, 500, SEED),
    "airway(40)": lambda: workloads.airway(40, SEED),
    "parallel(20)": lambda: workloads.parallel(20),
    "dashes(6, 25)": lambda: shapely.multilinestrings(
        shapely.linestrings(workloads.dashes(6, 25, SEED))
    ),
    "snapped(200, 60)": lambda: workloads.snapped(200, 60, SEED),
    "streets(200, 12)": lambda: workloads.streets(200, 12, SEED),
    "fan(300, 50, 6)": lambda: workloads.fan(300, 50, 6, SEED)[0],
    "bundle(10, 50), 20 times": lambda: workloads.bundle(10, 50, SEED).repeat(20, 0),
    "lattice_walks(80, 30)": lambda: scenarios.lattice_walks(80, 30, SEED),
    "river(80)": lambda: scenarios.river(80, SEED),
    "ring_road(100)": lambda: scenarios.ring_road(100, SEED),
}


class Coverage(NamedTuple):
    share: float
    largest_error: float
    widest_bar: float
    bias: float
    rms_error: float


def estimates(tracks, **options):
    """Depths and errors, without the contenders that `rank` would make exact."""
    with Study(tracks, Options(**options)) as study:
        [found] = study.depths()
    return found.value, found.error


def coverage(tracks, method, seeds, tol=0.005, exact=None, **options):
    if exact is None:
        exact = tracks.curvedepth.depth(method="exact", **options).to_numpy()
    runs = [
        estimates(tracks, method=method, tol=tol, seed=s, **options)
        for s in range(seeds)
    ]
    depths, bars = np.swapaxes(runs, 0, 1)
    errors = np.abs(depths - exact)
    return Coverage(
        (errors <= bars).mean(),
        errors.max(),
        bars.max(),
        (depths - exact).mean(),
        np.sqrt((errors**2).mean()),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="*", type=Path, help="default: samples and workloads"
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--method", default="sample")
    arguments = parser.parse_args()
    paths = arguments.files or sorted(SAMPLES.glob("*.csv"))
    sets = {path.stem: geodepth.read_tracks(path) for path in paths}
    if not arguments.files:
        sets |= {f"`{name}`": frame(make()) for name, make in SIMULATED.items()}

    header("set", *(f"`tol={tol}`" for tol in TOLERANCES), "largest error, in `tol`")
    for name, tracks in sets.items():
        options = {}
        if arguments.method == "rays":  # slow, and each track is on its own anyway
            tracks, options = tracks[:RAY_QUERIES], {"reference": tracks}
        exact = tracks.curvedepth.depth(method="exact", **options).to_numpy()
        found = [
            coverage(tracks, arguments.method, arguments.seeds, tol, exact, **options)
            for tol in TOLERANCES
        ]
        largest = max(f.largest_error / tol for f, tol in zip(found, TOLERANCES))
        row(name, *(f"{f.share:.1%}" for f in found), f"{largest:.1f}")


if __name__ == "__main__":
    main()
