"""Height against distance along a route."""

from typing import NamedTuple

import numpy as np

from geodepth.core.curves import Curves
from geodepth.core.nearness.alignment import align, distances_along, resampled
from geodepth.parallel.runner import Runner, slices

STATIONS, _POINTS = 100, 150
_BESIDE = 5  # times the usual distance from the route
_TRACKS_PER_CHUNK = 200


class Climbs(NamedTuple):
    """Each has a row for each track, of points spread evenly along it."""

    along: np.ndarray  # the route, from its start; beyond its ends, straight on
    aside: np.ndarray  # the distance from the route
    height: np.ndarray
    xy: np.ndarray
    length: float  # of the route

    @property
    def stations(self) -> np.ndarray:
        return np.linspace(0, self.length, STATIONS)

    def take(self, tracks: np.ndarray) -> "Climbs":
        along, aside, height, xy = (rows[tracks] for rows in self[:4])
        return Climbs(along, aside, height, xy, self.length)

    def at_stations(self) -> np.ndarray:
        """A row of heights for each track; NaN where it does not pass."""
        leeway, stations = self.length / STATIONS, self.stations
        heights, aside = (
            np.array([np.interp(stations, *one) for one in zip(self.along, values)])
            for values in (self.height, self.aside)
        )
        # A track that has yet to join the route is matched to where it will.
        is_beside = aside <= max(_BESIDE * np.median(self.aside), 2 * leeway)
        passes = (self.along[:, :1] - leeway <= stations) & (
            stations <= self.along[:, -1:] + leeway
        )
        return np.where(passes & is_beside, heights, np.nan)

    def quantiles(self, shares: list[float]) -> np.ndarray:
        """A row for each share, bridged over stations that no track passes."""
        heights = self.at_stations()
        if not len(passed := np.flatnonzero(np.isfinite(heights).any(axis=0))):
            heights, passed = self.height[:, :1], np.array([0])
        rows = np.nanquantile(heights[:, passed], shares, axis=0)
        return np.array([np.interp(np.arange(STATIONS), passed, row) for row in rows])


def climbs_along(
    route: np.ndarray,
    tracks: Curves,
    runner: Runner,
    directions: tuple[int, ...] = (1, -1),
) -> Climbs:
    """The tracks are in space, and the route is in their plane."""
    stations = resampled(route, STATIONS)
    chunks = [
        tracks.between(s.start, s.stop) for s in slices(tracks.size, _TRACKS_PER_CHUNK)
    ]
    along, aside, height, x, y = np.concatenate(
        list(runner.map(_climbs, (stations, directions), chunks)), 1
    )
    return Climbs(
        along, aside, height, np.dstack([x, y]), float(distances_along(stations)[-1])
    )


def _climbs(shared: tuple[np.ndarray, tuple[int, ...]], tracks: Curves) -> np.ndarray:
    stations, directions = shared
    gone, ways = distances_along(stations), np.gradient(stations, axis=0)
    ways /= np.maximum(np.hypot(*ways.T), 1e-300)[:, None]
    rows = []
    for xyz in np.split(tracks.xy, tracks.vertex_starts[1:-1]):
        points, matches = align(resampled(xyz, _POINTS), stations, directions)
        offsets = points[:, :2] - stations[matches]
        ahead = (offsets * ways[matches]).sum(axis=1)
        least = np.where(matches == 0, -np.inf, -gone[1])
        ahead = np.clip(
            ahead, least, np.where(matches == STATIONS - 1, np.inf, gone[1])
        )
        aside = np.hypot(*(offsets - ahead[:, None] * ways[matches]).T)
        rows.append(
            [
                np.maximum.accumulate(gone[matches] + ahead),
                aside,
                points[:, 2],
                *points.T[:2],
            ]
        )
    return np.array(rows).swapaxes(0, 1)
