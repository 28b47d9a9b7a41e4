"""How often the exact depth lies within `depth_err`.

python -m tests.benchmarks.coverage [FILE ...]
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

import geodepth
from geodepth.frames.study import Study
from geodepth.options import Options
from tests.benchmarks.workloads import bundle, walks
from tests.shapes import SAMPLES, frame

RAY_QUERIES = 50


class Coverage(NamedTuple):
    share: float
    worst_seed: float
    largest_error: float
    widest_bar: float
    rms_error: float


def estimates(tracks, **options):
    """Depths and errors, without the contenders that `rank` would make exact."""
    with Study(tracks, Options(**options)) as study:
        [found] = study.depths()
    return found.value, found.error


def coverage(tracks, method, seeds, tol=0.005, **options):
    exact = tracks.curvedepth.depth(method="exact", **options).to_numpy()
    runs = [
        estimates(tracks, method=method, tol=tol, seed=s, **options)
        for s in range(seeds)
    ]
    depths, bars = np.swapaxes(runs, 0, 1)
    errors = np.abs(depths - exact)
    held = (errors <= bars).mean(axis=1)
    return Coverage(
        held.mean(), held.min(), errors.max(), bars.max(), np.sqrt((errors**2).mean())
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="*", type=Path, help="default: samples and workloads"
    )
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--methods", nargs="+", default=["sample", "rays"])
    arguments = parser.parse_args()
    paths = arguments.files or sorted(SAMPLES.glob("*.csv"))
    sets = {path.stem: geodepth.read_tracks(path) for path in paths}
    if not arguments.files:
        sets |= {
            f"{f.__name__}(1000, 100)": frame(f(1000, 100)) for f in (bundle, walks)
        }

    print(
        "| set | method | within `depth_err` | worst seed | largest error | rms error |"
    )
    print("|---|---|---|---|---|---|")
    for name, tracks in sets.items():
        for method in arguments.methods:
            # Rays treat each track by itself and are slow, so some stand for all.
            if method == "rays" and len(tracks) >= 1000:
                found = coverage(
                    tracks[:RAY_QUERIES], method, arguments.seeds, reference=tracks
                )
            else:
                found = coverage(tracks, method, arguments.seeds)
            print(
                f"| {name} | {method} | {found.share:.1%} | {found.worst_seed:.1%} "
                f"| {found.largest_error:.4f} | {found.rms_error:.4f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
