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

import math

import numpy as np

from geodepth.core.exact.boundaries import Boundaries
from geodepth.core.exact.integral import Integral, note_counting
from geodepth.core.jit import Record, greater, inlined, lesser, signed

_ANGLE_ROUNDING = 1e-9

# A boundary within a window of time.
MEMBER = np.dtype(
    [
        ("angles", "f8", 3),  # at the start, middle and end of the parent's window
        ("since", "f8"),
        ("until", "f8"),
        ("boundary", "u4"),
        ("low", "u4"),  # the buckets that it passes through
        ("high", "u4"),
        ("side", "i1"),
        ("step", "i1"),  # what it adds to the excess below it
        ("lasts", "?"),  # through the whole window
        ("is_open", "?"),  # its sign is still unknown
    ],
    align=True,
)
BUCKET = np.dtype(
    [
        ("bounds", "i4", 2),  # jumps in the least and in the greatest excess
        ("positive_to", "i4"),  # the last bucket of the streak with excess >= 0
        ("negative_to", "i4"),  # the same for excess <= 0
        ("open_to", "i4"),  # the last bucket of the open boundaries that start here
    ]
)


@inlined
def angle_at(boundaries: Boundaries, index: int, time: float) -> float:
    """A stand-in for a piece's angle, which runs from -1 to 1 about as evenly."""
    piece = boundaries.pieces[index]
    behind = time * boundaries.tally[0].length - piece.x
    return behind / math.copysign(abs(behind) + abs(piece.y), piece.y)


@inlined
def bound_excess(members: np.ndarray, cell: Record, buckets: np.ndarray) -> None:
    """The first and last bucket take what lies outside the cell's angles."""
    last = len(buckets) - 1
    scale = (last - 2) / (cell.greatest - cell.least + 4 * _ANGLE_ROUNDING)
    origin = cell.least - 2 * _ANGLE_ROUNDING - 1 / scale
    since, until, half = cell.since, cell.until, cell.half
    for bucket in buckets:
        bucket.bounds[0], bucket.bounds[1], bucket.open_to = 0, 0, -1

    for member in members:
        # A boundary turns one way only, so its two ends give its reach.
        start, end = member.angles[half], member.angles[half + 1]
        least = (lesser(start, end) - _ANGLE_ROUNDING - origin) * scale
        greatest = (greater(start, end) + _ANGLE_ROUNDING - origin) * scale
        is_present = (member.since < until) & (member.until > since)
        member.low = lesser(greater(least, 0.0), float(last * is_present))
        member.high = lesser(greater(greatest, 0.0), float(last * is_present))
        member.lasts = (member.since <= since) & (member.until >= until)
        member.is_open = False
        # Its step may apply up to `high`, and surely applies below `low`.
        surely = max(member.low - 1, 0) * member.lasts
        buckets[member.high].bounds[np.uint8(member.step > 0)] += member.step
        buckets[np.uint32(surely)].bounds[np.uint8(member.step < 0)] += member.step

    lower = upper = cell.excess
    positive_to = negative_to = last
    for index in range(last, -1, -1):
        bucket = buckets[index]
        lower, upper = lower + bucket.bounds[0], upper + bucket.bounds[1]
        positive_to = positive_to if lower >= 0 else index - 1
        negative_to = negative_to if upper <= 0 else index - 1
        bucket.positive_to, bucket.negative_to = positive_to, negative_to


@inlined
def settle(
    members: np.ndarray, since: float, buckets: np.ndarray, integral: Integral
) -> None:
    """Note the sign where a member's buckets all have one; leave the rest open."""
    for member in members:
        high, bucket = signed(member.high), buckets[member.low]
        if high == 0:  # absent from the window
            continue
        sign = (high <= bucket.positive_to) - (high <= bucket.negative_to)
        member.is_open = sign == 0
        bucket.open_to = max(bucket.open_to, high if sign == 0 else -1)
        is_new = since <= member.since
        counts = sign * member.side < 0
        note_counting(integral, member.boundary, since, is_new, counts, sign != 0)
