"""Match the points of a track, in order, to the stations of a line.

It is dynamic time warping with free ends. A long match is first made of every fourth
point and station, and then only near that one: Salvador and Chan (2007), "FastDTW".
"""

import math

import numpy as np

from geodepth.runtime.jit import entry, lesser

_SKIP_COST = 0.1  # of the length skipped; keeps a loop's two ends apart
_FEW_STATIONS, _FEW_POINTS = 100, 40  # with fewer of either, all pairs are tried
_STRIDE, _RADIUS = 4, 1  # of the coarser match, and in its steps how far to look round
_PLAINLY_WORSE = 2.0  # times the cost of the other direction, in the coarsest match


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
    strides = [1]
    while (
        len(stations) > _FEW_STATIONS * strides[0]
        and len(points) > _FEW_POINTS * strides[0]
    ):
        strides.insert(0, _STRIDE * strides[0])
    matches, costs = dict.fromkeys(ways, np.zeros(0, np.int64)), {}
    for stride in strides:
        some = stations[::stride].copy()
        for way, coarse in matches.items():
            own = points[:: way * stride].copy()
            bands = np.empty((len(own), 2), np.int64)
            table = np.empty(_set_bands(coarse, len(some), bands))
            matches[way] = np.empty(len(own), np.int64)
            costs[way] = _match(own, some, prices, bands, table, matches[way])
        best = min(matches, key=costs.__getitem__)
        matches = {
            w: m for w, m in matches.items() if costs[w] <= _PLAINLY_WORSE * costs[best]
        }
    return points[::best].copy(), matches[best]


@entry
def _set_bands(coarse: np.ndarray, stations: int, bands: np.ndarray) -> int:
    """The first and stop station that each point may take. Returns how many in all."""
    total = 0
    for point in range(len(bands)):
        first, stop = 0, stations
        if len(coarse):
            before = coarse[max(point // _STRIDE - 1, 0)]
            after = coarse[min(point // _STRIDE + 2, len(coarse) - 1)]
            first = max(_STRIDE * (before - _RADIUS), 0)
            stop = min(_STRIDE * (after + _RADIUS + 1), stations)
        bands[point, 0], bands[point, 1] = first, stop
        total += stop - first
    return total


@entry
def _match(
    points: np.ndarray,
    stations: np.ndarray,
    prices: tuple[float, float],
    bands: np.ndarray,
    table: np.ndarray,
    matches: np.ndarray,
) -> float:
    """Dynamic programming on the sum of distances. Returns that sum.

    `table` has a row for each point's band: the least sum with no match beyond there.
    All that is skipped lies between the first match and the last, so they pay for it.
    """
    skip_cost, damping = prices
    cell, was_cell, was_first = 0, 0, 0
    for point in range(len(points)):
        x, y, best = points[point, 0], points[point, 1], math.inf
        first, stop = bands[point, 0], bands[point, 1]
        for station in range(first, stop):
            at = np.uint32(station)
            step = math.sqrt((x - stations[at, 0]) ** 2 + (y - stations[at, 1]) ** 2)
            if damping:
                step /= 1 + damping * step
            above = np.uint32(min(was_cell + station - was_first, max(cell - 1, 0)))
            best = lesser(
                best, step + (table[above] if point else -skip_cost * station)
            )
            table[np.uint32(cell + station - first)] = best
        was_cell, was_first, cell = cell, first, cell + stop - first

    least, station = math.inf, 0
    for last in range(was_first, bands[-1, 1]):
        total = table[was_cell + last - was_first] + skip_cost * last
        if total < least:
            least, station = total, last
    for point in range(len(points) - 1, -1, -1):
        first, stop = bands[point, 0], bands[point, 1]
        cell, at = cell - (stop - first), min(station, stop - 1) - first
        while at and table[cell + at - 1] == table[cell + at]:
            at -= 1
        matches[point] = station = first + at
    return least
