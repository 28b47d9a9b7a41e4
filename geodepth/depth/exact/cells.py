"""The cells of the `partition`: one for the whole segment, and the halves of a zone."""

from typing import NamedTuple

import numpy as np

from geodepth.depth.exact.boundaries import (
    Boundaries,
    OutOfRoomError,
    line_of,
    piece_after,
    piece_until,
)
from geodepth.depth.exact.excess import angle_of
from geodepth.runtime.jit import Record, greater, inlined, kernel, lesser

CELL = np.dtype(
    [
        ("since", "f8"),
        ("until", "f8"),
        ("least", "f8"),  # the angles of its open members
        ("greatest", "f8"),
        ("excess", "i8"),  # from the boundaries left out, which all pass above
        ("first", "i8"),  # its members, with the open ones first
        ("bystanders", "i8"),
        ("stop", "i8"),
        ("free", "i8"),  # where members of its sub-cells may be written
        ("stalls", "i8"),  # halvings in a row that have parted next to nothing
    ]
)


class Zone(NamedTuple):
    """Some members of the cell in hand, listed in `picks` with the open ones first."""

    opened: int
    size: int
    excess: int
    crowding: float  # about how many others each open one overlaps
    stalls: int


@kernel
def fill_root(boundaries: Boundaries, root: Record, members: np.ndarray) -> None:
    tally = boundaries.tally[0]
    root.since, root.until, root.least, root.greatest = 0, 1, -1, 1
    root.stalls, root.first, root.excess = 0, 0, tally.left_caps - tally.right_caps
    root.bystanders = root.stop = root.free = tally.boundaries
    for index in range(root.stop):
        boundary, member = boundaries.items[index], members[index]
        member.boundary = index
        member.sense, member.step = boundary.sense, boundary.sense * boundary.side
        first = piece_after(boundaries, boundary, boundary.since)
        last = piece_until(boundaries, boundary.late_piece, boundary.until)
        member.lasts = (boundary.since == 0) & (boundary.until == 1)
        _fit(boundaries, member, (first, last), boundary.since, boundary.until)


@inlined
def _measure(
    boundaries: Boundaries, member: Record, since: float, until: float
) -> bool:
    """Fit a member to a window. Returns whether it is present there."""
    boundary = boundaries.items[member.boundary]
    start, end = greater(since, boundary.since), lesser(until, boundary.until)
    if start >= end:
        return False
    first = piece_after(boundaries, boundary, start)
    member.lasts = (start == since) & (end == until)
    _fit(boundaries, member, (first, piece_until(boundaries, first, end)), start, end)
    return True


@inlined
def _fit(
    boundaries: Boundaries,
    member: Record,
    pieces: tuple[int, int],
    start: float,
    end: float,
) -> None:
    order, slope = line_of(boundaries, boundaries.pieces[np.uint32(pieces[0])])
    member.start = order + slope * start
    order, slope = line_of(boundaries, boundaries.pieces[np.uint32(pieces[1])])
    member.end = order + slope * end
    member.is_straight = member.lasts & (pieces[0] == pieces[1])


@kernel
def push_halves(
    boundaries: Boundaries,
    cells: np.ndarray,
    top: int,
    members: np.ndarray,
    picks: np.ndarray,
    zone: Zone,
) -> None:
    """A cell for each half of the window of `cells[0]`, with the zone's members."""
    cell, earlier, later = cells[0], cells[top], cells[top + 1]
    middle = (cell.since + cell.until) / 2
    earlier.since, earlier.until = cell.since, middle
    later.since, later.until = middle, cell.until
    for half in (earlier, later):
        half.first = half.stop = cell.free
        half.excess, half.stalls = zone.excess, zone.stalls
        cell.free += zone.size
    if cell.free > len(members):
        raise OutOfRoomError
    _deal(boundaries, members, cell.first, picks[: zone.opened], earlier, later)
    for half in (earlier, later):
        half.bystanders = half.stop
        half.least, half.greatest = _range_of(members[half.first : half.stop])
    _deal(
        boundaries, members, cell.first, picks[zone.opened : zone.size], earlier, later
    )


@inlined
def _deal(
    boundaries: Boundaries,
    members: np.ndarray,
    first: int,
    picks: np.ndarray,
    earlier: Record,
    later: Record,
) -> None:
    """Add the picks, counted from `first`, to each half in which they are present."""
    since, middle, until = earlier.since, later.since, later.until
    one, other = earlier.stop, later.stop
    for index in picks:
        member = members[np.uint32(first + index)]
        before, after = members[np.uint32(one)], members[np.uint32(other)]
        before.start, after.end = member.start, member.end
        before.boundary = after.boundary = member.boundary
        before.sense = after.sense = member.sense
        before.step = after.step = member.step
        before.lasts = after.lasts = before.is_straight = after.is_straight = True
        if member.is_straight:
            before.end = after.start = (member.start + member.end) / 2
            one, other = one + 1, other + 1
        else:
            one += _measure(boundaries, before, since, middle)
            other += _measure(boundaries, after, middle, until)
    earlier.stop, later.stop = one, other


@inlined
def _range_of(members: np.ndarray) -> tuple[float, float]:
    least = greatest = members[0].start if len(members) else 0.0
    for member in members:
        least = lesser(least, lesser(member.start, member.end))
        greatest = greater(greatest, greater(member.start, member.end))
    return angle_of(least), angle_of(greatest)
