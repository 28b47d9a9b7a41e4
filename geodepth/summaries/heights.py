"""Height against distance along a route."""

import math
from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves, distances_along, evenly_spaced
from geodepth.distance.alignment import align
from geodepth.runtime.runner import Runner, slices

# Round choices. A track has more points than the route has stations, to miss none.
STATIONS, _POINTS = 100, 150
_BESIDE = 5  # times the usual distance from the route
_TRACKS_PER_CHUNK = 200

_MOST_MEASURED = 200
_FEW_VERTICES = 20  # too few to follow a climb


class HeightProfiles(NamedTuple):
    """Each has a row for each track, of points spread evenly along it."""

    along: np.ndarray  # the route, from its start; beyond its ends, straight on
    aside: np.ndarray  # the distance from the route
    height: np.ndarray
    xy: np.ndarray
    length: float  # of the route

    @property
    def stations(self) -> np.ndarray:
        return np.linspace(0, self.length, STATIONS)

    def take(self, tracks: np.ndarray) -> "HeightProfiles":
        along, aside, height, xy = (rows[tracks] for rows in self[:4])
        return HeightProfiles(along, aside, height, xy, self.length)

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


def heights_along(
    route: np.ndarray,
    tracks: Curves,
    runner: Runner,
    directions: tuple[int, ...] = (1, -1),
) -> HeightProfiles:
    """The tracks are in space, and the route is in their plane."""
    stations = evenly_spaced(route, STATIONS)
    chunks = [
        tracks.between(s.start, s.stop) for s in slices(tracks.size, _TRACKS_PER_CHUNK)
    ]
    along, aside, height, x, y = np.concatenate(
        list(runner.map(_profiles, (stations, directions), chunks)), 1
    )
    return HeightProfiles(
        along, aside, height, np.dstack([x, y]), float(distances_along(stations)[-1])
    )


def _profiles(shared: tuple[np.ndarray, tuple[int, ...]], tracks: Curves) -> np.ndarray:
    stations, directions = shared
    gone, ways = distances_along(stations), np.gradient(stations, axis=0)
    ways /= np.maximum(np.hypot(*ways.T), 1e-300)[:, None]
    rows = []
    for xyz in np.split(tracks.xy, tracks.vertex_starts[1:-1]):
        points, matches = align(evenly_spaced(xyz, _POINTS), stations, directions)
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


def with_heights(line: np.ndarray, tracks: Curves, runner: Runner) -> np.ndarray:
    """The line, at the median height of the tracks beside it."""
    profiles = heights_along(line, _some(tracks), runner)
    [middle] = profiles.quantiles([0.5])
    # Where the tracks end a little apart, some would still be in the air at the tip.
    ends = tracks.xy[[tracks.vertex_starts[:-1], tracks.vertex_starts[1:] - 1]]
    for tip in (0, -1):
        gaps = np.linalg.norm(ends[..., :2] - line[tip], axis=-1)
        is_near = gaps <= _BESIDE * np.median(gaps.min(axis=0))
        is_near &= gaps == gaps.min(axis=0)
        middle[tip] = np.median(ends[is_near][:, 2])
    line = line if len(line) > _FEW_VERTICES else evenly_spaced(line, len(middle))
    gone = distances_along(line)
    return np.column_stack(
        [line, np.interp(gone, np.linspace(0, gone[-1], len(middle)), middle)]
    )


def _some(tracks: Curves) -> Curves:
    return tracks.take(
        np.arange(0, tracks.size, math.ceil(tracks.size / _MOST_MEASURED))
    )
