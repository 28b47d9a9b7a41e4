"""Find when each boundary bounds the smaller of the two stabbing numbers.

Plot each boundary's angle against time. The *excess*, left stabbing number minus right,
is constant between these curves, and a boundary counts in the depth while the excess
beside it has the sign that makes its own side the smaller (see `excess`). That changes
only where the boundary meets the band in which the excess is 0:

    angle │ ───────────╲╱──────   excess > 0 all round: settled in this cell,
          │ ───────────╱╲──────   however often they swap
          │ ┌─────────┬───────┐
          │ │──╲╱─────┼──╲╱───│   the excess may change sign: these stay *open*, and
          │ │──╱╲──╲╱─┼──╱╲───│   their *zone* is taken up again, as two cells
          │ └─────────┴───────┘
          │ ──────╲╱───────────   excess < 0 all round: settled
          └──────────────────── time

A *cell* is a window of time and a range of angles. It holds three kinds of boundary:

- open *members*, whose sign is wanted;
- *bystanders*, which are settled but change the excess within the cell;
- those that pass above it throughout, kept only as their sum, `excess`.

Half the window is half the reach of each boundary, so the bounds tighten and the zones
thin out. Once few members are open, `swaps` follows them swap by swap. On a bundle of
1,000 tracks, one swap in 500 changes whether a boundary counts.

Boundaries that turn together, as those of a distant knot of vertices do, stay in one
zone however often it is halved. Each such halving doubles the cost, so they too are
left to `swaps` once that is the cheaper way.
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.core.exact.boundaries import (
    Boundaries,
    OutOfRoomError,
    piece_after,
    piece_until,
)
from geodepth.core.exact.excess import BUCKET, MEMBER, angle_at, bound_excess, settle
from geodepth.core.exact.integral import Integral, note_counting
from geodepth.core.exact.swaps import Swaps, add_lines, forget_lines, history_of
from geodepth.core.jit import Record, greater, inlined, kernel, lesser

_FEW_OPEN = 16
_STALLED = 0.8  # of the open members, if one zone still holds so many
_SWAPS_IN_A_HALVING = 8  # comparisons that cost as much as halving does for one member
_SHORTEST_WINDOW = 2.0**-20
_WORK_OF_MEMBER = 2.5e-8  # see `sweep`
_MOST_ZONES = 24
_MEMBERS_PER_BUCKET = 2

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
        ("half", "u4"),  # of its parent's window
        ("stalls", "u4"),  # halvings in a row that have parted next to nothing
        ("is_small", "?"),
    ],
    align=True,
)


class Partition(NamedTuple):
    """Scratch space."""

    cells: np.ndarray  # a stack, above the cell in hand
    members: np.ndarray
    buckets: np.ndarray
    picks: np.ndarray  # the open members of a zone, and its bystanders


def new_partition(room: int) -> Partition:
    levels = 2 - int(math.log2(_SHORTEST_WINDOW))
    return Partition(
        np.empty(2 * (_MOST_ZONES + 1) * levels, CELL),
        np.empty(4 * room, MEMBER),
        np.empty(room + 3, BUCKET),
        np.empty((2, room + 1), np.uint32),
    )


@kernel
def select_boundaries(
    boundaries: Boundaries, work: Partition, swaps: Swaps, integral: Integral
) -> None:
    """Tell the integral when each boundary counts, in order of time.

    `cells[0]` is the cell in hand. Earlier halves lie higher on the stack, and so
    come first.
    """
    _fill_root(boundaries, work.cells[1], work.members)
    cell, top = work.cells[0], 2
    while top > 1:
        top -= 1
        work.cells[0] = work.cells[top]
        members = work.members[cell.first : cell.stop]
        swaps.counts[0].work += _WORK_OF_MEMBER * len(members)
        if cell.is_small:
            _follow_swaps(boundaries, members, cell, swaps, integral)
        else:
            buckets = work.buckets[: len(members) // _MEMBERS_PER_BUCKET + 3]
            bound_excess(members, cell, buckets)
            settle(
                members[: cell.bystanders - cell.first], cell.since, buckets, integral
            )
            top = _push_zones(boundaries, work, top, members, buckets)


@inlined
def _fill_root(boundaries: Boundaries, root: Record, members: np.ndarray) -> None:
    tally = boundaries.tally[0]
    root.since, root.until, root.least, root.greatest, root.half = 0, 1, -1, 1, 0
    root.stalls, root.first, root.excess = 0, 0, tally.left_caps - tally.right_caps
    root.bystanders = root.stop = root.free = tally.boundaries
    root.is_small = tally.boundaries <= _FEW_OPEN
    for index in range(root.stop):
        boundary, member = boundaries.items[index], members[index]
        since, until = boundary.since, boundary.until
        member.angles[0] = angle_at(
            boundaries, piece_after(boundaries, boundary, since), since
        )
        member.angles[1] = angle_at(
            boundaries, piece_until(boundaries, boundary, until), until
        )
        member.since, member.until, member.boundary = since, until, index
        member.side, member.step = boundary.side, boundary.sense * boundary.side


@inlined
def _push_zones(
    boundaries: Boundaries,
    work: Partition,
    top: int,
    members: np.ndarray,
    buckets: np.ndarray,
) -> int:
    """Push cells for each run of buckets that open members pass through.

    Runs less than `joining_gap` apart make one zone, which bounds the stack.
    """
    first_cell, free = top, work.cells[0].free
    joining_gap = len(buckets) // _MOST_ZONES
    low = 0
    while low < len(buckets):
        high = buckets[low].open_to
        if high < 0:
            low += 1
            continue
        index = low
        while index <= min(high + joining_gap, len(buckets) - 1):
            high, index = max(high, buckets[index].open_to), index + 1
        zone = work.cells[top]
        _fill_zone(work, members, (low, high), zone, free)
        low, free = index, zone.stop
        top += 1
        if not zone.is_small:
            _halve(boundaries, work, top)
            top += 1
    for cell in work.cells[first_cell:top]:
        cell.free = free
    return top


@inlined
def _fill_zone(
    work: Partition,
    members: np.ndarray,
    buckets: tuple[int, int],
    zone: Record,
    free: int,
) -> None:
    """Copy the members that matter to some buckets; sum those that just pass above."""
    cell, picks = work.cells[0], work.picks
    above = opened = bystanders = 0
    for index in range(len(members)):
        member = members[index]
        is_above, is_below = member.low > buckets[1], member.high < buckets[0]
        above += member.step * (is_above & member.lasts)
        is_open = member.is_open & (not is_above) & (not is_below)
        picks[0, opened] = picks[1, bystanders] = index  # kept if its count goes up
        opened += is_open
        bystanders += not (is_open | is_below | (is_above & member.lasts))

    zone.since, zone.until, zone.excess = cell.since, cell.until, cell.excess + above
    zone.first, zone.bystanders, zone.stop = (
        free,
        free + opened,
        free + opened + bystanders,
    )
    if zone.stop > len(work.members):
        raise OutOfRoomError
    for kind, count in enumerate((opened, bystanders)):
        for index in picks[kind, :count]:
            work.members[free] = members[index]
            angles = work.members[free].angles
            # The ends of this cell's window become those of the parent's.
            angles[0], angles[2] = angles[cell.half], angles[cell.half + 1]
            free += 1
    is_brief = cell.until - cell.since <= _SHORTEST_WINDOW
    has_stalled = opened > _STALLED * (cell.bystanders - cell.first)
    zone.stalls = (cell.stalls + 1) * has_stalled
    is_dearer = _SWAPS_IN_A_HALVING << zone.stalls > opened
    zone.is_small = (
        is_brief
        or (has_stalled and is_dearer)
        or _few_lines(work.members[zone.first : zone.bystanders])
    )


@inlined
def _few_lines(members: np.ndarray) -> bool:
    """Tracks that share a vertex give equal lines, which no halving would part.

    So distinct lines are counted, roughly: each sets one of 64 bits by a hash.
    """
    distinct, seen = 0, 0
    for member in members if len(members) > _FEW_OPEN else members[:0]:
        digits = int((member.angles[0] + 3 * member.angles[2]) * 2.0**52)
        bit = 1 << (digits * 0x2545F4914F6CDD1D >> 58 & 63)
        distinct, seen = distinct + (not seen & bit), seen | bit
        if distinct > _FEW_OPEN * 3 // 4:
            return False
    return True


@inlined
def _halve(boundaries: Boundaries, work: Partition, top: int) -> None:
    """Turn the cell below `top` into its later half, and put the earlier at `top`."""
    work.cells[top] = work.cells[top - 1]
    earlier, later = work.cells[top], work.cells[top - 1]
    middle = (earlier.since + earlier.until) / 2
    earlier.until, earlier.half, later.since, later.half = middle, 0, middle, 1
    for member in work.members[earlier.first : earlier.stop]:
        time = lesser(greater(middle, member.since), member.until)
        piece = piece_until(boundaries, boundaries.items[member.boundary], time)
        member.angles[1] = angle_at(boundaries, piece, time)
    for cell in (earlier, later):
        least, greatest = 1.0, -1.0
        for member in work.members[cell.first : cell.bystanders]:
            start, end = member.angles[cell.half], member.angles[cell.half + 1]
            least = lesser(least, lesser(start, end))
            greatest = greater(greatest, greater(start, end))
        cell.least, cell.greatest = least, greatest


@inlined
def _follow_swaps(
    boundaries: Boundaries,
    members: np.ndarray,
    cell: Record,
    swaps: Swaps,
    integral: Integral,
) -> None:
    forget_lines(swaps)
    for index, member in enumerate(members):
        is_open = index < cell.bystanders - cell.first
        window = cell.since, cell.until
        add_lines(swaps, boundaries, member.boundary, window, member.step, is_open)
    for strand in swaps.strands[: swaps.counts[0].strands]:
        boundary = boundaries.items[strand.boundary]
        for index in history_of(swaps, strand.line, cell.excess):
            change = swaps.changes[index]
            # The excess at a boundary is midway between those above and below it,
            # excess + step / 2. It counts while side · that < 0; side · step = sense.
            excess = strand.stacked_above + change.sum
            counts = 2 * excess * boundary.side + boundary.sense < 0
            is_new = change.time <= boundary.since
            note_counting(integral, strand.boundary, change.time, is_new, counts, True)
