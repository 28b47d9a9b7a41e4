"""Follow every swap among some boundaries, in order of time: a kinetic sorted list.

The boundaries are kept in order of angle, from the greatest down. Only neighbours can
swap, so each has one event ahead of it, and a tournament of these gives the next.

Each boundary knows the sum of the steps above it. Its *weight* is how much the lesser
of that sum and zero changes across it, and every span of time with a weight is noted.

Both of a pair compute one and the same meeting time, and a pair that is found out of
order swaps at once. So events that coincide, or nearly, do no lasting harm.
"""

from typing import NamedTuple

import numpy as np

from geodepth.depth.exact.boundaries import Boundaries, line_of, piece_after
from geodepth.depth.exact.integral import Spans, note_span
from geodepth.depth.exact.work_meter import charge
from geodepth.runtime.jit import Record, greater, inlined, kernel, lesser

_WORK_OF_LINE, _WORK_OF_EVENT, _WORK_OF_SUM = 6e-8, 6e-8, 3e-9  # see `work_meter`
_EVENTS_PER_CHARGE = 4096  # keeps the meter out of the inner loop
_NEVER = 2.0  # time ends at 1
_MOST_TWINS_TRIED = 8  # keeps merging linear; a twin that is missed only costs time
_MOST_COUNTED, _LANES = 512, 8  # lines in a short list; and in a vector
_MAGNITUDE = 2**63 - 1  # the bits of a float but its sign
_GAP_RATIO, _LEAST_GAP = 3, 24  # Shell's gaps; from this one, plain insertion finishes

# A boundary, on the piece that it now rests on. Its place at a time t is
# order + slope · t. Before its birth and after its death it keeps one, with no step.
LINE = np.dtype(
    [
        ("order", "f8"),
        ("slope", "f8"),
        ("changes", "f8"),  # when it is born, goes on to another piece, or dies
        ("meets", "f8"),  # the line below
        ("weighs_since", "f8"),
        ("boundary", "u4"),
        ("full_step", "i4"),
        ("step", "i4"),
        ("above", "i4"),
        ("weight", "i4"),
        ("side", "i4"),  # the sign that the sum takes for it; 0 if it has no weight
    ]
)


class Swaps(NamedTuple):
    """Scratch space."""

    lines: np.ndarray
    places: np.ndarray  # the line at each
    tournament: np.ndarray  # a binary tree of keys: a time, and below that a place


def new_swaps(room: int) -> Swaps:
    return Swaps(
        np.empty(room + 1, LINE),
        np.empty(room + 1, np.uint32),
        np.empty(4 * room, np.int64),
    )


@inlined
def set_line(swaps: Swaps, index: int, boundary: int, step: int, side: int) -> None:
    line = swaps.lines[index]
    line.boundary, line.full_step, line.side = boundary, step, side


@kernel
def follow_swaps(
    boundaries: Boundaries,
    swaps: Swaps,
    count: int,
    window: tuple[float, float],
    base: int,
    spans: Spans,
    meter: Record,
) -> None:
    """Note the weights of the first `count` lines. `base` is the sum above them all."""
    if count == 0:
        return
    now, until = window
    for line in swaps.lines[:count]:
        line.weight, line.weighs_since = 0, now
        _advance(boundaries, line, now)
    charge(meter, _WORK_OF_LINE * count)
    _sort_places(swaps, count, now)
    count = _merge_twins(boundaries, swaps, count, window)
    leaves = _start_tournament(swaps, count, now)
    stale, events = (0, count - 1), 0  # the places whose sums may be out of date
    while True:
        place = swaps.tournament[1] & (leaves - 1)
        line = swaps.lines[swaps.places[np.uint32(place)]]
        time = lesser(line.changes, line.meets)
        if time > now and stale[1] >= 0:
            summed = _sum_steps(swaps, count, stale, base, now, spans)
            charge(meter, _WORK_OF_SUM * summed)
            stale = count, -1
        if time >= until:
            break
        now, events = greater(now, time), events + 1
        if events % _EVENTS_PER_CHARGE == 0:
            charge(meter, _WORK_OF_EVENT * _EVENTS_PER_CHARGE)
        if line.changes <= line.meets:
            step = line.step
            _advance(boundaries, line, now)
            is_stale = line.step != step
        else:
            is_stale = stale[1] >= 0
            _swap(swaps, place, now, spans)
        if is_stale:
            stale = min(stale[0], place), max(stale[1], min(place + 1, count - 1))
        _reschedule(swaps, place, count, leaves, now)
    charge(meter, _WORK_OF_EVENT * (events % _EVENTS_PER_CHARGE))
    for index in swaps.places[:count]:
        line = swaps.lines[index]
        note_span(spans, line.boundary, line.weighs_since, until, line.weight)


@inlined
def _advance(boundaries: Boundaries, line: Record, now: float) -> None:
    boundary = boundaries.items[line.boundary]
    if now >= boundary.until:
        line.step, line.changes = 0, _NEVER
        return
    is_born = now >= boundary.since
    time = now if is_born else boundary.since
    piece = boundaries.pieces[piece_after(boundaries, boundary, time)]
    line.order, line.slope = line_of(boundaries, piece)
    line.step = line.full_step * is_born
    line.changes = lesser(piece.until, boundary.until) if is_born else time


@inlined
def _sort_places(swaps: Swaps, count: int, now: float) -> None:
    """Shell's sort, which needs no room. A short list is first ranked by counting."""
    lines, places, keys = swaps.lines, swaps.places, swaps.tournament
    for index in range(count):
        line = lines[np.uint32(index)]
        places[np.uint32(index)], line.meets = index, line.order + line.slope * now
        bits = np.float64(line.meets).view(np.int64)  # which sort as the numbers do
        keys[index] = (bits ^ (bits >> 63 & _MAGNITUDE)) & -_MOST_COUNTED | index
    gap = count
    if count <= _MOST_COUNTED:  # all pairs, but vectorised and with no branch
        gap, padded = 2, (count + _LANES - 1) & -_LANES
        for index in range(count, padded):
            keys[index] = -_MAGNITUDE - 1
        for index in range(count):
            above = 0
            for other in range(padded):
                above += keys[other] > keys[index]
            places[np.uint32(above)] = index
    while gap > 1:
        gap = gap // _GAP_RATIO if gap > _LEAST_GAP else 1
        for start in range(gap, count):
            own, place = places[np.uint32(start)], start
            while place >= gap:
                other = places[np.uint32(place - gap)]
                if lines[other].meets >= lines[own].meets:
                    break
                places[np.uint32(place)] = other
                place -= gap
            places[np.uint32(place)] = own


@inlined
def _merge_twins(
    boundaries: Boundaries, swaps: Swaps, count: int, window: tuple[float, float]
) -> int:
    """Tracks that share vertices give equal lines, whose steps one of them can take."""
    kept = 0
    for index in swaps.places[:count]:
        line, place = swaps.lines[index], kept - 1
        swaps.places[np.uint32(kept)] = index
        kept += 1
        while place >= max(kept - _MOST_TWINS_TRIED, 0):
            twin = swaps.lines[swaps.places[np.uint32(place)]]
            if twin.meets != line.meets:
                break
            if twin.side == line.side and _run_alike(
                boundaries, line.boundary, twin.boundary, window
            ):
                twin.full_step += line.full_step
                twin.step += line.step
                kept -= 1
                break
            place -= 1
    return kept


@inlined
def _run_alike(
    boundaries: Boundaries, first: int, second: int, window: tuple[float, float]
) -> bool:
    one, other = boundaries.items[first], boundaries.items[second]
    since, until = greater(window[0], one.since), lesser(window[1], one.until)
    if since != greater(window[0], other.since) or until != lesser(
        window[1], other.until
    ):
        return False
    while since < until:
        own = boundaries.pieces[piece_after(boundaries, one, since)]
        theirs = boundaries.pieces[piece_after(boundaries, other, since)]
        if (own.x != theirs.x) | (own.y != theirs.y):
            return False
        since = lesser(own.until, theirs.until)
    return True


@inlined
def _start_tournament(swaps: Swaps, count: int, now: float) -> int:
    """Returns its number of leaves."""
    leaves, tree = 2, swaps.tournament
    while leaves < count:
        leaves *= 2
    tree[leaves + count : 2 * leaves] = np.iinfo(np.int64).max
    for place in range(count):
        _schedule(swaps, place, count, leaves, now)
    for node in range(leaves - 1, 0, -1):
        tree[np.uint32(node)] = min(
            tree[np.uint32(2 * node)], tree[np.uint32(2 * node + 1)]
        )
    return leaves


@inlined
def _reschedule(swaps: Swaps, place: int, count: int, leaves: int, now: float) -> None:
    """After an event at this place, or between it and the next."""
    before, after = max(place - 1, 0), min(place + 1, count - 1)
    for near in (before, place, after):
        _schedule(swaps, near, count, leaves, now)
    tree = swaps.tournament
    left, right = before + leaves, after + leaves  # `place` is a sibling of one
    one, other = tree[np.uint64(left)], tree[np.uint64(right)]
    while left > 1:
        one = min(one, tree[np.uint64(left ^ 1)])
        other = min(other, tree[np.uint64(right ^ 1)])
        left, right = left >> 1, right >> 1
        tree[np.uint64(left)], tree[np.uint64(right)] = one, other


@inlined
def _schedule(swaps: Swaps, place: int, count: int, leaves: int, now: float) -> None:
    line = swaps.lines[swaps.places[np.uint32(place)]]
    below = swaps.lines[swaps.places[np.uint32(min(place + 1, count - 1))]]
    lead, drift = line.order - below.order, line.slope - below.slope
    meeting = -lead / drift
    is_out_of_order = (meeting > now) if drift > 0 else (lead < 0)
    line.meets = meeting if drift < 0 else now if is_out_of_order else _NEVER
    time = greater(lesser(lesser(line.meets, line.changes), 1.0), 0.0)
    swaps.tournament[np.uint32(leaves + place)] = int(time * 2.0**62) & -leaves | place


@inlined
def _swap(swaps: Swaps, place: int, now: float, spans: Spans) -> None:
    upper, lower = swaps.places[np.uint32(place)], swaps.places[np.uint32(place + 1)]
    swaps.places[np.uint32(place)], swaps.places[np.uint32(place + 1)] = lower, upper
    sinking, rising = swaps.lines[upper], swaps.lines[lower]
    rising.above, sinking.above = sinking.above, sinking.above + rising.step
    _weigh(rising, now, spans)
    _weigh(sinking, now, spans)


@inlined
def _sum_steps(
    swaps: Swaps,
    count: int,
    stale: tuple[int, int],
    base: int,
    now: float,
    spans: Spans,
) -> int:
    """Returns how many it summed: boundaries born as a pair change none beyond them."""
    total = base
    if stale[0]:
        before = swaps.lines[swaps.places[np.uint32(stale[0] - 1)]]
        total = before.above + before.step
    for place in range(stale[0], count):
        line = swaps.lines[swaps.places[np.uint32(place)]]
        if place > stale[1] and line.above == total:
            return place - stale[0]
        line.above = total
        total += line.step
        _weigh(line, now, spans)
    return count - stale[0]


@inlined
def _weigh(line: Record, now: float, spans: Spans) -> None:
    above = line.side * line.above
    weight = min(above + line.side * line.step, 0) - min(above, 0)
    if weight != line.weight:
        note_span(spans, line.boundary, line.weighs_since, now, line.weight)
        line.weight, line.weighs_since = weight, now
