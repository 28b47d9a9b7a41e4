"""Ordinary inputs that are hard to rank, each against its share of the yardstick.

python -m tests.benchmarks.cliffs [WORD ...]
"""

import sys
import warnings
from functools import partial

import geopandas
import numpy as np
import shapely

import geodepth
from tests.benchmarks.speed import warm_up, yardstick
from tests.benchmarks.timing import (
    header,
    peak_bytes,
    print_machine,
    row,
    timed,
    workload,
)
from tests.benchmarks.workloads import airway, bundle, dashes, fan, home_range, parallel
from tests.shapes import frame


def dashed(tracks, parts):
    return frame(shapely.multilinestrings(shapely.linestrings(dashes(tracks, parts))))


def small_groups(count):
    """Of ten tracks each, in degrees, all over the map."""
    places = np.random.default_rng(0).uniform((-170, -60), (170, 60), (count, 2))
    lines = [bundle(10, 50, seed) / 10 + place for seed, place in enumerate(places)]
    return geopandas.GeoDataFrame(
        {"group": np.repeat(np.arange(count), 10)},
        geometry=shapely.linestrings(np.concatenate(lines)),
        crs=4326,
    )


# The call, its input and its options; and how many times less than the yardstick.
CASES = {
    "rank airway(150)": (lambda: frame(airway(150)), {}, 20),
    "rank airway(1000)": (lambda: frame(airway(1000)), {}, 20),
    "rank parallel(120)": (lambda: frame(parallel(120)), {}, 20),
    "rank dashes(3, 200)": (lambda: dashed(3, 200), {}, 20),
    "rank home_range(20, 50000)": (lambda: frame(home_range(20, 50_000)), {}, 4),
    "central_region home_range(20, 2000)": (
        lambda: frame(home_range(20, 2000)),
        {},
        10,
    ),
    "profile bundle(1000, 100)": (lambda: frame(bundle(1000, 100)), {}, 10),
    "contours bundle(3000, 100)": (lambda: frame(bundle(3000, 100)), {}, 20),
    "rank 300 groups of 10": (lambda: small_groups(300), {"by": "group"}, 30),
    "depth fan(10000, 50, 8)": (lambda: frame(fan(10_000, 50, 8)[0]), {}, 10),
}


def main():
    print_machine()
    warm_up()
    usual = yardstick(workload(bundle, 1000, 100))
    header(
        "call", "on", "CPU s", f"times less than Y = {usual:.0f} s", "wanted", "peak MB"
    )
    for name, (make, options, wanted) in CASES.items():
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            call, _, shapes = name.partition(" ")
            method = partial(getattr(make().curvedepth, call), **options)
            (seconds, _), peak = peak_bytes(partial(timed, method))
            figures = (
                f"{seconds:.1f}",
                f"{usual / seconds:.0f}",
                wanted,
                f"{peak / 1e6:.0f}",
            )
            row(f"`{call}`", shapes, *figures)


if __name__ == "__main__":
    warnings.simplefilter("ignore", geodepth.GeoDepthWarning)
    main()
