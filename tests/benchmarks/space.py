"""Depth in space: its error bars, its cost, and the flights that it is meant to find.

python -m tests.benchmarks.space
"""

import numpy as np

from tests.benchmarks.coverage import estimates
from tests.benchmarks.timing import header, print_machine, row, timed
from tests.benchmarks.workloads import bundle, descents, tube, walks
from tests.half_planes import oracle_depth
from tests.shapes import frame

SEED = 11  # of the shapes; no constant was chosen on it
QUERIES, SEEDS, PAIRS = 8, 12, 200_000


def tangle(n, m, seed):
    return np.dstack([walks(n, m, seed), walks(n, m, seed + 1)[..., 0]])


def coverage():
    header("set", "`sample`", "`rays`", "largest error")
    for name, xyz in {
        "`tube(8, 20)`": tube(8, 20, SEED),
        "`tube(100, 12)`": tube(100, 12, SEED),
        "the same, a tenth as thick": tube(100, 12, SEED) * (1, 1, 0.1),
        "`descents(60, 15)` at scale 10": descents(60, 15, SEED) * (1, 1, 10),
        "`tangle(40, 20)`": tangle(40, 20, SEED),
    }.items():
        exact = [oracle_depth(xyz, at, PAIRS, at) for at in range(QUERIES)]
        shares, largest = [], 0
        for method in ("sample", "rays"):
            runs = [
                estimates(frame(xyz), method=method, z_scale=1, seed=s)
                for s in range(SEEDS)
            ]
            depths, bars = np.swapaxes(runs, 0, 1)[..., :QUERIES]
            shares.append(f"{np.mean(np.abs(depths - exact) <= bars):.0%}")
            largest = max(largest, np.abs(depths - exact).max())
        row(name, *shares, f"{largest:.4f}")


def cpu(call, **options):
    """The mean over seeds, since some take a second round."""
    return np.mean(
        [timed(lambda s=s: call(seed=s, **options), 3).cpu for s in range(5)]
    )


def cost():
    header("set", "CPU s, sampled in the plane", 'with `z_scale="auto"`', "ratio")
    for make, size in (
        (tube, (1000, 100)),
        (descents, (1000, 100)),
        (descents, (60, 40)),
        (tangle, (1000, 100)),
    ):
        depth = frame(make(*size, SEED)).curvedepth.depth
        planar, spatial = cpu(depth, method="sample"), cpu(depth, z_scale="auto")
        row(
            f"`{make.__name__}{size}`",
            f"{planar:.3f}",
            f"{spatial:.3f}",
            f"{spatial / planar:.1f}",
        )
    tracks = frame(bundle(1000, 100, SEED), half=np.arange(1000) % 2).curvedepth
    depths, test = (
        cpu(tracks.depth, method="sample"),
        cpu(tracks.compare, column="half"),
    )
    print(f"\ncompare: {test:.2f} s, {test / depths:.1f} times the sampled depths")


def planted():
    header(
        "`z_scale`", "ranks of the four, of 60", "flagged for height", "others flagged"
    )
    for scale in (None, 1, "auto"):
        found = [
            frame(descents(60, 40, SEED + at))
            .curvedepth.rank(z_scale=scale)
            .curvedepth.outliers(z_scale=scale)
            for at in range(10)
        ]
        ranks = np.array([one.depth_rank[:4] for one in found])
        heights = np.mean([one.odd_for[:4].isin(["height"]) for one in found])
        others = np.mean([one.is_outlier[4:] for one in found])
        row(scale, f"{ranks.min()} to {ranks.max()}", f"{heights:.0%}", f"{others:.1%}")
    print("auto:", sorted(one.attrs["z_scale"] for one in found))


if __name__ == "__main__":
    print_machine()
    coverage()
    cost()
    planted()
