"""A constructed line along the middle of a bundle.

It starts as a deep track that spans the route. Every track is matched to the line in
its own order of travel, and so votes for where each station should be; the station
moves to the middle of the majority. A few rounds of this settle.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from geodepth.analyses.shapes import shapes_frame
from geodepth.core.curves import Curves
from geodepth.core.ranking import Ranked
from geodepth.errors import Option, warn
from geodepth.frames.study import Study, once
from geodepth.parallel.runner import Runner

_ROUNDS = 8
_MOST_VOTERS = 200
_STATIONS = (60, 1000)  # the fewest and the most
_MOST_POINTS_PER_TRACK = 3000
_SHORTEST_VOTER = 0.1  # of the first line's span; shorter tracks show no route
# There is no common route if tracks lie this far from the line, over its span; or if
# they travel this many times as far as they advance along it.
_FAR, _AIMLESS = 0.25, 2.0


class MedianLine(NamedTuple):
    xy: np.ndarray
    spread: float  # the tracks' median distance from it
    wandering: float  # their median length, over that of the line beside them
    voters: int


def median_line(study: Study) -> GeoDataFrame:
    found = []
    for group, line in zip(study.groups, median_lines(study)):
        span = shapely.minimum_bounding_radius(shapely.LineString(line.xy - line.xy[0]))
        if line.spread >= _FAR * span or line.wandering > _AIMLESS:
            warn(
                f"The tracks{group.in_words()} follow no common route, so their "
                "median line means little. Separate the routes with ",
                Option("by"),
                ", or describe a home range with contours().",
            )
        values = {"n_tracks": line.voters, "spread": line.spread}
        found.append((group, shapely.LineString(line.xy), values))
    return shapes_frame(study.frame, found, ["n_tracks", "spread"])


@once
def median_lines(study: Study) -> list[MedianLine]:
    """Each group's, in its plane."""
    return [_fit(own, study.options.min_span, study.runner) for own in study.ranked()]


def _fit(ranked: Ranked, min_span: float, runner: Runner) -> MedianLine:
    order = ranked.deepest_first()
    # Against the upper quartile, so that a crowd of fragments cannot set the route.
    is_long = ranked.span[order] >= min_span * np.quantile(ranked.span, 0.75)
    first = order[is_long][0]
    if ranked.span[first] == 0:
        first = ranked.span.argmax()
    order = order[ranked.span[order] >= _SHORTEST_VOTER * ranked.span[first]]
    voters = ranked.curves.take(order[:: math.ceil(len(order) / _MOST_VOTERS)])
    line, spread, wandering = ranked.curves.between(first, first + 1).xy, 0.0, 1.0
    if ranked.span[first] == 0 or voters.size == 1:
        return MedianLine(
            line if len(line) > 1 else line[[0, 0]], spread, 1.0, voters.size
        )

    tracks = [voters.between(track, track + 1) for track in range(voters.size)]
    for _ in range(_ROUNDS):
        length = _distances_along(line)[-1]
        if length == 0:
            break
        count = int(np.clip(2 * length / spread if spread else math.inf, *_STATIONS))
        stations = _resampled(line, count)
        cast = list(runner.map(_votes_of, stations, tracks))
        spread, wandering = np.median([fit for _, fit in cast], axis=0).tolist()
        line = _moved(stations, np.stack([votes for votes, _ in cast], axis=1))
    return MedianLine(line, spread, wandering, voters.size)


def _votes_of(stations: np.ndarray, track: Curves) -> tuple[np.ndarray, list[float]]:
    """Where a track passes each station (NaN beyond its ends), and how well it fits."""
    from geodepth.core.nearness.alignment import align

    spacing = _distances_along(stations)[-1] / len(stations) / 2
    count = math.ceil(_distances_along(track.xy)[-1] / spacing) + 1
    points = _resampled(track.xy, min(max(count, 2), _MOST_POINTS_PER_TRACK))
    points, matches = align(points, stations)

    passed, first, counts = np.unique(matches, return_index=True, return_counts=True)
    means = np.add.reduceat(points, first) / counts[:, None]
    distances = np.hypot(*(means - stations[passed]).T)
    if passed[0] == 0:  # tracks that go on past an end pull it outwards
        means[0] = points[0]
    if passed[-1] == len(stations) - 1:
        means[-1] = points[-1]
    everywhere = np.arange(len(stations))
    votes = np.column_stack([np.interp(everywhere, passed, axis) for axis in means.T])
    # A track off to one side votes a little past its ends. Otherwise the least tilt of
    # the line's tip would silence that side, and the tip would curl to the other.
    reach = np.minimum(distances[[0, -1]], np.median(distances)) / (2 * spacing)
    votes[
        (everywhere < passed[0] - reach[0]) | (everywhere > passed[-1] + reach[1])
    ] = np.nan
    progress = 2 * spacing * (np.minimum(np.diff(passed), 3).sum() + 1)
    return votes, [distances.mean(), _distances_along(points)[-1] / progress]


def _moved(stations: np.ndarray, votes: np.ndarray) -> np.ndarray:
    """The next line: trimmed to where tracks go, moved, and lightly smoothed."""
    is_cast = ~np.isnan(votes[..., 0])
    support = is_cast.sum(axis=1)
    well_used = np.flatnonzero(support >= max(np.median(support) / 2, 1))
    kept = [s for s in range(well_used[0], well_used[-1] + 1) if support[s]]
    line = np.array([_majority_middle(votes[s, is_cast[s]], stations[s]) for s in kept])
    line[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
    return line if len(line) > 1 else line[[0, 0]]


def _majority_middle(votes: np.ndarray, station: np.ndarray) -> np.ndarray:
    """The middle of the cluster that holds the medoid, never a point between two."""
    offsets = (votes - station) @ np.array([1, 1j])
    # Half a vote for staying breaks a tie the same way at neighbouring stations.
    totals = np.abs(offsets[:, None] - offsets).sum(axis=1) + np.abs(offsets) / 2
    middle = offsets[totals.argmin()]
    for _ in range(3):
        distances = np.abs(offsets - middle)
        reach = 4 * np.sort(distances)[min(max(len(votes) // 4, 1), len(votes) - 1)]
        if reach > 0:
            weights = np.exp(-0.5 * (distances / reach) ** 2)
            middle = weights @ offsets / weights.sum()
    return np.asarray(station + np.array([middle.real, middle.imag]))


def _distances_along(xy: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])


def _resampled(xy: np.ndarray, count: int) -> np.ndarray:
    along = _distances_along(xy)
    places = np.linspace(0, along[-1], count)
    return np.column_stack([np.interp(places, along, axis) for axis in xy.T])
