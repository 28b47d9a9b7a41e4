"""How much tracks turn, which shows a hold or a go-around however small its loops."""

from typing import NamedTuple

import numpy as np
import shapely

from geodepth.curves import Curves, distances_along, owners


class Turning(NamedTuple):
    angle: np.ndarray  # the sum of all turns, left or right, in radians
    swing: np.ndarray  # the range of its heading, which a zigzag keeps small
    crosses_itself: np.ndarray


def turning_of(tolerance: float | np.ndarray, curves: Curves) -> Turning:
    """Wiggles within `tolerance`, which may be one for each track, do not count."""
    part, track = owners(curves.part_starts), owners(curves.track_starts)
    copies = 1 + (np.diff(curves.part_starts) == 1)[part]  # a line needs two points
    lines = shapely.linestrings(
        curves.xy[:, :2].repeat(copies, 0), indices=part.repeat(copies)
    )
    tolerances = np.broadcast_to(tolerance, curves.size)[track]
    lines = shapely.simplify(lines, tolerances, preserve_topology=False)
    xy, part = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(xy[:, 0] + 1j * xy[:, 1])
    is_step = (np.diff(part) == 0) & (steps != 0)
    steps, part = steps[is_step], part[1:][is_step]
    turns = np.angle(steps[1:] * steps[:-1].conj()) * (np.diff(part) == 0)
    headings, swings = np.r_[0, turns.cumsum()], np.zeros(curves.size)
    moving, firsts = np.unique(track[part], return_index=True)
    swings[moving] = np.maximum.reduceat(headings, firsts)
    swings[moving] -= np.minimum.reduceat(headings, firsts)
    angles = np.bincount(track[part[1:]], np.abs(turns), curves.size)
    crossings = np.bincount(track, ~shapely.is_simple(lines), curves.size)
    return Turning(angles, swings, crossings > 0)


def tightest_stretch(xy: np.ndarray, tolerance: float, angle: float) -> np.ndarray:
    """Which points of a line are on its shortest stretch that turns by `angle`."""
    along = distances_along(xy)
    marked = shapely.LineString(np.column_stack([xy, along]))
    outline = shapely.simplify(marked, tolerance, preserve_topology=False)
    x, y, places = shapely.get_coordinates(outline, include_z=True).T
    steps = np.diff(x + 1j * y)
    turned = np.r_[0, np.cumsum(np.abs(np.angle(steps[1:] * steps[:-1].conj())))]
    last = turned.searchsorted(turned + angle * (1 - 1e-9))
    first = np.flatnonzero(last < len(turned))
    if angle <= 0 or not len(first):
        return np.ones(len(xy), dtype=bool)
    begins, ends = places[first + 1], places[last[first]]
    best = (ends - begins).argmin()
    lead = max((ends[best] - begins[best]) / 10, 5 * tolerance)  # to show a sharp turn
    return (along >= begins[best] - lead) & (along <= ends[best] + lead)
