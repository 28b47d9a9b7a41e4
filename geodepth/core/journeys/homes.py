"""Find each animal's home: a colony, a nest or a depot."""

import math
from typing import NamedTuple

import numpy as np

from geodepth.core.jit import entry, kernel
from geodepth.core.journeys.records import LONG_GAP, Records, lengths
from geodepth.core.journeys.stays import apart

_CANDIDATES, _SILENT_CANDIDATES = 14, 4
_MOST_LOOKED_AT = 4000  # fixes of a track, for each candidate
_SLEEP = 2.0  # where a tag sleeps says more than where it works
_NEAR_OF_EXTENT = 0.01
_NEAR = (50.0, 5000.0)  # metres


class Silences(NamedTuple):
    """Long gaps that end about where they began: tags sleep in caves and garages."""

    rows: np.ndarray  # of the fixes that end them
    slack: np.ndarray  # for each track, how far from home a tag may wake


def find_silences(records: Records) -> Silences:
    steps = records.sample_steps
    slack = np.clip(
        2 * np.quantile(steps, 0.97, axis=1), records.extent / 20, records.extent / 5
    )
    gaps = np.flatnonzero(
        records.intervals > LONG_GAP * records.usual_interval[records.track]
    )
    jumps = lengths(records.points[gaps] - records.points[gaps - 1])
    return Silences(gaps[jumps <= 2 * slack[records.track[gaps]]], slack)


def find_homes(
    records: Records, silences: Silences, candidates: np.ndarray | None = None
) -> np.ndarray:
    """For each track, the place where it stays longest and most often.

    `candidates` are places for each track to choose from, if not its own fixes.
    """
    near = np.clip(_NEAR_OF_EXTENT * records.extent, *_NEAR)
    own = _own_places(records, silences) if candidates is None else candidates
    seen, unseen = np.empty(own.shape[:2]), np.zeros(own.shape[:2])
    _score(
        records.points,
        records.seconds,
        records.offsets,
        records.usual_interval,
        own,
        near,
        seen,
    )
    track, before, after = (
        records.track[silences.rows],
        records.points[silences.rows - 1],
        records.points[silences.rows],
    )
    for at in range(own.shape[1]):
        farther = np.maximum(
            lengths(before - own[track, at]), lengths(after - own[track, at])
        )
        # Both ends of a silence lie some way off, and the nearer the better.
        weight = np.clip(1.5 - farther / (near + silences.slack)[track], 0, 1) * (
            farther > near[track]
        )
        unseen[:, at] = np.bincount(
            track, weight * np.sqrt(records.intervals[silences.rows]), len(near)
        )
    scores, places, each = (
        seen + _SLEEP * unseen,
        records.points[records.sample],
        np.arange(len(near)),
    )
    if candidates is not None:  # failing any visit, the nearest
        for at in range(own.shape[1]):
            scores[:, at] += 1 / (1 + lengths(places - own[:, at, None]).min(axis=1))
        return own[each, scores.argmax(axis=1)]
    best = scores.argmax(axis=1)
    homes = own[each, best]
    is_seen = seen[each, best] > _SLEEP * unseen[each, best]
    return np.where(
        is_seen[:, None],
        _densest(places, homes, near),
        _amid(homes, records, silences, near),
    )


def _own_places(records: Records, silences: Silences) -> np.ndarray:
    """Fixes from all along each track, and the middles of some silences."""
    some = records.sample[:, :: records.sample.shape[1] // _CANDIDATES + 1]
    places = records.points[np.column_stack([records.firsts, some, records.lasts])]
    if not len(silences.rows):
        return places
    bounds = np.searchsorted(silences.rows, records.offsets)
    shares = (np.arange(_SILENT_CANDIDATES) + 0.5) / _SILENT_CANDIDATES
    chosen = (bounds[:-1, None] + np.diff(bounds)[:, None] * shares).astype(int)
    rows = silences.rows[np.minimum(chosen, len(silences.rows) - 1)]
    middles = (records.points[rows] + records.points[rows - 1]) / 2
    return np.hstack(
        [places, np.where(np.diff(bounds)[:, None, None] > 0, middles, places[:, :1])]
    )


def _densest(places: np.ndarray, homes: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Move to the mean of the fixes nearby, in ever smaller circles."""
    for share in (1, 0.5, 0.25):
        offsets = places - homes[:, None]
        is_near = lengths(offsets) <= share * near[:, None]
        shifts = np.einsum("ij,ijk->ik", is_near, offsets)
        homes = homes + shifts / np.maximum(is_near.sum(axis=1), 1)[:, None]
    return homes


def _amid(
    homes: np.ndarray, records: Records, silences: Silences, near: np.ndarray
) -> np.ndarray:
    """The mean of the ends of the silences nearby."""
    rows = np.r_[silences.rows - 1, silences.rows]
    track = records.track[rows]
    offsets = records.points[rows] - homes[track]
    is_near = lengths(offsets) <= 1.5 * (near + silences.slack)[track]
    sums = [np.bincount(track, is_near * one, len(homes)) for one in (*offsets.T, 1.0)]
    return homes + (np.array(sums[:3]) / np.maximum(sums[3], 1)).T


@entry
def _score(
    points: np.ndarray,
    seconds: np.ndarray,
    offsets: np.ndarray,
    interval: np.ndarray,
    candidates: np.ndarray,
    near: np.ndarray,
    scores: np.ndarray,
) -> None:
    for track in range(len(near)):
        first, end = offsets[track], offsets[track + 1]
        for at in range(candidates.shape[1]):
            place = candidates[track, at]
            scores[track, at] = _visits(
                points, seconds, first, end, interval[track], place, near[track]
            )
            if apart(points, first, place) <= near[track]:  # tags are fitted at home
                scores[track, at] *= 1.5


@kernel
def _visits(
    points: np.ndarray,
    seconds: np.ndarray,
    first: int,
    end: int,
    interval: float,
    place: np.ndarray,
    near: float,
) -> float:
    """The sum of the roots of their durations.

    So many visits to a nest outweigh one long rest of the tag in a drawer.
    """
    stride = (end - first) // _MOST_LOOKED_AT + 1
    total, visit, was_there = 0.0, 0.0, False
    for row in range(first, end, stride):
        distance = apart(points, row, place)
        if distance <= near:
            visit += seconds[row] - seconds[row - stride] if was_there else interval / 4
        elif distance > 5 * near and visit > 0:
            total, visit = total + math.sqrt(visit), 0.0
        was_there = distance <= near
    return total + math.sqrt(visit)
