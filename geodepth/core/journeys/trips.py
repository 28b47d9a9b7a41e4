"""Trips from a home and back: a colony, a nest or a depot."""

import math

import numpy as np

from geodepth.core.jit import entry, kernel
from geodepth.core.journeys.records import Journeys, Records, lengths, quantiles
from geodepth.core.journeys.stays import apart

_CANDIDATES = 16
_MOST_LOOKED_AT = 4000  # fixes of a track, for each candidate
_RADIUS_OF_REACH = 0.01
_RADII = (50.0, 5000.0)  # metres, unless the fixes at home scatter more widely
_LEAST_REACH = 3.0  # radii, if the radius was not given


def find_homes(records: Records, candidates: np.ndarray | None = None) -> np.ndarray:
    """For each track, the place where it stays longest and most often.

    `candidates` are places for each track to choose from, if not its own fixes.
    """
    near = np.maximum(_RADIUS_OF_REACH * records.extent, _RADII[0])
    is_free = candidates is None
    if candidates is None:
        some = records.sample[:, :: records.sample.shape[1] // _CANDIDATES + 1]
        candidates = records.points[np.column_stack([some, records.lasts])]
    scores = np.empty(candidates.shape[:2])
    _score(
        records.points,
        records.seconds,
        records.offsets,
        records.usual_interval,
        candidates,
        near,
        scores,
    )
    places = records.points[records.sample]
    if not is_free:  # failing any visit, the nearest
        for at in range(candidates.shape[1]):
            scores[:, at] += 1 / (
                1 + lengths(places - candidates[:, at, None]).min(axis=1)
            )
    homes = candidates[np.arange(len(scores)), scores.argmax(axis=1)]
    for _ in range(2 * is_free):  # towards the middle of the fixes there
        is_near = (lengths(places - homes[:, None]) <= near[:, None])[..., None]
        shifts = ((places - homes[:, None]) * is_near).sum(axis=1)
        homes = homes + shifts / np.maximum(is_near.sum(axis=1), 1)
    return homes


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


def find_trips(
    records: Records, homes: np.ndarray, radius: float | None, min_stay: float | None
) -> tuple[Journeys, np.ndarray]:
    """From the last fix at home to the first one back; and the homes' radii."""
    away = np.empty(len(records.points))
    _distances(records.points, records.offsets, homes, away)
    # Two fixes in a row, so that a lone wild one is no trip.
    surely_away = np.minimum(away, np.roll(away, 1))
    surely_away[records.firsts] = 0
    radii = (
        np.full(len(homes), radius) if radius else _radii(records, away, surely_away)
    )

    is_out = away > radii[records.track]
    if min_stay:
        calls = _runs(~is_out, records)
        is_brief = (
            records.seconds[calls.lasts] - records.seconds[calls.firsts] < min_stay
        )
        is_out[calls.take(is_brief & calls.are_whole).rows()[0]] = True
    runs = _runs(is_out, records)
    track = records.track[runs.firsts]
    trips = runs._replace(
        firsts=np.maximum(runs.firsts - 1, records.firsts[track]),
        lasts=np.minimum(runs.lasts + 1, records.lasts[track]),
    )
    reach = trips.largest(away) if radius else trips.largest(surely_away) / _LEAST_REACH
    return trips.take(reach > radii[track]), radii


@entry
def _distances(
    points: np.ndarray, offsets: np.ndarray, homes: np.ndarray, away: np.ndarray
) -> None:
    for track in range(len(homes)):
        for row in range(offsets[track], offsets[track + 1]):
            away[row] = apart(points, row, homes[track])


def _radii(records: Records, away: np.ndarray, surely_away: np.ndarray) -> np.ndarray:
    """A small share of how far the animals go, but beyond the scatter at home."""
    reach = np.maximum.reduceat(surely_away, records.firsts)
    reach = np.maximum(reach, np.median(reach))  # some never leave
    least = np.clip(_RADIUS_OF_REACH * reach, *_RADII)
    some = away[records.sample]
    radii = np.maximum(least, 2 * np.quantile(some, 0.03, axis=1))
    for _ in range(3):
        is_home = some <= radii[:, None]
        radii = np.maximum(
            least, 4 * quantiles(some[is_home], np.nonzero(is_home)[0], len(some), 0.5)
        )
    has_stay = (some <= radii[:, None]).mean(axis=1) > 0.9  # and nothing else
    return np.where(has_stay, radii, np.minimum(radii, np.maximum(least, reach / 10)))


def _runs(is_in: np.ndarray, records: Records) -> Journeys:
    """A run is whole unless its track begins or ends with it."""
    begins, ends = is_in & ~np.roll(is_in, 1), is_in & ~np.roll(is_in, -1)
    begins[records.firsts], ends[records.lasts] = (
        is_in[records.firsts],
        is_in[records.lasts],
    )
    firsts, lasts = np.flatnonzero(begins), np.flatnonzero(ends)
    track = records.track[firsts]
    return Journeys(
        firsts, lasts, (firsts > records.firsts[track]) & (lasts < records.lasts[track])
    )
