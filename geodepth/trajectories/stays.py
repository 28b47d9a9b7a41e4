"""Stay-point detection: runs of fixes that keep near their own mean for a while.

After Li, Zheng, Xie, Chen, Liu and Ma (2008), "Mining User Similarity Based on Location
History". They measure from a run's first fix. Here it is from the running mean, and a
stray fix or a brief outing does not end a stay.
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.runtime.jit import entry, inlined, kernel
from geodepth.trajectories.records import Records

_STRAY_FIXES = 1  # may leave a stay without ending it, however long they take


class Stays(NamedTuple):
    firsts: np.ndarray
    lasts: np.ndarray
    centres: np.ndarray
    spreads: np.ndarray  # the root mean square of the distances from the centre


def detect_stays(
    records: Records, radius: np.ndarray, min_stay: float, slack: float = 0.0
) -> Stays:
    """`radius` is for each track. An outing of `slack` seconds ends no stay."""
    most = len(records.points) // 2 + 1
    found = Stays(
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty((most, 3)),
        np.empty(most),
    )
    count = _fill(
        records.points,
        records.seconds,
        records.offsets,
        radius,
        float(min_stay),
        float(slack),
        *found,
    )
    return Stays(*(values[:count].copy() for values in found))


@inlined
def apart(points: np.ndarray, row: int, place: np.ndarray) -> float:
    x, y, z = (
        points[row, 0] - place[0],
        points[row, 1] - place[1],
        points[row, 2] - place[2],
    )
    return math.sqrt(x * x + y * y + z * z)


@entry
def _fill(
    points: np.ndarray,
    seconds: np.ndarray,
    offsets: np.ndarray,
    radius: np.ndarray,
    min_stay: float,
    slack: float,
    firsts: np.ndarray,
    lasts: np.ndarray,
    centres: np.ndarray,
    spreads: np.ndarray,
) -> int:
    count = 0
    for track in range(len(radius)):
        first, end = offsets[track], offsets[track + 1]
        while first < end - 1:
            last, spread = _grow(
                points, seconds, first, end, radius[track], slack, centres[count]
            )
            if last > first and seconds[last] - seconds[first] >= min_stay:
                firsts[count], lasts[count], spreads[count] = first, last, spread
                count, first = count + 1, last + 1
            else:  # a stay that begins within this run would have outlasted it
                first += (last - first) // 2 + 1
    return count


@kernel
def _grow(
    points: np.ndarray,
    seconds: np.ndarray,
    first: int,
    end: int,
    radius: float,
    slack: float,
    centre: np.ndarray,
) -> tuple[int, float]:
    """The last fix of the run from `first`, and its spread. Sets its centre."""
    for axis in range(3):
        centre[axis] = points[first, axis]
    last, count, squares = first, 1, 0.0
    for row in range(first + 1, end):
        distance = apart(points, row, centre)
        if distance <= radius:
            last, count = row, count + 1
            squares += distance * distance * (count - 1) / count
            for axis in range(3):
                centre[axis] += (points[row, axis] - centre[axis]) / count
        elif row - last > _STRAY_FIXES and seconds[row] - seconds[last] > min(
            slack, seconds[last] - seconds[first]
        ):
            break
    return last, math.sqrt(squares / count)
