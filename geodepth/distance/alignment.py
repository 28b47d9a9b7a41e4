"""Match the points of a track, in order, to the stations of a line."""

import math

import numpy as np

from geodepth.runtime.jit import entry

_SKIP_COST = 0.1  # of the length skipped; keeps a loop's two ends apart


def align(
    points: np.ndarray,
    stations: np.ndarray,
    ways: tuple[int, ...] = (1, -1),
    far: float = math.inf,
) -> tuple[np.ndarray, np.ndarray]:
    """The points in that of the directions which fits best, and a station for each.

    Stations never go back, and the track may start and end anywhere along the line.
    No point costs more than `far`, so that what the track does elsewhere counts little.
    """
    prices = _SKIP_COST * math.dist(stations[0], stations[1]), 1 / far
    came_from = np.empty((len(points), len(stations)), np.int16)
    attempts = []
    for ordered in (points[::way].copy() for way in ways):
        matches, costs = np.empty(len(points), np.int64), np.zeros(len(stations))
        cost = _match(ordered, stations, prices, costs, came_from, matches)
        attempts.append((cost, ordered, matches))
    return min(attempts, key=lambda attempt: attempt[0])[1:]


@entry
def _match(
    points: np.ndarray,
    stations: np.ndarray,
    prices: tuple[float, float],
    costs: np.ndarray,
    came_from: np.ndarray,
    matches: np.ndarray,
) -> float:
    """Dynamic programming on the sum of distances. Returns that sum."""
    skip_cost, damping = prices
    for point in range(len(points)):
        best, source = math.inf, 0
        for station in range(len(stations)):
            best += skip_cost
            if costs[station] <= best:
                best, source = costs[station], station
            dx = points[point, 0] - stations[station, 0]
            dy = points[point, 1] - stations[station, 1]
            distance = math.sqrt(dx * dx + dy * dy)
            costs[station] = best + distance / (1 + damping * distance)
            came_from[point, station] = source
    last = station = int(costs.argmin())
    for point in range(len(points) - 1, -1, -1):
        matches[point] = station
        station = came_from[point, station]
    return float(costs[last])
