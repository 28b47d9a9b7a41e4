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
from geodepth.core.jit import greater, inlined, kernel, lesser

SPAN = np.dtype([("since", "f8"), ("until", "f8"), ("boundary", "u4")], align=True)
_BATCH = 512


class Integral(NamedTuple):
    """The spans of time in which boundaries count, and scratch space to sum them."""

    spans: np.ndarray
    latest: np.ndarray  # for each boundary, where its last span may be
    count: np.ndarray  # one number
    terms: np.ndarray  # rows of first x, last x, y and weight


def new_integral(room: int) -> Integral:
    return Integral(
        np.empty(room, SPAN),
        np.zeros(room, np.uint32),
        np.zeros(1, np.uint32),
        np.empty((4, _BATCH + 8)),
    )


@inlined
def include(
    integral: Integral, boundary: int, since: float, until: float, counts: bool
) -> None:
    """Note a span of time if the boundary counts in it; spans that meet become one."""
    count = integral.count[0]
    if since > 0 and integral.latest[boundary] < count:
        span = integral.spans[integral.latest[boundary]]
        if span.boundary == boundary and span.until == since:
            span.until = until if counts else since
            return
    if count == len(integral.spans):
        raise OutOfRoomError
    # Written either way, since a branch on `counts` would be a coin toss.
    span = integral.spans[count]
    span.boundary, span.since, span.until = boundary, since, until
    integral.latest[boundary], integral.count[0] = count, count + counts


@kernel
def mean_depth(boundaries: Boundaries, integral: Integral, length: float) -> float:
    """The mean depth along the segment, in tracks. Empties the integral."""
    terms, total, waiting = integral.terms, 0.0, 0
    for span in integral.spans[: integral.count[0]]:
        boundary = boundaries.items[span.boundary]
        since = greater(span.since, boundary.since)
        until = lesser(span.until, boundary.until)
        index = piece_after(boundaries, boundary, since)
        while since < until:
            piece = boundaries.pieces[index]
            end = greater(since, lesser(piece.until, until))
            flip = -1.0 if piece.y < 0 else 1.0  # angles are taken modulo π
            terms[0, waiting] = flip * (piece.x - since * length)
            terms[1, waiting] = flip * (piece.x - end * length)
            terms[2, waiting] = flip * piece.y
            terms[3, waiting] = boundary.sense * (end - since)
            since, index, waiting = end, index + 1, waiting + 1
            if waiting == _BATCH:
                total, waiting = total + _sum_terms(terms, waiting), 0
    integral.count[0] = 0
    tally = boundaries.tally[0]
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
