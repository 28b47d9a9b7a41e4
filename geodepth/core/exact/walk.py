"""Carry a wedge along a query segment that does not touch its part.

This is the common case, and costs a few exact sign tests: the tangent points are known
from the previous segment, and can only pass to their successors.
"""

import numpy as np

from geodepth.core.exact.boundaries import Boundaries, add_boundary, add_caps, add_piece
from geodepth.core.exact.successors import Successors, candidates
from geodepth.core.exact.view import View, cross, locate, side_of
from geodepth.core.jit import Record, greater, inlined, signed

UNKNOWN, OPEN, FULL = 0, 1, 2
# `low` and `high` are the tangent points; if FULL, any two vertices 2π apart.
WEDGE = np.dtype([("state", "u4"), ("low", "u4"), ("high", "u4")])


@inlined
def carry_wedge(
    xy: np.ndarray,
    successors: Successors,
    wedge: Record,
    view: View,
    boundaries: Boundaries,
) -> bool:
    """Add the wedge's boundaries, or return False if it may open or close."""
    width = _turn(xy, wedge.low, wedge.high, view.x, view.y)
    end_x, end_y = view.x + view.dx, view.y + view.dy
    if wedge.state == FULL:
        if np.sign(width) != np.sign(_turn(xy, wedge.low, wedge.high, end_x, end_y)):
            return False
        add_caps(boundaries, 0.0, 1.0, 1, 2)
        return True

    tally = boundaries.tally[0]
    before = tally.pieces, tally.boundaries
    wedge.low, low_side = _walk(xy, successors, signed(wedge.low), -1, view, boundaries)
    wedge.high, high_side = _walk(
        xy, successors, signed(wedge.high), 1, view, boundaries
    )
    half_turns = 1 if low_side != high_side else 2 * (width < 0)
    # The gap is concave in time, so one that is open at both ends never closed.
    if half_turns == 2 and _turn(xy, wedge.low, wedge.high, end_x, end_y) >= 0:
        tally.pieces, tally.boundaries = before
        return False
    add_caps(boundaries, 0.0, 1.0, low_side, half_turns)
    return True


@inlined
def _turn(xy: np.ndarray, first: int, second: int, x: float, y: float) -> float:
    return cross(
        xy[first, 0] - x, xy[first, 1] - y, xy[second, 0] - x, xy[second, 1] - y
    )


@inlined
def _walk(
    xy: np.ndarray,
    successors: Successors,
    vertex: int,
    sense: int,
    view: View,
    boundaries: Boundaries,
) -> tuple[int, int]:
    """Add one boundary; return its last tangent point and its side."""
    along, left = locate(view, xy, vertex)
    side = side_of(along, left)
    if left == 0:  # at angle 0 all along, where it bounds nothing
        return vertex, side
    add_boundary(boundaries, 0.0, 1.0, boundaries.tally[0].pieces, sense, side)
    time = 0.0
    while True:
        successor, handover = _next_tangent(xy, successors, vertex, sense, side, view)
        time = greater(time, handover)
        add_piece(boundaries, time, along, left, view.length)
        if successor == vertex:
            return vertex, side
        vertex = successor
        along, left = locate(view, xy, vertex)


@inlined
def _next_tangent(
    xy: np.ndarray,
    successors: Successors,
    vertex: int,
    sense: int,
    side: int,
    view: View,
) -> tuple[int, float]:
    """The first successor to overtake a vertex, and when; else the vertex and 1."""
    x, y = xy[vertex, 0] - view.x, xy[vertex, 1] - view.y
    time, found_dx, found_dy = 1.0, 0.0, 0.0
    first, stop = candidates(successors, vertex, sense, x, y, view)
    for index in range(first, stop):
        other = successors.entries[index]
        lead_at_end = sense * cross(x - view.dx, y - view.dy, other.dx, other.dy)
        if lead_at_end <= 0:
            continue
        lead_at_start = sense * cross(x, y, other.dx, other.dy)
        same_side = side * cross(view.dx, view.dy, x + other.dx, y + other.dy) > 0
        sooner = side * cross(other.dx, other.dy, found_dx, found_dy) >= 0
        if lead_at_start <= 0 and same_side and sooner:
            vertex, found_dx, found_dy = other.vertex, other.dx, other.dy
            time = lead_at_start / (lead_at_start - lead_at_end)
    return vertex, time
