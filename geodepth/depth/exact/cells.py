"""The cells of the `partition`: one for the whole segment, and the halves of a zone."""

from typing import NamedTuple

import numpy as np

from geodepth.depth.exact.boundaries import (
    Boundaries,
    OutOfRoomError,
    piece_after,
    piece_until,
)
from geodepth.depth.exact.excess import angle_of
from geodepth.depth.exact.members import (
    Members,
    boundary_of,
    fit,
    is_straight,
    member_of,
)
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
def fill_root(boundaries: Boundaries, root: Record, members: Members) -> None:
    tally = boundaries.tally[0]
    root.since, root.until, root.least, root.greatest = 0, 1, -1, 1
    root.stalls, root.first, root.excess = 0, 0, tally.left_caps - tally.right_caps
    root.bystanders = root.stop = root.free = tally.boundaries
    for index in range(root.stop):
        boundary, reach = boundaries.items[index], members.reaches[index]
        member, span = member_of(index, boundary), (boundary.since, boundary.until)
        first = piece_after(boundaries, boundary, span[0])
        pieces = first, piece_until(boundaries, boundary.late_piece, span[1])
        members.items[index] = fit(boundaries, member, pieces, span, (0.0, 1.0), reach)


@kernel
def push_halves(
    boundaries: Boundaries,
    cells: np.ndarray,
    top: int,
    members: Members,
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
    if cell.free > len(members.items):
        raise OutOfRoomError
    _deal(boundaries, members, cell.first, picks[: zone.opened], earlier, later)
    for half in (earlier, later):
        half.bystanders = half.stop
        half.least, half.greatest = _range_of(members.reaches[half.first : half.stop])
    _deal(
        boundaries, members, cell.first, picks[zone.opened : zone.size], earlier, later
    )


@inlined
def _deal(
    boundaries: Boundaries,
    members: Members,
    first: int,
    picks: np.ndarray,
    earlier: Record,
    later: Record,
) -> None:
    """Add the picks, counted from `first`, to each half in which they are present."""
    since, middle, until = earlier.since, later.since, later.until
    items, reaches = members
    one, other = np.uint32(earlier.stop), np.uint32(later.stop)
    for pick in picks:
        member, whole = items[np.uint32(first + pick)], reaches[np.uint32(first + pick)]
        in_earlier = in_later = True
        if is_straight(member):
            start, end = whole.start, whole.end
            items[one] = items[other] = member
            reaches[one].start, reaches[other].end = start, end
            reaches[one].end = reaches[other].start = (start + end) / 2
        else:
            in_earlier = _put(boundaries, members, one, member, (since, middle))
            in_later = _put(boundaries, members, other, member, (middle, until))
        one, other = np.uint32(one + in_earlier), np.uint32(other + in_later)
    earlier.stop, later.stop = one, other


@inlined
def _put(
    boundaries: Boundaries,
    members: Members,
    place: np.uint32,
    member: int,
    window: tuple[float, float],
) -> bool:
    """Fit a member to a window, if it is present there."""
    boundary = boundaries.items[np.uint32(boundary_of(member))]
    span = greater(window[0], boundary.since), lesser(window[1], boundary.until)
    if span[0] >= span[1]:
        return False
    first = piece_after(boundaries, boundary, span[0])
    pieces = first, piece_until(boundaries, first, span[1])
    reach = members.reaches[place]
    members.items[place] = fit(boundaries, member, pieces, span, window, reach)
    return True


@inlined
def _range_of(reaches: np.ndarray) -> tuple[float, float]:
    least = greatest = reaches[0].start if len(reaches) else 0.0
    for reach in reaches:
        least = lesser(least, lesser(reach.start, reach.end))
        greatest = greater(greatest, greater(reach.start, reach.end))
    return angle_of(least), angle_of(greatest)
