"""The depth of points, and a grid to sample it on."""

from typing import NamedTuple

import numpy as np

from geodepth.core.curves import Curves, from_points
from geodepth.core.depths import Depths, Job, compute_depths, plan_jobs
from geodepth.core.methods import AUTO_BUDGET
from geodepth.options import Options
from geodepth.parallel.runner import Runner

# Where points are sampled for a picture or a search, this is fine enough. Actual errors
# are several times smaller.
COARSE_TOL = 0.02

# Unequal and irrational, so that no row of nodes lies along a track by symmetry.
_MARGINS = (np.pi / 200, np.sqrt(2) / 80)


class Box(NamedTuple):
    """A rectangle round the tracks, turned to lie along them."""

    corner: np.ndarray
    sides: np.ndarray  # two vectors

    def at(self, fractions: np.ndarray) -> np.ndarray:
        return self.corner + fractions @ self.sides

    def nodes(self, count: int) -> np.ndarray:
        """Shape (count, count, 2); the first side runs along each row."""
        ticks = np.linspace(0, 1, count)
        return self.at(np.stack(np.meshgrid(ticks, ticks), axis=-1))


def box_around(curves: Curves) -> Box:
    centre = curves.xy.mean(axis=0)
    local = curves.xy - centre
    axes = np.linalg.eigh(local.T @ local)[1].T
    turned = local @ axes.T
    low, size = turned.min(axis=0), np.ptp(turned, axis=0)
    size = np.maximum(size, 1e-6 * size.max() or 1.0)
    corner = centre + (low - _MARGINS[0] * size) @ axes
    return Box(corner, axes * (size * (1 + sum(_MARGINS)))[:, None])


def point_depths(
    points: np.ndarray,
    tracks: Curves,
    options: Options,
    runner: Runner,
    budget: float = AUTO_BUDGET,
) -> Depths:
    jobs: list[Job] = [(from_points(points), tracks)]
    return compute_depths(jobs, options, runner, plan_jobs(jobs, options, budget))[0]
