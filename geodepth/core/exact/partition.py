"""Find when each boundary bounds the smaller of the two stabbing numbers.

Only then does its angle enter the depth. What decides is the sign of the *excess*,
left stabbing number minus right, at the boundary. Most swaps of two boundaries leave
that sign alone, so they are never looked at: the excess is bounded over buckets of
directions and a window of time, boundaries where it has one sign are settled, and the
rest are taken up again in halves of the window, until few enough remain to sweep.
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.core.exact.boundaries import Boundaries, OutOfRoomError, piece_after
from geodepth.core.exact.integral import Integral, include
from geodepth.core.exact.ordering import LINE, advance, enlist, is_present
from geodepth.core.jit import Record, fma, inlined, kernel

_FEW_LINES = 12
_SHORTEST_WINDOW = 2.0**-20
_MOST_ZONES = 16

CELL = np.dtype(
    [
        ("since", "f8"),
        ("until", "f8"),
        ("excess", "i8"),  # from the boundaries left out, which all pass above
        ("first", "i8"),  # its range of members
        ("stop", "i8"),
        ("free", "i8"),  # where members of its sub-cells may be written
    ]
)
MEMBER = np.dtype([("boundary", "i4"), ("unsettled", "i4")])
REACH = np.dtype(
    [
        ("least", "f8"),  # the directions that a boundary passes within the window
        ("greatest", "f8"),
        ("low", "i4"),  # the same as buckets
        ("high", "i4"),
        ("boundary", "i4"),
        ("step", "i1"),  # what it adds to the excess below it
        ("lasts", "?"),  # through the whole window
        ("unsettled", "?"),
    ],
    align=True,
)
BUCKET = np.dtype(
    [
        ("least", "i4"),  # bounds on the excess
        ("greatest", "i4"),
        ("positive_to", "i4"),  # the last bucket of the streak with excess >= 0
        ("negative_to", "i4"),
        ("zone_to", "i4"),  # the last bucket of the unsettled boundaries starting here
    ]
)


class Partition(NamedTuple):
    """Scratch space."""

    cells: np.ndarray
    members: np.ndarray
    reaches: np.ndarray
    buckets: np.ndarray
    lines: np.ndarray


def new_partition(room: int) -> Partition:
    levels = 2 - int(math.log2(_SHORTEST_WINDOW))
    return Partition(
        np.empty(2 * (_MOST_ZONES + 1) * levels, CELL),
        np.empty(8 * room, MEMBER),
        np.empty(room, REACH),
        np.empty(room + 3, BUCKET),
        np.empty(room, LINE),
    )


@kernel
def select_boundaries(
    boundaries: Boundaries, work: Partition, integral: Integral
) -> None:
    """Pass to the integral every span of time in which a boundary counts."""
    tally = boundaries.tally[0]
    for index in range(tally.boundaries):
        work.members[index].boundary, work.members[index].unsettled = index, True
    root = work.cells[0]
    root.since, root.until, root.excess = 0.0, 1.0, tally.left_caps - tally.right_caps
    root.first, root.stop, root.free = 0, tally.boundaries, tally.boundaries

    top = 1
    while top:
        top -= 1
        cell = work.cells[top]
        window, excess, free = (cell.since, cell.until), cell.excess, cell.free
        members = work.members[cell.first : cell.stop]
        count, distinct = _measure(boundaries, members, window, work.reaches)
        reaches = work.reaches[:count]
        if distinct <= _FEW_LINES or window[1] - window[0] <= _SHORTEST_WINDOW:
            _sweep(boundaries, reaches, window, excess, work.lines[:count], integral)
            continue
        buckets = work.buckets[: count + 3]
        _bound_excess(reaches, excess, buckets)
        _settle(boundaries, reaches, window, buckets, integral)
        top = _push_zones(work, top, reaches, buckets, window, excess, free)


@inlined
def _measure(
    boundaries: Boundaries,
    members: np.ndarray,
    window: tuple[float, float],
    reaches: np.ndarray,
) -> tuple[int, int]:
    """Find the reach of the members present; count them, and roughly their lines.

    Tracks that share a vertex give equal lines, which no halving would part.
    """
    count, distinct, seen = 0, 0, 0
    for member in members:
        boundary = boundaries.items[member.boundary]
        since, until = max(window[0], boundary.since), min(window[1], boundary.until)
        if since >= until:
            continue
        reach = reaches[count]
        count += 1
        reach.boundary, reach.unsettled = member.boundary, member.unsettled
        reach.step = boundary.sense * boundary.side
        reach.lasts = (since == window[0]) & (until == window[1])
        index = piece_after(boundaries, boundary, since)
        fingerprint = 1 << (np.int64(boundaries.pieces[index].x) % 61)
        distinct += not seen & fingerprint
        seen |= fingerprint
        least, greatest = math.inf, -math.inf
        while since < until:
            piece = boundaries.pieces[index]
            end = max(since, min(piece.until, until))
            # One rounding keeps these in the order that the sweep would find.
            first = fma(piece.slope, since, piece.order)
            last = fma(piece.slope, end, piece.order)
            least, greatest = min(least, first, last), max(greatest, first, last)
            since, index = end, index + 1
        reach.least, reach.greatest = _squash(least), _squash(greatest)
    return count, distinct


@inlined
def _squash(order: float) -> float:
    """Map into [-1, 1], about evenly in angle, and never out of order."""
    return math.copysign(1 - 1 / (1 + abs(order)), order)


@inlined
def _bound_excess(reaches: np.ndarray, excess: int, buckets: np.ndarray) -> None:
    """Spread buckets over the unsettled boundaries, and bound the excess in each."""
    least, greatest = 1.0, -1.0
    for reach in reaches:
        if reach.unsettled:
            least, greatest = min(least, reach.least), max(greatest, reach.greatest)
    last = len(buckets) - 1
    scale = (last - 2) / max(greatest - least, 1e-18)
    for bucket in buckets:
        bucket.least, bucket.greatest, bucket.zone_to = 0, 0, -1

    for reach in reaches:
        reach.low = int(min(max((reach.least - least) * scale + 1, 0.0), last))
        reach.high = int(min(max((reach.greatest - least) * scale + 1, 0.0), last))
        # A step may apply up to `high`, and surely applies below `low`. Bucket 0 holds
        # no unsettled boundary, so it can take what applies nowhere.
        surely = max(reach.low - 1, 0) * reach.lasts
        rises = reach.step > 0
        buckets[surely if rises else reach.high].least += reach.step
        buckets[reach.high if rises else surely].greatest += reach.step

    lower = upper = excess
    positive_to = negative_to = last
    for index in range(last, -1, -1):
        bucket = buckets[index]
        lower, upper = lower + bucket.least, upper + bucket.greatest
        positive_to = positive_to if lower >= 0 else index - 1
        negative_to = negative_to if upper <= 0 else index - 1
        bucket.positive_to, bucket.negative_to = positive_to, negative_to


@inlined
def _settle(
    boundaries: Boundaries,
    reaches: np.ndarray,
    window: tuple[float, float],
    buckets: np.ndarray,
    integral: Integral,
) -> None:
    for reach in reaches:
        if not reach.unsettled:
            continue
        bucket = buckets[reach.low]
        sign = (reach.high <= bucket.positive_to) - (reach.high <= bucket.negative_to)
        if sign == 0:
            bucket.zone_to = max(bucket.zone_to, reach.high)
            continue
        reach.unsettled = False
        if sign * boundaries.items[reach.boundary].side < 0:
            include(integral, reach.boundary, window[0], window[1])


@inlined
def _push_zones(
    work: Partition,
    top: int,
    reaches: np.ndarray,
    buckets: np.ndarray,
    window: tuple[float, float],
    excess: int,
    free: int,
) -> int:
    """Push two cells for each group of buckets that holds unsettled boundaries."""
    first_cell, middle = top, (window[0] + window[1]) / 2
    joining_gap = len(buckets) // _MOST_ZONES
    low = 0
    while low < len(buckets):
        high = buckets[low].zone_to
        if high < 0:
            low += 1
            continue
        index = low
        while index <= min(high + joining_gap, len(buckets) - 1):
            high, index = max(high, buckets[index].zone_to), index + 1
        stop, above = _gather(reaches, low, high, work.members, free)
        for since, until in ((middle, window[1]), (window[0], middle)):
            cell = work.cells[top]
            cell.since, cell.until, cell.excess = since, until, excess + above
            cell.first, cell.stop = free, stop
            top += 1
        low, free = index, stop
    for cell in work.cells[first_cell:top]:
        cell.free = free
    return top


@inlined
def _gather(
    reaches: np.ndarray, low: int, high: int, members: np.ndarray, free: int
) -> tuple[int, int]:
    """List the boundaries that matter to a zone; sum those that just pass above."""
    if free + len(reaches) >= len(members):
        raise OutOfRoomError
    above = 0
    for reach in reaches:
        is_above = reach.low > high
        above += reach.step * (is_above & reach.lasts)
        members[free].boundary = reach.boundary
        members[free].unsettled = reach.unsettled & (not is_above)
        free += (reach.high >= low) & (not (is_above & reach.lasts))
    return free, above


@inlined
def _sweep(
    boundaries: Boundaries,
    reaches: np.ndarray,
    window: tuple[float, float],
    excess_above: int,
    lines: np.ndarray,
    integral: Integral,
) -> None:
    """Settle boundaries by following every swap."""
    for index in range(len(reaches)):
        enlist(lines[index], reaches[index].boundary, reaches[index].unsettled)
    now = window[0]
    while now < window[1]:
        until = advance(boundaries, lines, now, window[1])
        excess = excess_above
        for line in lines:
            if not is_present(line):
                break
            boundary: Record = boundaries.items[line.boundary]
            step = boundary.sense * boundary.side
            if line.note and boundary.side * (2 * excess + step) < 0:
                include(integral, line.boundary, now, until)
            excess += step
        now = until
