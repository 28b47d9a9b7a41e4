"""Migrations: the large swings of an animal's position, smoothed over time.

The position is taken once a day, so the rate of fixes plays no part, and a running
median (Tukey, 1977) wipes out forays. A range is where that path turns back, or stays
for a season. Time alone could not tell one from a stopover, which may be the longer.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from geodepth.runtime.jit import entry
from geodepth.trajectories.records import DAY, Journeys, Records, lengths
from geodepth.trajectories.stays import Stays, apart, detect_stays

SEASON = 75 * DAY  # a stay this long is a range, even on the way to another
_FORAY = 14 * DAY  # a shorter absence leaves no trace in the running median
_SETTLED = 4 * DAY  # in a range, or else the record began or ended under way
# A swing must reach this share of the animal's widest, so many times its usual distance
# from its smoothed path, and a share of how far any of them goes, within limits.
_OF_WIDEST, _ROAMINGS = 0.4, 12
_OF_FARTHEST, _SHORTEST = 0.02, (2000.0, 10_000.0)  # metres
_RADII = (2, 10)  # in place of the last two, if a radius is given
_EDGE = 0.05  # of a swing; so near its range, the animal has not left


class _Path(NamedTuple):
    """Of one animal."""

    seconds: np.ndarray
    points: np.ndarray
    days: np.ndarray  # even times, in seconds
    smooth: np.ndarray  # its place at those
    roaming: float  # its usual distance from there
    foray: float  # the longest that the smoothing wipes out


def find_migrations(
    records: Records, radius: float | None, min_stay: float | None
) -> tuple[Journeys, np.ndarray]:
    """And the radius of each range that is left."""
    legs, shortest = [], np.clip(_OF_FARTHEST * records.extent.max(), *_SHORTEST)
    for first, end in pairwise(records.offsets.tolist()):
        if records.seconds[end - 1] - records.seconds[first] >= (min_stay or _SETTLED):
            path = _smoothed(records, slice(first, end), min_stay or _FORAY)
            for leaves, arrives, *rest in _legs(path, shortest, radius, min_stay):
                legs.append((first + leaves, first + arrives, *rest))
    *columns, radii = np.reshape(legs, (-1, 5)).T
    firsts, lasts, lacks_start, lacks_end = np.array(columns, np.int64)
    return Journeys(firsts, lasts, lacks_start > 0, lacks_end > 0), radii


def _smoothed(records: Records, rows: slice, foray: float) -> _Path:
    seconds, points = records.seconds[rows], records.points[rows]
    step = max(min(DAY, foray / 2), (seconds[-1] - seconds[0]) / len(seconds) / 10)
    days = np.arange(seconds[0], seconds[-1] + step, step)
    daily = np.array([np.interp(days, seconds, axis) for axis in points.T])
    window = 2 * round(foray / step) + 1
    smooth = np.array([median_filter(axis, window, mode="nearest") for axis in daily]).T
    # Days without fixes lie on a straight line, and would hide the roaming.
    seen = np.unique(days.searchsorted(seconds).clip(max=len(days) - 1))
    roaming = float(np.median(lengths(daily.T - smooth)[seen]))
    return _Path(seconds, points, days, np.ascontiguousarray(smooth), roaming, foray)


def _legs(
    path: _Path, shortest: float, radius: float | None, min_stay: float | None
) -> Iterator[tuple[int, int, bool, bool, float]]:
    """The first and last fix, whether either end is unseen, and the range's radius."""
    extent = math.hypot(*np.ptp(path.smooth, axis=0))
    least = max(_OF_WIDEST * extent, _ROAMINGS * path.roaming, shortest)
    if radius:
        least = float(np.clip(_OF_WIDEST * extent, *np.multiply(_RADII, radius)))
    ranges = _ranges(path, least, radius, min_stay or SEASON)
    places, settled = path.smooth, min(_SETTLED, min_stay or math.inf)
    days, seconds, points = np.append(path.days, math.inf), path.seconds, path.points
    halfway = [a + _halfway(places[a : b + 1]) for a, b in pairwise(ranges)]
    for at, (a, b) in enumerate(pairwise(ranges)):
        since, middle, until = [0, *halfway, len(places)][at : at + 3]
        edge = radius or max(_EDGE * math.dist(places[a], places[b]), 2 * path.roaming)
        start, crossing, stop = seconds.searchsorted(days[[since, middle, until]])
        back, on = np.arange(start, crossing)[::-1], np.arange(crossing, stop)
        if len(back) and len(on):
            old = _from_range(points[back], path, slice(since, middle), (a, b), edge)
            new = _from_range(points[on], path, slice(middle, until), (b, a), edge)
            first = back[_reached(old, seconds[back], edge)]
            last = on[_reached(new, seconds[on], edge)]
            before, after = seconds[first] - seconds[0], seconds[-1] - seconds[last]
            yield first, last, before < settled, after < settled, edge


def _ranges(
    path: _Path, least: float, radius: float | None, season: float
) -> list[int]:
    """A day in each. They lie at least `least` apart, or half that after a season."""
    turns, places = np.zeros(len(path.days) + 1, np.int64), path.smooth
    _, *found = turns[: _find_turns(places, least, turns)].tolist()
    # The first day is no turn. The first range lies farthest from the second.
    away = lengths(places[: found[0] + 1] - places[found[0]])
    found = [int(away.argmax())] * bool(away.max() >= least) + found
    if len(found) < 2:
        return []
    # The radius shrinks with the season, or a flight would pass for a brief stay.
    radius = (
        radius or max(least * min(season / SEASON, 1), _ROAMINGS * path.roaming) / 4
    )
    stays = _stays(places, path.days, radius, season)
    for day in ((stays.firsts + stays.lasts) // 2).tolist():
        at = np.searchsorted(found, day)
        beside = places[found[max(at - 1, 0) : at + 1]]
        if lengths(beside - places[day]).min() >= least / 2:
            found.insert(at, day)
    return _without_corners(found, path, radius, least / 2)


def _without_corners(
    turns: list[int], path: _Path, radius: float, near: float
) -> list[int]:
    """A turn with no halt nearby is a corner of the way, unless the way leads back."""
    places, halts = path.smooth, _stays(path.smooth, path.days, radius, path.foray)
    kept, passed = turns[:1], list[int]()
    for before, turn, after in zip(turns, turns[1:], [*turns[2:], 0]):
        between = halts.centres[(before < halts.lasts) & (halts.firsts < after)]
        if after and not (lengths(between - places[turn]) < near).any():
            passed.append(turn)
            continue
        if math.dist(places[kept[-1]], places[turn]) < near:
            kept += passed
        kept, passed = [*kept, turn], []
    return kept


@entry
def _find_turns(places: np.ndarray, least: float, turns: np.ndarray) -> int:
    """Each is the day farthest from the turn before, once the path has left it."""
    count, farthest, reach = 1, 0, 0.0
    for day in range(len(places)):
        distance = apart(places, day, places[turns[count - 1]])
        if distance <= reach and apart(places, day, places[farthest]) >= least:
            turns[count], count, reach = farthest, count + 1, 0.0
            distance = apart(places, day, places[farthest])
        if distance > reach:
            farthest, reach = day, distance
    turns[count] = farthest
    return count + 1


def _halfway(places: np.ndarray) -> int:
    """The first that is nearer to the last than to the first."""
    return int(np.argmax(lengths(places - places[0]) > lengths(places - places[-1])))


def _from_range(
    points: np.ndarray, path: _Path, days: slice, turns: tuple[int, int], edge: float
) -> np.ndarray:
    """How far points are from the range of the first turn, seen on these days.

    A range may be wide, so this is measured towards the other turn. But a way that
    bends may come level with it far aside, so it must also be near one of its stays.
    """
    places, (turn, other) = path.smooth[days], path.smooth[list(turns)]
    swing = math.dist(turn, other)
    way = (other - turn) / swing
    along = (places - turn) @ way
    middle = turn @ way + np.median(np.append(along[abs(along) <= swing / 4], 0))
    stays = _stays(places, path.days[days], edge, path.foray).centres
    stays = stays[stays @ way <= middle + edge]
    aside = KDTree(stays).query(points)[0] / 2 if len(stays) else -math.inf
    return np.asarray(np.maximum(points @ way - middle, aside))


def _stays(places: np.ndarray, days: np.ndarray, radius: float, least: float) -> Stays:
    daily = Records(places, days, np.array([0, len(days)]))
    return detect_stays(daily, np.array([radius]), least)


def _reached(away: np.ndarray, seconds: np.ndarray, edge: float) -> int:
    """The first fix within the edge of a range, or beyond while it draws nearer."""
    at = int(np.argmax(away <= max(edge, away.min())))
    goes_on = (away[:-1] > away[1:].clip(edge / 4)) & (abs(np.diff(seconds)) < _SETTLED)
    return at + int(np.argmin(np.append(goes_on[at:], False)))
