"""Stretches that cannot belong to the study, such as a tag's test at the factory."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geodepth.core.journeys.records import DAY, Records, lengths

_SHORT = 0.2  # of a track's fixes
_BRIEF = 21 * DAY
_IDLE = 0.005  # of the usual extent
FASTER_THAN_ANIMALS = 30.0  # m/s
# How far from all tracks a stretch must lie, in extents of a track: if no animal could
# make the jump to it, if it lies as still as on a bench, and if this one could not.
_REMOTE_IF_TOO_FAST, _REMOTE_IF_STILL, _REMOTE = 0.1, 0.5, 2.0
_MOST_PLACES = 50_000


class _Suspect(NamedTuple):
    rows: slice
    remote: float  # beyond which it goes
    jump: float  # which must be what took it there


def find_cut_off(records: Records, speed: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Which fixes are in short stretches that a jump parts from the rest.

    A bird may cross a continent while its tag is silent, or hop faster than it was ever
    seen to fly. So the stretch must be brief, and either the jump too fast for any or
    the place far from where all the tracks go.
    """
    suspects = [*_stretches(records, speed, noise), *_idle_tracks(records)]
    is_cut, is_suspect = np.zeros((2, len(records.points)), dtype=bool)
    for suspect in suspects:
        is_suspect[suspect.rows] = True
    if not suspects:
        return is_cut
    kept = np.flatnonzero(~is_suspect)
    offsets = np.searchsorted(kept, records.offsets)
    rest, has_rest = (
        Records(records.points[kept], records.seconds[kept], np.unique(offsets)),
        np.diff(offsets) > 0,
    )
    scale = np.full(len(speed), np.median(rest.extent))
    scale[has_rest] = np.maximum(rest.extent, scale[has_rest])
    places = KDTree(rest.points[:: len(kept) // _MOST_PLACES + 1])
    for rows, remote, jump in suspects:
        away = places.query(np.median(records.points[rows], axis=0))[0]
        is_cut[rows] = remote * scale[records.track[rows.start]] < away <= 2 * jump
    return is_cut


def _spread(points: np.ndarray) -> float:
    return float(np.median(lengths(points - np.median(points, axis=0))))


def _idle_tracks(records: Records) -> Iterator[_Suspect]:
    """Those of tags that were switched on, and never put out."""
    sizes, usual_extent = np.diff(records.offsets), np.median(records.extent)
    is_brief = (
        records.seconds[records.lasts] - records.seconds[records.firsts] <= _BRIEF
    )
    for track in np.flatnonzero(is_brief & (sizes < np.median(sizes) / 2)):
        rows = slice(*records.offsets[track : track + 2])
        if _spread(records.points[rows]) < _IDLE * usual_extent:
            yield _Suspect(rows, _REMOTE, np.inf)


def _stretches(
    records: Records, speed: np.ndarray, noise: np.ndarray
) -> Iterator[_Suspect]:
    steps = lengths(np.diff(records.points, axis=0, prepend=records.points[:1]))
    steps[records.firsts] = 0
    track, intervals = records.track, records.intervals
    is_impossible = steps > speed[track] * intervals + 3 * noise[track]
    is_giant = steps > np.maximum(records.extent / 2, 100 * noise)[track]
    jumps = np.flatnonzero(is_impossible | is_giant)
    for own in (
        np.split(jumps, np.flatnonzero(np.diff(track[jumps])) + 1) if len(jumps) else ()
    ):
        number = track[own[0]]
        first, end = records.offsets[number : number + 2]
        own = own[steps[own] > steps[own].max() / 4]  # lesser ones lie within stretches
        pieces = list(pairwise([first, *own, end]))
        longest = max(stop - start for start, stop in pieces)
        for start, stop in pieces:
            sides = [row for row in (start, stop) if first < row < end]
            if stop - start > min(_SHORT * (end - first), longest - 1):
                continue
            if len(sides) == 2:
                # Within a track, only what is out of reach and leads nowhere.
                onward = lengths(records.points[stop] - records.points[start - 1])
                if onward > steps[sides].min() / 2 or not is_impossible[sides].all():
                    continue
            limit = max(FASTER_THAN_ANIMALS, 2 * speed[number])
            is_brief = records.seconds[stop - 1] - records.seconds[start] <= _BRIEF
            is_still = (
                stop - start > 2
                and _spread(records.points[start:stop]) <= noise[number]
            )
            if (is_brief or is_still) and (
                steps[sides] > limit * intervals[sides]
            ).all():
                yield _Suspect(
                    slice(start, stop), _REMOTE_IF_TOO_FAST, steps[sides].min()
                )
            elif is_brief and (is_still or is_impossible[sides].all()):
                yield _Suspect(
                    slice(start, stop),
                    _REMOTE_IF_STILL if is_still else _REMOTE,
                    steps[sides].min(),
                )
