"""Carry a wedge along a query segment that does not touch its part.

This is the common case, and costs a few exact sign tests: the tangent points are known
from the previous segment, and can only pass to their successors.
"""

import numpy as np

from geodepth.core.capsules import Chains
from geodepth.core.exact.boundaries import Boundaries, add_boundary, add_caps, add_piece
from geodepth.core.exact.successors import Successors, candidates, successors_of
from geodepth.core.exact.tangents import Search, is_full, tangent_points
from geodepth.core.jit import Record, greater, inlined, kernel, signed
from geodepth.core.view import View, cross, on_axes, side_of, view_from

UNKNOWN, OPEN, FULL = 0, 1, 2
# A tangent point carries all that the next step needs, to spare a cache miss.
TANGENT = np.dtype([("x", "f8"), ("y", "f8"), ("first", "u4"), ("stop", "u4")])
# If the wedge is FULL, `low` and `high` are any two vertices 2π or more apart.
WEDGE = np.dtype([("state", "i8"), ("low", TANGENT), ("high", TANGENT)])


@kernel
def find_wedge(
    chains: Chains,
    successors: Successors,
    part: int,
    view: View,
    search: Search,
    wedge: Record,
) -> None:
    """Find the wedge at the segment's start exactly, as the walk needs it."""
    vertices = chains.part_starts[part], chains.part_starts[part + 1] - 1
    start = view_from(view.x, view.y)
    low, high = tangent_points(chains, part, vertices, start, 0.0, search)
    wedge.state = FULL if is_full(low, high) else OPEN
    for tangent, found, sense in ((wedge.low, low, -1), (wedge.high, high, 1)):
        tangent.x, tangent.y = view.x + found.x, view.y + found.y
        tangent.first, tangent.stop = successors_of(successors, found.vertex, sense)


@inlined
def carry_wedge(
    entries: np.ndarray, wedge: Record, view: View, boundaries: Boundaries
) -> bool:
    """Add the wedge's boundaries, or return False if it may open or close."""
    width = _turn(wedge, view.x, view.y)
    end_x, end_y = view.x + view.dx, view.y + view.dy
    if wedge.state == FULL:
        if np.sign(width) != np.sign(_turn(wedge, end_x, end_y)):
            return False
        add_caps(boundaries, 0.0, 1.0, 1, 2)
        return True

    tally = boundaries.tally[0]
    before = tally.pieces, tally.boundaries
    low_side = _walk(entries, wedge.low, -1, view, boundaries)
    is_astride = low_side != _walk(entries, wedge.high, 1, view, boundaries)
    half_turns = is_astride + 2 * ((width < 0) & (not is_astride))
    # The gap is concave in time, so one that is open at both ends never closed.
    if half_turns == 2 and _turn(wedge, end_x, end_y) >= 0:
        tally.pieces, tally.boundaries = before
        return False
    add_caps(boundaries, 0.0, 1.0, low_side, half_turns)
    return True


@inlined
def _turn(wedge: Record, x: float, y: float) -> float:
    return cross(wedge.low.x - x, wedge.low.y - y, wedge.high.x - x, wedge.high.y - y)


@inlined
def _walk(
    entries: np.ndarray, tangent: Record, sense: int, view: View, boundaries: Boundaries
) -> int:
    """Move a tangent point along the segment; add its boundary and return its side."""
    x, y = tangent.x - view.x, tangent.y - view.y
    along, left = on_axes(view, x, y)
    side = side_of(along, left)
    if left == 0:  # at angle 0 all along, where it bounds nothing
        return side
    add_boundary(boundaries, 0.0, 1.0, boundaries.tally[0].pieces, sense, side)
    time, first, stop = 0.0, signed(tangent.first), signed(tangent.stop)
    while True:
        first, stop = candidates(entries, first, stop, x, y, view)
        found, handover = _first_to_overtake(
            entries, (first, stop), x, y, sense, side, view
        )
        time = greater(time, handover)
        add_piece(boundaries, time, along, left)
        if found < 0:
            return side
        step = entries[found]
        x, y, first, stop = (
            x + step.dx,
            y + step.dy,
            signed(step.first),
            signed(step.stop),
        )
        tangent.x, tangent.y, tangent.first, tangent.stop = (
            view.x + x,
            view.y + y,
            first,
            stop,
        )
        along, left = on_axes(view, x, y)


@inlined
def _first_to_overtake(
    entries: np.ndarray,
    among: tuple[int, int],
    x: float,
    y: float,
    sense: int,
    side: int,
    view: View,
) -> tuple[int, float]:
    """Which successor of the vertex at (x, y) does so, and when; else -1 and 1."""
    found, time, found_dx, found_dy = -1, 1.0, 0.0, 0.0
    for index in range(*among):
        dx, dy = entries[np.uint32(index)].dx, entries[np.uint32(index)].dy
        lead_at_end = sense * cross(x - view.dx, y - view.dy, dx, dy)
        if lead_at_end <= 0:
            continue
        lead_at_start = sense * cross(x, y, dx, dy)
        same_side = side * cross(view.dx, view.dy, x + dx, y + dy) > 0
        sooner = side * cross(dx, dy, found_dx, found_dy) >= 0
        if (lead_at_start <= 0) & same_side & sooner:
            found, found_dx, found_dy = index, dx, dy
            time = lead_at_start / (lead_at_start - lead_at_end)
    return found, time
