"""Stretches that cannot belong to the study, such as a tag's test at the factory."""

from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from geodepth.core.journeys.records import Records, lengths

_SHORT = 0.2  # of a track's fixes
_FASTER_THAN_ANIMALS = 50.0  # m/s
_REMOTE = 2.0  # times the extent of a track
_MOST_PLACES = 50_000


def find_cut_off(records: Records, speed: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Which fixes are in short stretches that impossible jumps part from the rest.

    A bird may hop faster than it was ever seen to fly. So the jump must be too fast for
    any, or lead far from where all the tracks go. A brief track that lies so far off,
    and goes nowhere, is such a stretch too.
    """
    stretches = _stretches(records, speed, noise)
    is_cut = np.zeros(len(records.points), dtype=bool)
    for start, stop, _ in stretches:
        is_cut[start:stop] = True
    sizes, extent = np.diff(records.offsets), _extent_without(records, is_cut)
    idle = np.flatnonzero(sizes < _SHORT * np.median(sizes))
    some = records.points[records.sample[idle]]
    spread = np.median(lengths(some - np.median(some, axis=1, keepdims=True)), axis=1)
    idle = idle[spread < 0.01 * np.median(extent)]
    if not len(idle) and not is_cut.any():
        return is_cut

    trusted = ~is_cut & ~np.isin(records.track, idle)
    places = KDTree(records.points[trusted][:: trusted.sum() // _MOST_PLACES + 1])
    suspects = np.flatnonzero(~trusted)
    scale = np.maximum(extent, np.median(extent))[records.track[suspects]]
    is_cut[suspects] = places.query(records.points[suspects])[0] > _REMOTE * scale
    for start, stop, is_too_fast in stretches:
        is_cut[start:stop] |= is_too_fast
    return is_cut


def _extent_without(records: Records, unwanted: np.ndarray) -> np.ndarray:
    kept = np.flatnonzero(~unwanted)
    return Records(
        records.points[kept],
        records.seconds[kept],
        np.searchsorted(kept, records.offsets),
    ).extent


def _stretches(
    records: Records, speed: np.ndarray, noise: np.ndarray
) -> list[tuple[int, int, bool]]:
    """The start and stop of the short ones, and whether no animal is so fast."""
    steps = lengths(np.diff(records.points, axis=0, prepend=records.points[:1]))
    steps[records.firsts] = 0
    track = records.track
    jumps = np.flatnonzero(steps > speed[track] * records.intervals + 3 * noise[track])
    found = []
    for own in (
        np.split(jumps, np.flatnonzero(np.diff(track[jumps])) + 1) if len(jumps) else ()
    ):
        number = track[own[0]]
        first, end = records.offsets[number : number + 2]
        own = own[
            steps[own] > steps[own].max() / 4
        ]  # lesser ones may lie within a stretch
        pieces = list(pairwise([first, *own, end]))
        largest = max(stop - start for start, stop in pieces)
        for start, stop in pieces:
            if stop - start <= _SHORT * (end - first) and stop - start < largest:
                sides = [row for row in (start, stop) if first < row < end]
                limit = max(_FASTER_THAN_ANIMALS, 10 * speed[number])
                # A track that goes on elsewhere has only lost some time.
                goes_on = (
                    len(sides) == 2
                    and lengths(records.points[stop] - records.points[start - 1])
                    > steps[sides].min() / 2
                )
                is_too_fast = (steps[sides] > limit * records.intervals[sides]).all()
                found += [] if goes_on else [(start, stop, is_too_fast)]
    return found
