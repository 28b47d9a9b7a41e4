"""Move the stations of a line to where the tracks vote for them.

1. Each station takes a central vote. Passing from one track's vote to another's costs
   the gap between them, so where the tracks part, the line keeps to one branch.
2. It moves to the mean of the votes near that one, by mean shift.

Places are complex numbers here, and a track that does not pass a station votes NaN.
"""

import math
from typing import Any

import numpy as np

from geodepth.curves import distances_along, evenly_spaced
from geodepth.distance.alignment import align
from geodepth.distance.resampling import sizes_of
from geodepth.runtime.jit import entry, inlined

# Chosen on simulated rides and forks, with the roads of `segments` in view.
_PASSING_COST = 0.5  # of the number of stations
_FADING = 30  # spreads, over which the vote of a track that has ended dies away
_NEAR = 4.0  # times the median distance of a station's votes
_WIDEST_MEAN = 0.3  # of the line's size
_VAGUENESS = 4.0  # of the line's size, over the square of the number of tracks
_MEAN_SHIFTS = 3
_LONGEST_SKIP = 3  # stations; a track that skips more has not advanced along them
_MOST_POINTS_PER_TRACK = 3000


def moved(stations: np.ndarray, votes: np.ndarray, spread: float) -> np.ndarray:
    """The next line: trimmed to where tracks go, moved, and lightly smoothed."""
    support = (~np.isnan(votes)).sum(axis=1)
    well_used = np.flatnonzero(support >= max(np.median(support) / 2, 1))
    kept = np.arange(well_used[0], well_used[-1] + 1)
    kept = kept[support[kept] > 0]
    size, places = float(sizes_of(stations)), stations @ (1, 1j)
    carried, weights = (v[kept] for v in _carried_on(places, votes, spread))
    votes = votes[kept]

    chosen, came_from = np.empty(len(kept), np.int64), np.empty(votes.shape, np.int64)
    _choose_votes(votes, np.zeros((2, votes.shape[1])), came_from, chosen)
    central = votes[np.arange(len(kept)), chosen]
    # A few tracks cannot tell two ways from one way and their own noise.
    vague = size * _VAGUENESS / votes.shape[1] ** 2
    line = _mean_near(central, carried, weights, (vague, _WIDEST_MEAN * size))
    line[2:-2] = (line[1:-3] + 2 * line[2:-2] + line[3:-1]) / 4
    return np.column_stack([line.real, line.imag])


def _carried_on(
    places: np.ndarray, votes: np.ndarray, spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """Votes and weights. A track that ends fades out, or the line would kink there."""
    is_cast, stations = ~np.isnan(votes), np.arange(len(places))[:, None]
    last = len(places) - 1 - is_cast[::-1].argmax(axis=0)
    nearest = np.clip(stations, is_cast.argmax(axis=0), last)
    shift = places[stations] - places[nearest]
    beyond = np.abs(stations - nearest) * np.abs(np.diff(places)).mean()
    weights = _bell(beyond, _FADING * spread)
    return np.take_along_axis(votes, nearest, axis=0) + shift, weights


def _mean_near(
    middle: np.ndarray,
    votes: np.ndarray,
    weights: np.ndarray,
    limits: tuple[float, float],
) -> np.ndarray:
    """Near is a few times the distance that holds half of a station's votes."""
    counts, rows = (weights > 0.5).sum(axis=1), np.arange(len(votes))
    nth = np.minimum(np.maximum(counts / 2, 1).astype(int), counts - 1)
    _, kinds, copies = np.unique(
        votes.sum(axis=0), return_inverse=True, return_counts=True
    )
    copies = copies[kinds]  # which say no more of where the way lies than one does
    for _ in range(_MEAN_SHIFTS):
        offsets = votes - middle[:, None]
        ordered = np.sort(np.where(weights > 0.5, np.abs(offsets), np.inf), axis=1)
        reach = _NEAR * ordered[rows, nth]
        reach = np.minimum(
            np.maximum(reach, max(np.median(reach), limits[0])), limits[1]
        )
        pull = weights / copies * _bell(np.abs(offsets), reach[:, None])
        middle = middle + (pull * offsets).sum(axis=1) / pull.sum(axis=1)
    return middle


def _bell(distance: np.ndarray, width: Any) -> np.ndarray:
    return np.exp(-0.5 * np.minimum(distance / (width + 1e-100), 30) ** 2)


@entry
def _choose_votes(
    votes: np.ndarray, costs: np.ndarray, came_from: np.ndarray, chosen: np.ndarray
) -> None:
    """The track to follow at each station, by dynamic programming."""
    stations, tracks = votes.shape
    passing = _PASSING_COST * stations
    for station in range(stations):
        before, now = costs[(station + 1) % 2], costs[station % 2]
        here, there = votes[station], votes[max(station - 1, 0)]
        for track in range(tracks):
            best, source, total, count = math.inf, track, 0.0, 0
            for other in range(tracks):
                gap = _gap(here[track], here[other])
                if gap < math.inf:
                    total, count = total + gap, count + 1
                # A track that has just ended is left from its last vote.
                jump = gap if gap < math.inf else _gap(here[track], there[other])
                if before[other] + passing * jump < best:
                    best, source = before[other] + passing * jump, other
            now[track] = best + total / count if count else math.inf
            came_from[station, track] = source
    track = int(costs[(stations - 1) % 2].argmin())
    for station in range(stations - 1, -1, -1):
        chosen[station], track = track, came_from[station, track]


@inlined
def _gap(first: complex, second: complex) -> float:
    """NaN, which is less than nothing, if either is."""
    step = first - second
    return math.sqrt(step.real**2 + step.imag**2)


def votes_of(
    stations: np.ndarray, tracks: list[np.ndarray]
) -> list[tuple[np.ndarray, list[float]]]:
    spacing = distances_along(stations)[-1] / len(stations) / 2
    return [_vote(stations, spacing, track) for track in tracks]


def _vote(
    stations: np.ndarray, spacing: float, track: np.ndarray
) -> tuple[np.ndarray, list[float]]:
    """Where a track passes each station (NaN beyond its ends), and how well it fits."""
    length = distances_along(track)[-1]
    count = min(max(math.ceil(length / spacing) + 1, 2), _MOST_POINTS_PER_TRACK)
    points, matches = align(evenly_spaced(track, count), stations)

    first = np.flatnonzero(np.diff(matches, prepend=-1))
    passed, counts = matches[first], np.diff(first, append=len(matches))
    means = np.add.reduceat(points, first) / counts[:, None]
    distances = np.hypot(*(means - stations[passed]).T)
    if passed[0] == 0:  # tracks that go on past an end pull it outwards
        means[0] = points[0]
    if passed[-1] == len(stations) - 1:
        means[-1] = points[-1]
    everywhere = np.arange(len(stations))
    votes = np.interp(everywhere, passed, means @ (1, 1j), *(points[[0, -1]] @ (1, 1j)))
    # A track off to one side votes a little past its ends. Otherwise the least tilt of
    # the line's tip would silence that side, and the tip would curl to the other.
    middling = np.sort(distances)[len(distances) // 2]
    reach = np.minimum(distances[[0, -1]], middling) / (2 * spacing)
    is_beyond = (everywhere < passed[0] - reach[0]) | (
        everywhere > passed[-1] + reach[1]
    )
    progress = 2 * spacing * (np.minimum(np.diff(passed), _LONGEST_SKIP).sum() + 1)
    return np.where(is_beyond, np.nan, votes), [distances.mean(), length / progress]
