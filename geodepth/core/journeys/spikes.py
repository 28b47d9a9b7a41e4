"""Wild fixes, found with no speed limit given.

A track's top speed and its noise give the *reach* of any interval. What a step covers
beyond its reach is its *excess*. A spike is dropped if that saves more excess than half
a reach for each of its fixes. The best choice for a whole track is a shortest path.
"""

import math

import numpy as np

from geodepth.core.jit import entry, inlined, kernel
from geodepth.core.journeys.abilities import noise_levels, top_speeds
from geodepth.core.journeys.cut_off import FASTER_THAN_ANIMALS, find_cut_off
from geodepth.core.journeys.records import Records
from geodepth.core.journeys.stays import apart

_SPEED_MARGIN = 1.25
_NOISE_MARGIN = 4.0
_LONGEST_SPIKE = 3  # fixes
_ROUNDS = 4
_OUT_OF_THE_BLUE = 6.0  # times the steps on either side
_OF_REACH = 0.2


def find_spikes(records: Records, least_noise: float) -> np.ndarray:
    """Which fixes are wild. `least_noise` is a distance too small to matter."""
    # Fixes that are close in time differ by their noise, and not by their speed.
    least = np.where(records.usual_interval > 0, records.usual_interval / 2, 1)
    clock = np.cumsum(np.maximum(records.intervals, least[records.track]))
    speed = _SPEED_MARGIN * top_speeds(Records(records.points, clock, records.offsets))
    noise = np.maximum(_NOISE_MARGIN * noise_levels(records, 0.5), least_noise)

    is_wild = np.zeros(len(clock), dtype=bool)
    rows, points, offsets = np.arange(len(clock)), records.points, records.offsets
    for turn in range(_ROUNDS):  # spikes may hide others
        wild, (price, cost) = np.ones(len(rows), dtype=bool), np.empty((2, len(rows)))
        _keep_best(
            points,
            clock,
            offsets,
            speed,
            noise,
            price,
            cost,
            np.empty(len(rows), np.int64),
            wild,
            turn == 0,
        )
        if not wild.any():
            _mark_lone(points, clock, offsets, speed, noise, wild)
        if not wild.any():
            break
        is_wild[rows[wild]] = True
        kept = np.flatnonzero(~wild)
        rows, points, clock, offsets = (
            rows[kept],
            points[kept],
            clock[kept],
            np.searchsorted(kept, offsets),
        )
    is_wild[rows] = find_cut_off(Records(points, clock, offsets), speed, noise)
    return is_wild


@inlined
def _excess(
    points: np.ndarray,
    clock: np.ndarray,
    start: int,
    end: int,
    speed: float,
    noise: float,
) -> float:
    return max(
        apart(points, start, points[end]) - speed * (clock[end] - clock[start]) - noise,
        0.0,
    )


@entry
def _keep_best(
    points: np.ndarray,
    clock: np.ndarray,
    offsets: np.ndarray,
    speed: np.ndarray,
    noise: np.ndarray,
    price: np.ndarray,
    cost: np.ndarray,
    previous: np.ndarray,
    wild: np.ndarray,
    trims: bool,
) -> None:
    for track in range(len(speed)):
        first, end = offsets[track], offsets[track + 1]
        for row in range(first, end):
            before = clock[row] - clock[row - 1] if row > first else math.inf
            after = clock[row + 1] - clock[row] if row < end - 1 else math.inf
            price[row] = (speed[track] * min(before, after) + noise[track]) / 2
        # With so few fixes, none outvotes another.
        most = min(_LONGEST_SPIKE, (end - first - 2) // 3)
        row = _cheapest_chain(
            points,
            clock,
            first,
            end,
            max(most, 0),
            speed[track],
            noise[track],
            price,
            cost,
            previous,
            trims,
        )
        while row >= first:
            wild[row], row = False, previous[row]


@kernel
def _cheapest_chain(
    points: np.ndarray,
    clock: np.ndarray,
    first: int,
    end: int,
    most: int,
    speed: float,
    noise: float,
    price: np.ndarray,
    cost: np.ndarray,
    previous: np.ndarray,
    trims: bool,
) -> int:
    """Link the fixes, skipping up to `most` at a time, and give the last that is kept.

    The rows just outside the track stand for its two ends, which any fix can reach.
    Fixes next to them are skipped only if it `trims`.
    """
    choice = first - 1
    for row in range(first, end + 1):
        least, skipped, way, excess, is_absurd = math.inf, 0.0, 0.0, 0.0, False
        for before in range(row - 1, max(row - most - 2, first - 2), -1):
            total = skipped + (cost[before] if before >= first else 0.0)
            if before >= first and row < end:
                way += apart(points, before, points[before + 1])
                own = _excess(points, clock, before, before + 1, speed, noise)
                excess += own
                is_absurd |= own > FASTER_THAN_ANIMALS * (
                    clock[before + 1] - clock[before]
                )
                # Only a spike may be skipped, which saves no more than its detour.
                detour = way - apart(points, before, points[row])
                total += max(
                    _excess(points, clock, before, row, speed, noise), excess - detour
                )
                is_corner = detour < way / 2 and not is_absurd
                total += math.inf if before < row - 1 and is_corner else 0.0
            elif before < row - 1 and not trims:
                total = math.inf
            if total < least:
                least, choice = total, before
            skipped += price[max(before, first)]
        if row < end:
            cost[row], previous[row] = least, choice
    return choice


@entry
def _mark_lone(
    points: np.ndarray,
    clock: np.ndarray,
    offsets: np.ndarray,
    speed: np.ndarray,
    noise: np.ndarray,
    wild: np.ndarray,
) -> None:
    """One or two fixes that leap out of a calm stretch are wild even within reach."""
    for track in range(len(speed)):
        for first in range(offsets[track] + 3, offsets[track + 1] - 4):
            for last in range(first, first + 2):
                leap = math.inf
                for row in range(first - 1, last + 1):
                    metres = apart(points, row, points[row + 1]) - noise[track]
                    is_large = metres > _OF_REACH * speed[track] * (
                        clock[row + 1] - clock[row]
                    )
                    leap = min(leap, metres if is_large else 0.0)
                    if leap <= 0:
                        break
                if leap > 0 and leap > _OUT_OF_THE_BLUE * _calm(
                    points, first - 1, last + 1
                ):
                    wild[first], wild[last] = True, True


@inlined
def _calm(points: np.ndarray, before: int, after: int) -> float:
    """How far the track moves between two fixes, and just outside them."""
    arriving = min(
        apart(points, before - 1, points[before]),
        apart(points, before - 2, points[before]),
    )
    leaving = min(
        apart(points, after + 1, points[after]), apart(points, after + 2, points[after])
    )
    return max(apart(points, before, points[after]) / 2, arriving, leaving)
