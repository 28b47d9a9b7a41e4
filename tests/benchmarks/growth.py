"""What ten times the tracks, the fixes or the groups cost each call and plot.

python -m tests.benchmarks.growth [WORD ...]

Needs Linux: each call runs in a fork, whose peak of memory is its own.
"""

import multiprocessing
import signal
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas
import matplotlib
import numpy as np
import shapely

import geodepth
from tests.benchmarks.timing import header, peak_bytes, print_machine, row, timed
from tests.benchmarks.workloads import bundle

# Groups, tracks in each and fixes in each; and which of these grows.
AXES = {
    "tracks": ((1, 1000, 50), 1),
    "fixes": ((1, 30, 500), 2),
    "groups": ((10, 10, 50), 0),
}
LEAST_SECONDS, LEAST_BYTES = 0.1, 20e6  # below these, a ratio is one of noise
FOLDER = tempfile.TemporaryDirectory()


def tracks_of(groups, tracks, fixes):
    lines = [
        bundle(tracks, fixes, at) / 10 + (at % 10 * 3, at // 10 * 3)
        for at in range(groups)
    ]
    return geopandas.GeoDataFrame(
        {
            "group": np.arange(groups).repeat(tracks),
            "half": np.arange(groups * tracks) % 2,
        },
        geometry=shapely.linestrings(np.concatenate(lines)),
        crs=4326,
    )


def method(name):
    return lambda tracks: getattr(tracks.curvedepth, name)(by="group")


def plot(kind):
    return lambda tracks: tracks.curvedepth.plot(kind, by="group").figure.canvas.draw()


def in_space(tracks):
    heights = np.random.default_rng(0).normal(0, 100, len(tracks))
    raised = tracks.set_geometry(tracks.force_3d(heights))
    return raised.curvedepth.rank(by="group", z_scale="auto")


def round_trip(suffix):
    def write_and_read(tracks):
        path = Path(FOLDER.name, f"tracks.{suffix}")
        geodepth.write_tracks(tracks, path)
        geodepth.read_tracks(path)

    return write_and_read


METHODS = (
    "depth rank median typical outliers median_line central_region contours "
    "deepest_point profile projected routes"
)
CALLS = {
    **{f"{name}()": method(name) for name in METHODS.split()},
    "rank(z_scale=…)": in_space,
    "compare()": lambda tracks: tracks.curvedepth.compare("half"),
    "classify()": lambda tracks: tracks.curvedepth.classify(tracks, "half"),
    "explore()": lambda tracks: (
        tracks.curvedepth.explore(by="group").get_root().render()
    ),
    **{
        f'plot("{kind}")': plot(kind)
        for kind in ("depth", "boxplot", "routes", "contours", "profile")
    },
    **{
        f"write and read .{suffix}": round_trip(suffix)
        for suffix in ("gpkg", "csv", "kml")
    },
}


def measure(name, size):
    """CPU seconds, peak bytes, and the longest wait for a signal such as Ctrl-C."""
    tracks, heard = tracks_of(*size), [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: heard.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.1, 0.1)
    seconds, peak = peak_bytes(lambda: timed(lambda: CALLS[name](tracks)))
    signal.setitimer(signal.ITIMER_REAL, 0)
    return seconds.cpu, peak, np.diff([*heard, time.perf_counter()]).max()


def in_a_fork(name, size):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(measure, name, size).result()


def main():
    print_machine()
    names = [n for n in CALLS if not sys.argv[1:] or any(w in n for w in sys.argv[1:])]
    for name in names:
        CALLS[name](tracks_of(1, 30, 20))
    tracks_of(1, 30, 20).curvedepth.rank(method="sample")
    header("times the CPU (s), times the memory (MB)", *AXES, "longest wait, s")
    for name in names:
        cells, waits = [], []
        for size, axis in AXES.values():
            larger = [
                count * (10 if at == axis else 1) for at, count in enumerate(size)
            ]
            small, large = in_a_fork(name, size), in_a_fork(name, larger)
            cpu = large[0] / max(small[0], LEAST_SECONDS)
            memory = large[1] / max(small[1], LEAST_BYTES)
            cells.append(
                f"{cpu:.1f} ({large[0]:.1f}), {memory:.1f} ({large[1] / 1e6:.0f})"
            )
            waits.append(large[2])
        row(f"`{name}`", *cells, f"{max(waits):.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    matplotlib.use("agg")
    main()
