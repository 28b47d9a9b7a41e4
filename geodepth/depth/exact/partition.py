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
thin out. Once few open members overlap, `swaps` follows them. On a bundle of
1,000 tracks, one swap in 500 changes whether a boundary counts.

Boundaries that turn together, as those of a distant knot of vertices do, stay in one
zone however often it is halved. Each such halving doubles the cost, so they too are
left to `swaps` once that is the cheaper way.
"""

import math
from typing import NamedTuple

import numpy as np

from geodepth.depth.exact.boundaries import Boundaries
from geodepth.depth.exact.cells import CELL, Zone, fill_root, push_halves
from geodepth.depth.exact.excess import (
    MEMBERS_PER_BUCKET,
    Buckets,
    angle_of,
    bound_excess,
    find_buckets,
    new_buckets,
    settle,
)
from geodepth.depth.exact.integral import Spans, integrate
from geodepth.depth.exact.members import (
    Members,
    boundary_of,
    lasts,
    new_members,
    sense_of,
    step_of,
)
from geodepth.depth.exact.swaps import Swaps, follow_swaps, set_line
from geodepth.depth.exact.work_meter import charge
from geodepth.runtime.jit import Record, inlined, kernel, signed

# When to halve a zone rather than follow its swaps. These trade speed, not accuracy.
_OVERLAPS_PER_HALVING = 4  # of each open member; their swaps cost about as much
_PASSING_PENALTY = 4  # raises that price, by the share of members that do not last
_FEW_LINES = 12  # distinct ones, whose swaps are always cheap to follow
_STALLED_SHARE = 0.8  # of the open members, if one zone still holds so many
_SHORTEST_WINDOW = 2.0**-20  # with `_MOST_ZONES`, bounds the stack of cells
_MOST_ZONES = 24  # in a cell
_SPANS_AT_ONCE = 512  # a batch of `integrate`
_MEMBERS_PER_BOUNDARY = 8  # room for copies in sub-cells; the sweep retries with more
_WORK_OF_MEMBER = 1.5e-8  # seconds; see `work_meter`
_HASH_MULTIPLIER = 0x2545F4914F6CDD1D  # odd, with well mixed bits


class Partition(NamedTuple):
    """Scratch space."""

    cells: np.ndarray  # a stack, above the cell in hand
    members: Members
    buckets: Buckets
    picks: np.ndarray
    are_near: np.ndarray  # for each member, to the zone in hand


def new_partition(room: int) -> Partition:
    levels = 2 - int(math.log2(_SHORTEST_WINDOW))
    return Partition(
        np.empty(2 * (_MOST_ZONES + 1) * levels, CELL),
        new_members(_MEMBERS_PER_BOUNDARY * room),
        new_buckets(room),
        np.empty(room + 1, np.uint32),
        np.empty(room, np.uint8),
    )


@kernel
def mean_depth(
    boundaries: Boundaries, work: Partition, swaps: Swaps, spans: Spans, meter: Record
) -> float:
    """The mean depth along the segment, in tracks. `cells[0]` is the cell in hand."""
    tally, cells = boundaries.tally[0], work.cells
    fill_root(boundaries, cells[1], work.members)
    cell, top, depth = cells[0], 2, float(min(tally.left_caps, tally.right_caps))
    while top > 1:
        top -= 1
        cells[0] = cells[top]
        members, first_half = work.members.items[cell.first : cell.stop], top
        reaches = work.members.reaches[cell.first : cell.stop]
        charge(meter, _WORK_OF_MEMBER * len(members))
        last = len(members) // MEMBERS_PER_BUCKET + 3
        find_buckets(reaches, cell, work.buckets, last)
        passing = bound_excess(members, cell.excess, work.buckets, last)
        settle(members[: cell.bystanders - cell.first], cell, work.buckets, spans)
        # Each zone takes a copy of the members that do not last.
        least_gap = max(last // _MOST_ZONES, passing // MEMBERS_PER_BUCKET)
        low, high = _next_run(work.buckets, 0, last, least_gap)
        while low <= last:
            zone = _pick_zone(members, cell, work, low, high)
            if _is_worth_halving(reaches, cell, work.picks, zone, passing):
                push_halves(boundaries, cells, top, work.members, work.picks, zone)
                top += 2
            else:
                _set_lines(members, work.picks, zone, swaps)
                window = cell.since, cell.until
                follow_swaps(
                    boundaries, swaps, zone.size, window, zone.excess, spans, meter
                )
            low, high = _next_run(work.buckets, high + 1, last, least_gap)
        for half in cells[first_half:top]:
            half.free = cell.free
        if top == 1 or spans.filled[0] > _SPANS_AT_ONCE:
            depth += integrate(boundaries, spans)
    return depth


@inlined
def _next_run(buckets: Buckets, low: int, last: int, least_gap: int) -> tuple[int, int]:
    """Of buckets that open members pass through, with no gap as wide as `least_gap`."""
    while low <= last and buckets.items[np.uint32(low)].open_to < 0:
        low += 1
    index = high = low
    while index <= min(high + least_gap, last):
        high, index = max(high, buckets.items[np.uint32(index)].open_to), index + 1
    return low, high


@kernel
def _pick_zone(
    members: np.ndarray, cell: Record, work: Partition, low: int, high: int
) -> Zone:
    """The members that matter to some buckets. Those that pass above are summed."""
    lows, highs, are_open = work.buckets.lows, work.buckets.highs, work.buckets.are_open
    picks, are_near = work.picks, work.are_near
    candidates = cell.bystanders - cell.first
    excess = opened = overlaps = 0
    for index in range(len(members)):  # vectorised, which the listing cannot be
        is_summed = (lows[index] > np.uint32(high)) & lasts(members[index])
        excess += step_of(members[index]) if is_summed else 0
        are_near[index] = (highs[index] >= np.uint32(low)) > is_summed
    for index in range(candidates):
        picks[np.uint32(opened)] = index  # kept if the count goes up
        opened += are_near[index] & are_open[index] & (lows[index] <= high)
    for index in picks[:opened]:
        are_near[index] = False
        alongside = work.buckets.items[lows[index]].opened - 1
        overlaps += (signed(highs[index]) - lows[index] + 1) * alongside
    count = opened
    for index in range(len(members)):
        picks[np.uint32(count)] = index
        count += are_near[index]
    has_stalled = opened > _STALLED_SHARE * candidates
    stalls = (cell.stalls + 1) * has_stalled
    return Zone(opened, count, cell.excess + excess, overlaps / opened, stalls)


@inlined
def _is_worth_halving(
    reaches: np.ndarray, cell: Record, picks: np.ndarray, zone: Zone, passing: int
) -> bool:
    """Each stall doubles the price, and members that do not last spoil the bounds."""
    penalty = 1 + _PASSING_PENALTY * passing / len(reaches)
    price = _OVERLAPS_PER_HALVING * (1 << max(zone.stalls - 1, 0)) * penalty
    is_brief = cell.until - cell.since <= _SHORTEST_WINDOW
    return (
        zone.crowding > price
        and not is_brief
        and _many_lines(reaches, picks[: zone.opened])
    )


@inlined
def _many_lines(reaches: np.ndarray, picks: np.ndarray) -> bool:
    """Tracks that share a vertex give equal lines, which no halving would part.

    So distinct lines are counted, roughly: each sets one of 64 bits by a hash.
    """
    distinct, seen = 0, 0
    for index in picks:
        digits = int(angle_of(reaches[index].start + 3 * reaches[index].end) * 2.0**52)
        bit = 1 << (digits * _HASH_MULTIPLIER >> 58 & 63)
        distinct, seen = distinct + (not seen & bit), seen | bit
        if distinct > _FEW_LINES:
            return True
    return False


@inlined
def _set_lines(
    members: np.ndarray, picks: np.ndarray, zone: Zone, swaps: Swaps
) -> None:
    for place in range(zone.size):
        member = members[picks[place]]
        side = sense_of(member) * step_of(member) * (place < zone.opened)
        set_line(swaps, place, boundary_of(member), step_of(member), side)
