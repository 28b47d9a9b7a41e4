"""The closed-form integral of the boundaries' angles.

Summing the circular partition by parts gives

    π · depth = π · min(left caps, right caps) + Σ sense · angle,

over the boundaries of the smaller stabbing number.
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.core.exact.boundaries import Boundaries, OutOfRoomError, piece_after
from geodepth.core.exact.elementary import log1p, upper_angle
from geodepth.core.jit import greater, inlined, kernel, lesser, signed

# From `since` to its end, a boundary counts once more (+1) or once less (-1).
FLIP = np.dtype([("since", "f8"), ("boundary", "u4"), ("change", "i4")])
COUNTING = np.dtype([("at_first", "?"), ("now", "?")])
_BATCH = 512


class Integral(NamedTuple):
    """When each boundary counts, and scratch space to sum the angles."""

    counting: np.ndarray
    flips: np.ndarray
    flip_count: np.ndarray  # one number
    terms: np.ndarray  # rows of first x, last x, y and weight


def new_integral(room: int) -> Integral:
    return Integral(
        np.zeros(room, COUNTING),
        np.empty(2 * room, FLIP),
        np.zeros(1, np.uint32),
        np.empty((4, _BATCH + 8)),
    )


@inlined
def note_counting(
    integral: Integral,
    boundary: int,
    since: float,
    is_new: bool,
    counts: bool,
    is_known: bool,
) -> None:
    """Note whether a boundary counts from a time on. Times must not go back.

    `is_known` is an argument because a branch on it would be a coin toss.
    """
    state = integral.counting[boundary]
    if is_new:  # if not known yet, this is noted again
        state.at_first = state.now = counts
    elif is_known & (counts != state.now):
        if integral.flip_count[0] == len(integral.counting):
            raise OutOfRoomError
        flip = integral.flips[integral.flip_count[0]]
        flip.since, flip.boundary, flip.change = since, boundary, 1 if counts else -1
        state.now = counts
        integral.flip_count[0] += 1


@kernel
def mean_depth(boundaries: Boundaries, integral: Integral) -> float:
    """The mean depth along the segment, in tracks. Empties the integral."""
    tally, count = boundaries.tally[0], signed(integral.flip_count[0])
    integral.flip_count[0] = 0
    for index in range(signed(tally.boundaries)):
        flip = integral.flips[count]
        flip.since, flip.boundary, flip.change = boundaries.items[index].since, index, 1
        count += integral.counting[index].at_first

    terms, length, total, waiting = integral.terms, tally.length, 0.0, 0
    for flip in integral.flips[:count]:
        boundary, since = boundaries.items[flip.boundary], flip.since
        index = piece_after(boundaries, boundary, since)
        while since < boundary.until:
            piece = boundaries.pieces[index]
            end = greater(since, lesser(piece.until, boundary.until))
            upward = math.copysign(1.0, piece.y)  # angles are taken modulo π
            terms[0, waiting] = upward * (piece.x - since * length)
            terms[1, waiting] = upward * (piece.x - end * length)
            terms[2, waiting] = upward * piece.y
            terms[3, waiting] = flip.change * boundary.sense * (end - since)
            since, index, waiting = end, index + 1, waiting + 1
            if waiting == _BATCH:
                total, waiting = total + _sum_terms(terms, waiting), 0
    total += _sum_terms(terms, waiting)
    return float(min(tally.left_caps, tally.right_caps) + total / math.pi)


@kernel
def _sum_terms(terms: np.ndarray, count: int) -> float:
    for index in range(count):  # vectorised, as a running sum would not be
        terms[3, index] *= mean_angle(terms[0, index], terms[1, index], terms[2, index])
    total = 0.0
    for index in range(count):
        total += terms[3, index]
    return total


@inlined
def mean_angle(first_x: float, last_x: float, y: float) -> float:
    """The mean of atan2(y, x) as x runs from one value to the other, for y >= 0.

    The antiderivative is x·atan2(y, x) + (y/2)·ln(x² + y²). Its difference is taken
    about the nearer end, in a form that does not cancel for a short step.
    """
    swap = abs(first_x) < abs(last_x)
    near, far = (first_x, last_x) if swap else (last_x, first_x)
    step = far - near
    swept = upper_angle(y * abs(step), near * far + y * y)
    growth = log1p(step * (far + near) / (near * near + y * y))
    correction = (0.5 * y * growth - near * math.copysign(swept, step)) / step
    return upper_angle(y, far) + (correction if step != 0 else 0.0)
