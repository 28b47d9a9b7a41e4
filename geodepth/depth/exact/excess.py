"""Bound the excess over buckets of directions, and settle the boundaries it allows.

The *excess* g is the left stabbing number minus the right one. It is a sum of the steps
(±1) of the boundaries above an angle, and the depth needs only its sign:

    g(θ) = Σ step_j · [θ < θ_j]          min(left, right) = (left + right − |g|) / 2

Within a window of time, a boundary sweeps the buckets from `low` to `high`. Below them
its step applies, above them it does not, and in between it may:

    bucket        0 ··· low − 1 │ low ··· high │ high + 1 ···
    step +1   least     +1      │       0      │      0
              greatest  +1      │      +1      │      0
    step −1   least     −1      │      −1      │      0
              greatest  −1      │       0      │      0

Each row is a single jump, so adding the jumps from the top bucket down bounds g in
every bucket. A boundary is *settled* if least ≥ 0, or greatest ≤ 0, in all the buckets
that it sweeps: it then counts if its own side is the smaller. Otherwise it is *open*.
One that does not last the whole window is never sure to apply.
"""

from typing import NamedTuple

import numpy as np

from geodepth.depth.exact.integral import Spans
from geodepth.depth.exact.members import boundary_of, lasts, raises, sense_of, step_of
from geodepth.runtime.jit import Record, greater, inlined, kernel, lesser, signed

_ANGLE_ROUNDING = 1e-9  # widens each reach by far more than its rounding
MEMBERS_PER_BUCKET = 3  # finer buckets settle more members, but take longer to sum

# The kinds of jump. That of a step of +1 follows that of -1.
_LEAST_FALLS, _GREATEST_RISES, _GREATEST_FALLS, _LEAST_RISES, _KINDS = range(5)
BUCKET = np.dtype(
    [
        ("positive_to", "i4"),  # the last bucket of the streak with excess >= 0
        ("negative_to", "i4"),  # the same for excess <= 0
        ("open_to", "i4"),  # the last bucket of the open boundaries that start here
        ("opened", "i4"),  # their number
    ]
)


class Buckets(NamedTuple):
    """Scratch space."""

    items: np.ndarray
    jumps: np.ndarray  # for each bucket, how many of each kind
    lows: np.ndarray  # for each member, the buckets that it passes through
    highs: np.ndarray
    are_open: np.ndarray  # whether its sign is still unknown
    slots: np.ndarray  # and where in `jumps` its two are counted


def new_buckets(room: int) -> Buckets:
    count = room // MEMBERS_PER_BUCKET + 4
    sizes = _KINDS * count, room, room, room, 2 * room
    return Buckets(np.empty(count, BUCKET), *(np.empty(n, np.uint32) for n in sizes))


@inlined
def angle_of(order: float) -> float:
    """A stand-in for the angle, which runs from -1 to 1 about as evenly."""
    return order / (1 + abs(order))


@kernel
def find_buckets(
    reaches: np.ndarray, cell: Record, buckets: Buckets, last: int
) -> None:
    """The first and `last` bucket take what lies outside the cell's angles."""
    scale = (last - 2) / (cell.greatest - cell.least + 4 * _ANGLE_ROUNDING)
    origin = cell.least - 2 * _ANGLE_ROUNDING - 1 / scale
    for index in range(len(reaches)):
        start, end = angle_of(reaches[index].start), angle_of(reaches[index].end)
        least = (lesser(start, end) - _ANGLE_ROUNDING - origin) * scale
        greatest = (greater(start, end) + _ANGLE_ROUNDING - origin) * scale
        buckets.lows[index] = np.int32(lesser(greater(least, 0.0), float(last)))
        buckets.highs[index] = np.int32(lesser(greater(greatest, 0.0), float(last)))


@kernel
def bound_excess(members: np.ndarray, excess: int, buckets: Buckets, last: int) -> int:
    """`excess` is that above all. Returns how many members do not last."""
    jumps, slots, lasting = buckets.jumps, buckets.slots, 0
    for index in range(len(members)):  # vectorised, which the counting cannot be
        member, high = members[index], buckets.highs[index]
        # Its step may apply up to its high bucket, and surely applies below its low.
        surely = max(signed(buckets.lows[index]) - 1, 0) if lasts(member) else 0
        slots[2 * index] = _KINDS * high + _LEAST_FALLS + raises(member)
        slots[2 * index + 1] = _KINDS * surely + _GREATEST_FALLS + raises(member)
        lasting += lasts(member)
    for slot in range(_KINDS * (last + 1)):
        jumps[slot] = 0
    for index in range(2 * len(members)):
        jumps[slots[index]] += 1

    lower = upper = excess
    positive_to = negative_to = last
    for index in range(last, -1, -1):
        lower += _net(jumps, index, _LEAST_RISES, _LEAST_FALLS)
        upper += _net(jumps, index, _GREATEST_RISES, _GREATEST_FALLS)
        positive_to = positive_to if lower >= 0 else index - 1
        negative_to = negative_to if upper <= 0 else index - 1
        bucket = buckets.items[np.uint64(index)]
        bucket.positive_to, bucket.negative_to = positive_to, negative_to
        bucket.open_to, bucket.opened = -1, 0
    return len(members) - lasting


@inlined
def _net(jumps: np.ndarray, bucket: int, rises: int, falls: int) -> int:
    first = _KINDS * bucket
    return signed(jumps[np.uint64(first + rises)]) - jumps[np.uint64(first + falls)]


@kernel
def settle(members: np.ndarray, cell: Record, buckets: Buckets, spans: Spans) -> None:
    """Note the weight where all of a member's buckets have one sign; else it's open."""
    since, until, count = cell.since, cell.until, signed(spans.filled[0])
    for index in range(len(members)):
        member, bucket = members[index], buckets.items[buckets.lows[index]]
        high = signed(buckets.highs[index])
        sign = (high <= bucket.positive_to) - (high <= bucket.negative_to)
        buckets.are_open[index] = sign == 0
        bucket.open_to = max(bucket.open_to, high | -(sign != 0))
        bucket.opened += sign == 0
        # A branch would be a coin toss, so the next span writes over one of no weight.
        span = spans.items[np.uint32(count)]
        span.since, span.until = since, until
        span.boundary, span.weight = boundary_of(member), sense_of(member)
        count += sign * sense_of(member) * step_of(member) < 0
    spans.filled[0] = count
