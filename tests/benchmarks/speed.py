"""Speed and memory of `depth()`, against all-pairs Fréchet distance.

python -m tests.benchmarks.speed [FILE ...] [--only PART ...]
"""

import argparse
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import shapely

import geodepth
from tests.benchmarks.coverage import coverage
from tests.benchmarks.timing import (
    header,
    peak_bytes,
    print_machine,
    row,
    timed,
    workload,
)
from tests.benchmarks.workloads import bundle, walks
from tests.shapes import SAMPLES

YARDSTICK_PAIRS, YARDSTICK_SECONDS = 3000, 15


def depth_time(tracks, method, repeats=1, workers=1, **options):
    depth = tracks.curvedepth.depth
    return timed(
        lambda: depth(method=method, workers=workers, progress=False, **options),
        repeats,
    )


def warm_up():
    for method in ("exact", "sample", "rays"):
        depth_time(workload(walks, 30, 20), method)


def yardstick(tracks):
    """CPU seconds for each unordered pair once, scaled up from a sample of pairs."""
    lines = np.asarray(tracks.curvedepth.projected().geometry.array)
    pairs = len(lines) * (len(lines) - 1) // 2
    rng, count, seconds = np.random.default_rng(0), 0, 0.0
    while count < min(pairs, YARDSTICK_PAIRS) and seconds < YARDSTICK_SECONDS:
        first = rng.integers(len(lines), size=count // 4 + 1)
        second = (first + rng.integers(1, len(lines), size=len(first))) % len(lines)
        seconds += timed(
            partial(shapely.frechet_distance, lines[first], lines[second])
        ).cpu
        count += len(first)
    return seconds * pairs / count


def against_yardstick(sets):
    header(
        "CPU seconds",
        "tracks",
        "vertices",
        "Fréchet",
        "`exact`",
        "times less",
        "`sample`",
        "times less",
    )
    for name, tracks in sets.items():
        before = yardstick(tracks)
        exact, sample = (
            depth_time(tracks, "exact").cpu,
            depth_time(tracks, "sample", 3).cpu,
        )
        usual = (before + yardstick(tracks)) / 2
        sizes = f"{len(tracks):,}", f"{tracks.count_coordinates().sum():,}"
        figures = (
            f"{exact:.3g}",
            f"{usual / exact:,.1f}",
            f"{sample:.2g}",
            f"{usual / sample:,.1f}",
        )
        row(name, *sizes, f"{usual:.3g}", *figures)


def workloads():
    against_yardstick(
        {f"`{f.__name__}`": workload(f, 1000, 100) for f in (bundle, walks)}
    )


def samples():
    files(sorted(SAMPLES.glob("*.csv")))


def files(paths):
    against_yardstick({path.stem: geodepth.read_tracks(path) for path in paths})


def peer_seconds(tracks):
    """All pairs by the fastest Fréchet distance that we know of, from 300 tracks."""
    try:
        import traj_dist_rs
    except ImportError:
        print("traj-dist-rs is not installed, so it is not timed.", file=sys.stderr)
        return math.nan

    some = tracks.curvedepth.projected().sample(300, random_state=0)
    lines = [shapely.get_coordinates(line) for line in some.geometry]
    metric = traj_dist_rs.Metric.discret_frechet(type_d="euclidean")
    seconds = timed(lambda: traj_dist_rs.pdist(lines, metric=metric, parallel=False))
    return seconds.cpu * math.comb(len(tracks), 2) / math.comb(len(lines), 2)


def peer():
    tracks = workload(bundle, 1000, 100)
    theirs = peer_seconds(tracks)
    header("CPU seconds", "shapely", "traj-dist-rs", "`sample`")
    ours = depth_time(tracks, "sample", 3).cpu
    row("`bundle`", f"{yardstick(tracks):.3g}", f"{theirs:.3g}", f"{ours:.2g}")


def first_run():
    """The command with no kernel compiled yet, and again."""
    header("wall seconds", "first run", "a later run", "ratio")
    for command in ("rank flights.csv", "routes paris.csv.gz"):
        with tempfile.TemporaryDirectory() as cache:
            run = partial(
                subprocess.run,
                [sys.executable, "-m", "geodepth", *command.split()],
                cwd=SAMPLES,
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            first, later = timed(run).wall, timed(run).wall
        row(f"`{command}`", f"{first:.1f}", f"{later:.1f}", f"{first / later:.1f}")


def threads():
    header("wall seconds", "on", "one thread", "two", "times faster")
    for method, size in (
        ("exact", (400, 100)),
        ("sample", (1000, 100)),
        ("sample", (20000, 100)),
    ):
        tracks = workload(bundle, *size)
        one, two = (depth_time(tracks, method, 3, workers).wall for workers in (1, 2))
        row(
            f"`{method}`",
            f"`bundle{size}`",
            f"{one:.2f}",
            f"{two:.2f}",
            f"{one / two:.2f}",
        )


def _large_run(size, tol):
    warm_up()
    tracks = workload(bundle, *size)
    return peak_bytes(lambda: depth_time(tracks, "sample", workers=2, tol=tol))


def memory():
    """Each in a fresh process. Needs Linux."""
    header(
        "`sample`, two threads",
        "`tol`",
        "wall s",
        "CPU s",
        "peak MB beyond the frame",
        "times the coordinates",
    )
    for size, tol in (((100_000, 100), 0.005), ((1_000_000, 50), 0.01)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds, peak = pool.submit(_large_run, size, tol).result()
        figures = f"{seconds.wall:.1f}", f"{seconds.cpu:.1f}", f"{peak / 1e6:,.0f}"
        row(f"`bundle{size}`", tol, *figures, f"{peak / (16 * np.prod(size)):.1f}")


def rays():
    """The time of `rays` is scaled by the square law to the rms error of `sample`."""
    header(
        "at equal error", "rms error", "CPU s of `sample`", "of `rays`", "times more"
    )
    for make in (bundle, walks):
        tracks = workload(make, 200, 100)
        target = coverage(tracks, "sample", seeds=3).rms_error
        error = coverage(tracks, "rays", seeds=1).rms_error
        ours = depth_time(tracks, "sample", 3).cpu
        theirs = depth_time(tracks, "rays").cpu * (error / target) ** 2
        figures = (
            f"{target:.4f}",
            f"{ours:.2g}",
            f"{theirs:.2g}",
            f"{theirs / ours:,.0f}",
        )
        row(f"`{make.__name__}(200, 100)`", *figures)


def main():
    parts = {
        f.__name__: f
        for f in (workloads, samples, peer, first_run, threads, memory, rays)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="time these instead")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    print_machine()
    warm_up()
    if arguments.files:
        files(arguments.files)
    else:
        for name in arguments.only:
            parts[name]()


if __name__ == "__main__":
    main()
