"""Match the points of a track, in order, to the stations of a line."""

import math

import numpy as np

from geodepth.core.jit import entry

_MOST_POINTS_PER_TRACK = 3000
_SKIP_COST = 0.1  # of the length skipped; keeps a loop's two ends apart


def align(
    points: np.ndarray, stations: np.ndarray, ways: tuple[int, ...] = (1, -1)
) -> tuple[np.ndarray, np.ndarray]:
    """The points in that of the directions which fits best, and a station for each.

    Stations never go back, and the track may start and end anywhere along the line.
    """
    skip_cost = _SKIP_COST * math.dist(stations[0], stations[1])
    came_from = np.empty((len(points), len(stations)), np.int16)
    attempts = []
    for ordered in (points[::way].copy() for way in ways):
        matches, costs = np.empty(len(points), np.int64), np.zeros(len(stations))
        cost = _match(ordered, stations, skip_cost, costs, came_from, matches)
        attempts.append((cost, ordered, matches))
    return min(attempts, key=lambda attempt: attempt[0])[1:]


@entry
def _match(
    points: np.ndarray,
    stations: np.ndarray,
    skip_cost: float,
    costs: np.ndarray,
    came_from: np.ndarray,
    matches: np.ndarray,
) -> float:
    """Dynamic programming on the sum of distances. Returns that sum."""
    for point in range(len(points)):
        best, source = math.inf, 0
        for station in range(len(stations)):
            best += skip_cost
            if costs[station] <= best:
                best, source = costs[station], station
            dx = points[point, 0] - stations[station, 0]
            dy = points[point, 1] - stations[station, 1]
            costs[station] = best + math.sqrt(dx * dx + dy * dy)
            came_from[point, station] = source
    last = station = int(costs.argmin())
    for point in range(len(points) - 1, -1, -1):
        matches[point] = station
        station = came_from[point, station]
    return float(costs[last])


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
    points, matches = align(resampled(track, count), stations)

    first = np.flatnonzero(np.diff(matches, prepend=-1))
    passed, counts = matches[first], np.diff(first, append=len(matches))
    means = np.add.reduceat(points, first) / counts[:, None]
    distances = np.hypot(*(means - stations[passed]).T)
    if passed[0] == 0:  # tracks that go on past an end pull it outwards
        means[0] = points[0]
    if passed[-1] == len(stations) - 1:
        means[-1] = points[-1]
    everywhere = np.arange(len(stations))
    votes = np.interp(everywhere, passed, means @ (1, 1j))
    # A track off to one side votes a little past its ends. Otherwise the least tilt of
    # the line's tip would silence that side, and the tip would curl to the other.
    middling = np.sort(distances)[len(distances) // 2]
    reach = np.minimum(distances[[0, -1]], middling) / (2 * spacing)
    is_beyond = (everywhere < passed[0] - reach[0]) | (
        everywhere > passed[-1] + reach[1]
    )
    progress = 2 * spacing * (np.minimum(np.diff(passed), 3).sum() + 1)
    return np.where(is_beyond, np.nan, votes), [distances.mean(), length / progress]


def distances_along(xy: np.ndarray) -> np.ndarray:
    """On the ground, if there are heights."""
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy[:, :2], axis=0).T))])


def resampled(xy: np.ndarray, count: int) -> np.ndarray:
    along = distances_along(xy)
    places = np.linspace(0, along[-1], count)
    return np.column_stack([np.interp(places, along, axis) for axis in xy.T])
