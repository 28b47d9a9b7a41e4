"""Carry a wedge along a query segment that does not touch its part.

This is the common case, and costs a few exact sign tests: the tangent points are known
from the previous segment, and can only pass to their successors.
"""

import numpy as np

from geodepth.depth.exact.boundaries import (
    CAP_PIECE,
    Boundaries,
    add_boundary,
    add_caps,
    add_piece,
)
from geodepth.depth.exact.edge_index import NO_EDGE
from geodepth.depth.exact.successors import (
    Successors,
    bearing,
    candidates,
    clear_bearings,
    successors_of,
)
from geodepth.depth.exact.tangents import Search, is_full, tangent_points
from geodepth.distance.capsules import Chains
from geodepth.distance.segment_frame import View, cross, on_axes, side_of, view_from
from geodepth.runtime.jit import Record, greater, inlined, kernel, prefetch, signed

UNKNOWN, OPEN, FULL = 0, 1, 2
# What to prefetch: early enough to arrive, and little enough to stay in the cache.
_MOVERS_AHEAD = 6
_ENTRIES_AROUND, _ENTRIES_PER_CACHE_LINE = 6, 2  # an entry has 32 bytes
# A tangent point stays while its bearing is between `least` and `greatest`, which
# spares most steps a look at its successors.
TANGENT = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("least", "f8"),
        ("greatest", "f8"),
        ("first", "u4"),
        ("stop", "u4"),
    ]
)
# If the wedge is FULL, `low` and `high` are any two vertices 2π or more apart.
WEDGE = np.dtype(
    [
        ("low", TANGENT),
        ("high", TANGENT),
        ("state", "i4"),
        ("is_alone", "?"),  # its part is a whole track
        ("is_carried", "?"),  # along this segment, with the plain ones
    ],
    align=True,
)


def new_wedges(chains: Chains) -> np.ndarray:
    counts = np.diff(chains.track_starts)
    wedges = np.zeros(counts.sum(), WEDGE)
    wedges["is_alone"] = np.repeat(counts == 1, counts)
    return wedges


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
    low, high = tangent_points(chains, part, vertices, start, 0.0, search, 0)
    wedge.state = FULL if is_full(low, high) else OPEN
    for tangent, found, sense in ((wedge.low, low, -1), (wedge.high, high, 1)):
        tangent.x, tangent.y = view.x + found.x, view.y + found.y
        tangent.first, tangent.stop = successors_of(successors, found.vertex, sense)
        tangent.least, tangent.greatest = 1.0, -1.0


@kernel
def carry_plain_wedges(
    entries: np.ndarray,
    wedges: np.ndarray,
    near: np.ndarray,
    view: View,
    boundaries: Boundaries,
    moving: np.ndarray,
) -> None:
    """The same as `carry_wedge` for the bulk of them, in a loop with no branch.

    It takes those that make a track alone, are not `near` and are far from closing.
    """
    tally, count, movers, left_caps, right_caps = boundaries.tally[0], 0, 0, 0, 0
    for part in range(len(wedges)):
        wedge = wedges[part]
        low_side = _put_boundary(boundaries, count, wedge.low, -1, view)
        high_side = _put_boundary(boundaries, count + 1, wedge.high, 1, view)
        is_plain = (wedge.state == OPEN) & wedge.is_alone & (near[part] == NO_EDGE)
        is_astride = low_side != high_side
        is_plain &= (low_side * high_side != 0) & (
            is_astride | (_turn(wedge, view.x, view.y) >= 0)
        )
        wedge.is_carried = is_plain
        left_caps += is_plain & (low_side > high_side)
        right_caps += is_plain & (low_side < high_side)
        moving[np.uint32(movers), 0], moving[np.uint32(movers), 1] = part, count
        movers += is_plain > _stays(wedge.low, view)
        moving[np.uint32(movers), 0], moving[np.uint32(movers), 1] = part, count + 1
        movers += is_plain > _stays(wedge.high, view)
        count += 2 * is_plain
    tally.boundaries, tally.pieces = count, CAP_PIECE + 1 + count
    tally.left_caps, tally.right_caps = left_caps, right_caps
    for index in range(movers):
        ahead = np.uint32(min(index + _MOVERS_AHEAD, movers - 1))
        _prefetch_successors(entries, wedges[moving[ahead, 0]], moving[ahead, 1] & 1)
        wedge, boundary = wedges[moving[index, 0]], boundaries.items[moving[index, 1]]
        tangent = wedge.high if boundary.sense > 0 else wedge.low
        boundary.first_piece = tally.pieces
        _hand_over(entries, tangent, boundary.sense, boundary.side, view, boundaries)
        boundary.late_piece = tally.pieces - 1


@inlined
def _prefetch_successors(entries: np.ndarray, wedge: Record, is_high: int) -> None:
    """A tangent point mostly passes along its track, whose lists lie side by side."""
    first = signed(wedge.high.first if is_high else wedge.low.first)
    for shift in range(-_ENTRIES_AROUND, _ENTRIES_AROUND + 2, _ENTRIES_PER_CACHE_LINE):
        prefetch(entries, first + shift)


@inlined
def _put_boundary(
    boundaries: Boundaries, index: int, tangent: Record, sense: int, view: View
) -> int:
    """As if the tangent point stays. Returns its side; 0 if it is on the axis."""
    along, left = on_axes(view, tangent.x - view.x, tangent.y - view.y)
    side, own_piece = int(left > 0) - int(left < 0), np.uint32(CAP_PIECE + 1 + index)
    boundary, piece = boundaries.items[np.uint32(index)], boundaries.pieces[own_piece]
    boundary.since, boundary.until = 0.0, 1.0
    boundary.first_piece = boundary.late_piece = own_piece
    boundary.sense, boundary.side = sense, side
    piece.until, piece.x, piece.y = 1.0, along, left
    return side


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
    if _stays(tangent, view):
        add_piece(boundaries, 1.0, along, left)
    else:
        _hand_over(entries, tangent, sense, side, view, boundaries)
    return side


@inlined
def _stays(tangent: Record, view: View) -> bool:
    x, y = tangent.x - view.x, tangent.y - view.y
    at_end = bearing(x - view.dx, y - view.dy)
    return (
        (tangent.least < at_end) & (at_end < tangent.greatest) & (y * (y - view.dy) > 0)
    )


@inlined
def _hand_over(
    entries: np.ndarray,
    tangent: Record,
    sense: int,
    side: int,
    view: View,
    boundaries: Boundaries,
) -> None:
    """Add a piece for each vertex that the tangent point rests on in turn."""
    x, y = tangent.x - view.x, tangent.y - view.y
    along, left = on_axes(view, x, y)
    time, first, stop = 0.0, signed(tangent.first), signed(tangent.stop)
    while True:
        among = candidates(entries, first, stop, x, y, view)
        found, handover = _first_to_overtake(entries, among, x, y, sense, side, view)
        time = greater(time, handover)
        add_piece(boundaries, time, along, left)
        if found < 0:
            tangent.least, tangent.greatest = clear_bearings(
                entries, first, stop, x - view.dx, y - view.dy
            )
            return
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
