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

from geodepth.core.exact.boundaries import (
    Boundaries,
    OutOfRoomError,
    piece_after,
    piece_until,
)
from geodepth.core.exact.integral import Integral, include
from geodepth.core.exact.swaps import (
    Swaps,
    add_lines,
    fingerprint,
    forget_lines,
    history_of,
)
from geodepth.core.jit import fma, greater, inlined, kernel, lesser

_FEW_UNSETTLED = 16
_FEW_VERTICES = 12
_BOUNDARIES_PER_BUCKET = 2
_SHORTEST_WINDOW = 2.0**-20
_MOST_ZONES = 16
_ANGLE_ROUNDING = 1e-9

CELL = np.dtype(
    [
        ("since", "f8"),
        ("until", "f8"),
        ("excess", "i8"),  # from the boundaries left out, which all pass above
        ("unsettled", "i8"),
        ("first", "i8"),  # its range of members
        ("stop", "i8"),
        ("free", "i8"),  # where members of its sub-cells may be written
    ]
)
MEMBER = np.dtype([("boundary", "u4"), ("unsettled", "i4")])
REACH = np.dtype(
    [
        ("least", "f8"),  # the directions that a boundary passes within the window
        ("greatest", "f8"),
        ("low", "u4"),  # the same as buckets
        ("high", "u4"),
        ("boundary", "u4"),
        ("side", "i1"),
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


def new_partition(room: int) -> Partition:
    levels = 2 - int(math.log2(_SHORTEST_WINDOW))
    return Partition(
        np.empty(2 * (_MOST_ZONES + 1) * levels, CELL),
        np.empty(8 * room, MEMBER),
        np.empty(room, REACH),
        np.empty(room + 3, BUCKET),
    )


@kernel
def select_boundaries(
    boundaries: Boundaries, work: Partition, swaps: Swaps, integral: Integral
) -> None:
    """Pass to the integral every span of time in which a boundary counts."""
    tally = boundaries.tally[0]
    for index in range(tally.boundaries):
        work.members[index].boundary, work.members[index].unsettled = index, True
    root = work.cells[0]
    root.since, root.until, root.excess = 0.0, 1.0, tally.left_caps - tally.right_caps
    root.first, root.stop, root.free = 0, tally.boundaries, tally.boundaries
    root.unsettled = tally.boundaries

    top = 1
    while top:
        top -= 1
        cell = work.cells[top]
        window, excess, free = (cell.since, cell.until), cell.excess, cell.free
        members = work.members[cell.first : cell.stop]
        if (
            cell.unsettled > _FEW_UNSETTLED
            and cell.until - cell.since > _SHORTEST_WINDOW
        ):
            count, vertices = _measure(boundaries, members, window, work.reaches)
            if vertices > _FEW_VERTICES:
                reaches = work.reaches[:count]
                buckets = work.buckets[: count // _BOUNDARIES_PER_BUCKET + 3]
                _bound_excess(reaches, excess, buckets)
                _settle(reaches, window, buckets, integral)
                top = _push_zones(work, top, reaches, buckets, window, excess, free)
                continue
        _follow_swaps(boundaries, members, window, excess, swaps, integral)


@inlined
def _measure(
    boundaries: Boundaries,
    members: np.ndarray,
    window: tuple[float, float],
    reaches: np.ndarray,
) -> tuple[int, int]:
    """Find the reach of the members present; count them, and roughly their vertices.

    Tracks that share a vertex give equal lines, which no halving would part.
    """
    count, vertices, seen = 0, 0, 0
    for member in members:
        boundary = boundaries.items[member.boundary]
        since = greater(window[0], boundary.since)
        until = lesser(window[1], boundary.until)
        if since >= until:
            continue
        reach = reaches[count]
        count += 1
        reach.boundary, reach.unsettled = member.boundary, member.unsettled
        reach.side, reach.step = boundary.side, boundary.sense * boundary.side
        reach.lasts = (since == window[0]) & (until == window[1])
        first = boundaries.pieces[piece_after(boundaries, boundary, since)]
        last = boundaries.pieces[piece_until(boundaries, boundary, until)]
        # A boundary turns one way only, so its ends give its reach.
        start = _squash(fma(first.slope, since, first.order))
        end = _squash(fma(last.slope, until, last.order))
        reach.least = lesser(start, end) - _ANGLE_ROUNDING
        reach.greatest = greater(start, end) + _ANGLE_ROUNDING
        if vertices <= _FEW_VERTICES:
            bit = 1 << (fingerprint(first) & 63)
            vertices, seen = vertices + (not seen & bit), seen | bit
    return count, vertices


@inlined
def _squash(order: float) -> float:
    """Map into [-1, 1], about evenly in angle."""
    return order / (1 + abs(order))


@inlined
def _bound_excess(reaches: np.ndarray, excess: int, buckets: np.ndarray) -> None:
    """Spread buckets over the unsettled boundaries, and bound the excess in each."""
    least, greatest = 1.0, -1.0
    for reach in reaches:
        least = lesser(least, reach.least if reach.unsettled else 1.0)
        greatest = greater(greatest, reach.greatest if reach.unsettled else -1.0)
    last = len(buckets) - 1
    scale = (last - 2) / greater(greatest - least, _ANGLE_ROUNDING)
    for bucket in buckets:
        bucket.least, bucket.greatest, bucket.zone_to = 0, 0, -1

    for reach in reaches:
        reach.low = lesser(greater((reach.least - least) * scale + 1, 0.0), float(last))
        reach.high = lesser(
            greater((reach.greatest - least) * scale + 1, 0.0), float(last)
        )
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
        include(integral, reach.boundary, window[0], window[1], sign * reach.side < 0)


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
        stop, above, unsettled = _gather(reaches, low, high, work.members, free)
        # A zone that is already small is followed through the whole window.
        split = middle if unsettled > _FEW_UNSETTLED else window[1]
        for since, until in ((split, window[1]), (window[0], split)):
            cell = work.cells[top]
            cell.since, cell.until, cell.excess = since, until, excess + above
            cell.first, cell.stop, cell.unsettled = free, stop, unsettled
            top += since < until
        low, free = index, stop
    for cell in work.cells[first_cell:top]:
        cell.free = free
    return top


@inlined
def _gather(
    reaches: np.ndarray, low: int, high: int, members: np.ndarray, free: int
) -> tuple[int, int, int]:
    """List the boundaries that matter to a zone.

    Returns where the list ends, the sum of the steps that just pass above the zone,
    and the number of unsettled boundaries in it.
    """
    if free + len(reaches) >= len(members):
        raise OutOfRoomError
    above, unsettled = 0, 0
    for reach in reaches:
        is_above, is_below = reach.low > high, reach.high < low
        above += reach.step * (is_above & reach.lasts)
        is_open = reach.unsettled & (not is_above) & (not is_below)
        member = members[np.uint32(free)]
        member.boundary, member.unsettled = reach.boundary, is_open
        unsettled += is_open
        free += (not is_below) & (not (is_above & reach.lasts))
    return free, above, unsettled


@inlined
def _follow_swaps(
    boundaries: Boundaries,
    members: np.ndarray,
    window: tuple[float, float],
    excess_above: int,
    swaps: Swaps,
    integral: Integral,
) -> None:
    forget_lines(swaps)
    for member in members:
        boundary = boundaries.items[member.boundary]
        step = boundary.sense * boundary.side
        add_lines(swaps, boundaries, member.boundary, window, step, member.unsettled)
    for strand in swaps.strands[: swaps.counts[0].strands]:
        boundary = boundaries.items[strand.boundary]
        for index in history_of(swaps, strand.line, excess_above):
            excess = strand.stacked_above + swaps.changes[index].sum
            # The excess at a boundary is midway between those above and below it.
            counts = 2 * excess * boundary.side + boundary.sense < 0
            since, until = swaps.changes[index].time, swaps.changes[index + 1].time
            include(integral, strand.boundary, since, until, counts)
