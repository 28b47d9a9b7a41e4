"""How much tracks turn, which shows a hold or a go-around however small its loops."""

from typing import NamedTuple

import numpy as np
import shapely

from geodepth.core.curves import Curves, owners


class Turning(NamedTuple):
    angle: np.ndarray  # the sum of all turns, left or right, in radians
    crosses_itself: np.ndarray


def turning_of(tolerance: float, curves: Curves) -> Turning:
    """Wiggles within `tolerance` do not count."""
    part, track = owners(curves.part_starts), owners(curves.track_starts)
    copies = 1 + (np.diff(curves.part_starts) == 1)[part]  # a line needs two points
    lines = shapely.linestrings(
        curves.xy.repeat(copies, 0), indices=part.repeat(copies)
    )
    lines = shapely.simplify(lines, tolerance, preserve_topology=False)
    xy, part = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(xy @ (1, 1j))
    is_step = (np.diff(part) == 0) & (steps != 0)
    steps, part = steps[is_step], part[1:][is_step]
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj())) * (np.diff(part) == 0)
    crossings = np.bincount(track, ~shapely.is_simple(lines), curves.size)
    return Turning(np.bincount(track[part[1:]], turns, curves.size), crossings > 0)
