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

# For a span of time, a boundary's angle counts so many times.
SPAN = np.dtype(
    [("since", "f8"), ("until", "f8"), ("boundary", "u4"), ("weight", "i4")]
)
_BATCH = 512


class Spans(NamedTuple):
    """Those not yet integrated, and scratch space to sum the angles."""

    items: np.ndarray
    filled: np.ndarray  # one number
    terms: np.ndarray  # rows of first x, last x, y and weight


def new_spans(room: int) -> Spans:
    return Spans(
        np.empty(2 * room, SPAN), np.zeros(1, np.uint32), np.empty((4, _BATCH + 8))
    )


@inlined
def note_span(
    spans: Spans, boundary: int, since: float, until: float, weight: int
) -> None:
    if spans.filled[0] == len(spans.items):
        raise OutOfRoomError
    span = spans.items[spans.filled[0]]
    span.since, span.until, span.boundary, span.weight = since, until, boundary, weight
    spans.filled[0] += (weight != 0) & (since < until)


@kernel
def integrate(boundaries: Boundaries, spans: Spans) -> float:
    """What the spans add to the mean depth along the segment. Empties them."""
    terms, length, total, waiting = spans.terms, boundaries.tally[0].length, 0.0, 0
    for span in spans.items[: spans.filled[0]]:
        boundary = boundaries.items[span.boundary]
        since = greater(span.since, boundary.since)
        until = lesser(span.until, boundary.until)
        index = piece_after(boundaries, boundary, since)
        while since < until:
            piece, term = boundaries.pieces[np.uint32(index)], np.uint32(waiting)
            end = greater(since, lesser(piece.until, until))
            upward = math.copysign(1.0, piece.y)  # angles are taken modulo π
            terms[0, term] = upward * (piece.x - since * length)
            terms[1, term] = upward * (piece.x - end * length)
            terms[2, term] = upward * piece.y
            terms[3, term] = span.weight * (end - since)
            since, index, waiting = end, index + 1, waiting + 1
            if waiting == _BATCH:
                total, waiting = total + _sum_terms(terms, waiting), 0
    spans.filled[0] = 0
    return (total + _sum_terms(terms, waiting)) / math.pi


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
