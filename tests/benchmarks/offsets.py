"""Offsets, sub-tracks and repeatability: their errors, and the time.

    python -m tests.benchmarks.offsets [TRACKS]

With the folder of real tracks, also how depth goes with length on foraging trips.
"""

import sys
import warnings
from pathlib import Path

import geopandas
import numpy as np
import shapely
from scipy.stats import norm

import geodepth
from geodepth.inference.repeatability import intraclass_correlation
from tests.benchmarks.timing import header, print_machine, row, timed, workload
from tests.benchmarks.workloads import bundle
from tests.ground import GEOD, LENGTH, beside, on_the_globe


def errors():
    header("CRS", "starts at", "offsets, m", "sub-tracks, m", "lengths, share")
    bell = norm.ppf((np.arange(41) + 0.5) / 41)
    bell /= bell.std(ddof=1)
    along = np.linspace(0, LENGTH, 100)
    for crs in (4326, 3857):
        for start in ((10, 62), (179.7, 62)):

            def fan(deviations, start=start):
                return [
                    beside(lambda s, k=k: k * (100 + s / 50), start) for k in deviations
                ]

            tracks = on_the_globe(fan(bell), crs).curvedepth
            plane = f"+proj=aeqd +lon_0={start[0]} +lat_0={start[1]}"
            line = on_the_globe([beside(0, start)], crs)
            true = np.outer(bell, 100 + along / 50).ravel()
            seven = on_the_globe(fan(np.arange(-3, 4) * 5 / 7), plane)
            lengths = [GEOD.line_length(*xy.T) for xy in fan(bell)]
            found = tracks.subtracks().to_crs(plane)
            row(
                crs,
                start,
                f"{np.abs(tracks.offsets(line).offset_m - true).max():.2f}",
                f"{found.hausdorff_distance(seven).max():.1f}",
                f"{np.abs(tracks.measures().length_m / lengths - 1).max():.0e}",
            )


def repeatability():
    header("animals", "true ICC", "mean estimate", "the interval covers")
    random = np.random.default_rng(7)
    for animals in (10, 20):
        birds = np.arange(animals).repeat([1, 2, 3, 5, 9] * (animals // 5))
        for icc in (0, 0.3, 0.6, 0.9):
            own, noise = (random.normal(size=(n, 4000)) for n in (animals, len(birds)))
            values = icc**0.5 * own[birds] + (1 - icc) ** 0.5 * noise
            estimate, low, high = intraclass_correlation(values, birds)
            covers = np.mean((low <= icc) & (icc <= high))
            row(animals, icc, f"{estimate.mean():.3f}", f"{covers:.1%}")


def times():
    header("10,000 tracks of 100 fixes", "CPU s")
    tracks = workload(bundle, 10_000, 100)
    tracks.geometry = shapely.transform(
        tracks.geometry, lambda xy: 4e3 * xy + (5e5, 6e6)
    )
    tracks[:50].curvedepth.offsets()  # compiles
    for name, some in (("in UTM", tracks), ("in degrees", tracks.to_crs(4326))):
        row(f"`offsets()` {name}", f"{timed(some.curvedepth.offsets).cpu:.1f}")


def trips(folder):
    header("trips", "rank correlation of depth and length")
    sets = {
        "giant petrels": geopandas.read_parquet(
            folder / "as_lines/giant_petrel_trips.parquet"
        ),
        "masked boobies": geodepth.read_tracks(
            folder / "masked_boobies", split="trips"
        ),
    }
    for name, tracks in sets.items():
        length = tracks[["geometry"]].curvedepth.measures().length_m
        row(name, f"{tracks.curvedepth.depth().corr(length, method='spearman'):.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", geodepth.GeoDepthWarning)
    print_machine()
    errors()
    repeatability()
    times()
    if sys.argv[1:]:
        trips(Path(sys.argv[1]))
