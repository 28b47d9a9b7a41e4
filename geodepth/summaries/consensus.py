"""A line along the middle of a bundle, by iterated matching and averaging.

The idea is that of DTW barycentre averaging (Petitjean, Ketterlin and Gançarski, 2011).
The line starts as the medoid track. Every track is matched to it in its own order of
travel, and so votes for where each station should be (`stations`).

An average may go where no track went: between two branches, or from one onto another.
So some one track must follow the line as closely as the tracks follow each other, and
it must nowhere leave them all, nor kink. A line that nearly fits is pulled towards that
track. Any other is made again from the half of the tracks that are nearest to the
medoid, and so on; at the last it is the medoid itself.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from geodepth.curves import Curves, distances_along, evenly_spaced, from_line
from geodepth.distance.dtw import distances_to, whole_distances
from geodepth.distance.point_to_track import distances_from
from geodepth.distance.resampling import resample, sizes_of
from geodepth.distance.turning import turning_of
from geodepth.frames.packing import pack, unpack
from geodepth.summaries.stations import moved, votes_of

_ROUNDS = 6  # at most; the line hardly moves after these
_SETTLED = (0.03, 0.5)  # of the spread: the mean and the greatest move of a last round
_STATIONS = (60, 1000)  # the fewest and the most
_TIP_GROWTH, _LONGEST = 0.1, 1.15  # of the line in a round; of the first in all
# Shares of the line's size. The first is the resolution of routes; beyond the second,
# a track would be going another way.
_LEEWAY = (0.01, 0.2)
_DETAIL, _TIGHTEST = 0.001, 0.003  # likewise: what is simplified, and what always fits
_LOOSER = (
    1.25  # times the tracks' usual gap; a line between two may be a little farther
)
_MENDABLE = 1.7  # times that again; from farther, pulling would not make it a way
_KINK = math.pi / 4  # of turning, beyond the medoid's; by eye, on Paris
_ENOUGH_TO_HALVE = 5  # tracks; the mean of fewer is nearer the road, even with a kink
# Far is so many times this quantile, along the line, of its gap to so many tracks.
# Chosen on simulated forks and streets.
_PARTED, _CLOSE, _NEAREST = 8.0, 0.25, 5
_CHECKED_POINTS, _CANDIDATES, _MOST_MEASURED = 200, 10, 30  # these bound the work


class Consensus(NamedTuple):
    xy: np.ndarray
    spread: float  # the tracks' median distance from it
    wandering: float  # their median length, over that of the line beside them


def consensus(voters: Curves, may_lead: np.ndarray) -> Consensus:
    """The medoid is one of those that `may_lead`."""
    resampled, count = resample(voters), voters.size
    apart = _distance_matrix(resampled)
    # Among its nearer half, so that it lies on the busier side of a fork.
    company = np.sort(apart, axis=1)[:, : count // 2 + 1].sum(axis=1)
    medoid = int(np.where(may_lead, company, np.inf).argmin())
    order = np.lexsort((np.arange(count) != medoid, apart[medoid]))
    tracks = [voters.between(track, track + 1).xy for track in order]
    start = tracks[0] if len(tracks[0]) > 1 else tracks[0][[0, 0]]

    size = float(sizes_of(resampled[medoid]))
    outlines = _outlines_of(voters, size)
    loosest = max(_LOOSER * _usual_gap(outlines, resampled), _TIGHTEST * size)
    line = start
    while count > 1 and size:
        mean = _settle(tracks[:count], start)
        if (way := _as_a_way(mean.xy, start, outlines, loosest, size)) is not None:
            if count == voters.size and np.array_equal(way, mean.xy):
                return mean
            line = way
            break
        count = (count + 1) // 2
    if voters.size == 1 or not distances_along(line)[-1]:
        return Consensus(line, 0.0, 1.0)
    stations = evenly_spaced(line, int(np.clip(len(line), *_STATIONS)))
    return Consensus(line, *_votes(stations, tracks)[1:])


def _as_a_way(
    mean: np.ndarray,
    medoid: np.ndarray,
    outlines: Curves,
    loosest: float,
    size: float,
) -> np.ndarray | None:
    """Within `loosest` of one track; or None, if no track could have gone so."""
    gaps = _gaps(mean, outlines)
    worst = gaps.max(axis=1)
    if worst.min() > _MENDABLE * loosest or not _keeps_to_tracks(gaps, size):
        return None
    best = outlines.take(worst.argmin(keepdims=True))
    way = _pulled_within(loosest, mean, unpack(best)[0])
    if (
        _gaps(way, best).max() > loosest + _TIGHTEST * size
    ):  # a step leaps across a bend
        return None
    ours, theirs = (
        turning_of(_DETAIL * size, from_line(xy)).angle[0] for xy in (way, medoid)
    )
    return None if ours > theirs + _KINK and outlines.size >= _ENOUGH_TO_HALVE else way


def worst_gap(line: np.ndarray, tracks: Curves, resampled: np.ndarray) -> np.ndarray:
    """Two points: where the line is farthest from the track that follows it best."""
    some = tracks.take(_followers(resample(from_line(line))[0], resampled))
    gaps = _gaps(line, some)
    best = gaps.max(axis=1).argmin()
    point = shapely.Point(evenly_spaced(line, _CHECKED_POINTS)[gaps[best].argmax()])
    return shapely.get_coordinates(shapely.shortest_line(point, unpack(some)[best]))


def _followers(line: np.ndarray, resampled: np.ndarray) -> np.ndarray:
    """The few tracks that are likeliest to follow all of a resampled line."""
    follows = distances_to(resampled, line, directed=False)[:, 1]
    return np.argsort(follows, kind="stable")[:_CANDIDATES]


def _gaps(line: np.ndarray, tracks: Curves) -> np.ndarray:
    """A row for each track: its distances from even points along the line."""
    return distances_from(evenly_spaced(line, _CHECKED_POINTS), tracks)


def _outlines_of(tracks: Curves, size: float) -> Curves:
    """With fewer vertices, and the same shape to within `_DETAIL`."""
    shapes = unpack(tracks)
    outlines = shapely.simplify(shapes, _DETAIL * size, preserve_topology=False)
    outlines = np.where(shapely.is_empty(outlines), shapes, outlines)
    return pack(outlines, np.arange(len(outlines)))[0]


def _usual_gap(outlines: Curves, resampled: np.ndarray) -> float:
    """The median of each track's worst gap to the one that follows it best."""
    distinct = np.unique(resampled, axis=0, return_index=True)[
        1
    ]  # a copy tells nothing
    outlines, resampled = outlines.take(distinct), resampled[distinct]
    if (count := outlines.size) < 2:
        return 0.0
    worst = []
    for track in range(0, count, math.ceil(count / _MOST_MEASURED)):
        others = np.delete(np.arange(count), track)
        others = others[_followers(resampled[track], resampled[others])]
        gaps = _gaps(outlines.between(track, track + 1).xy, outlines.take(others))
        worst.append(gaps.max(axis=1).min())
    return float(np.median(worst))


def _pulled_within(
    reach: float, line: np.ndarray, track: shapely.Geometry
) -> np.ndarray:
    """Each vertex that is farther from the track moves towards it."""
    ways = shapely.shortest_line(shapely.points(line), track)
    nearest = shapely.get_coordinates(ways)[1::2]
    excess = 1 - reach / np.maximum(shapely.length(ways), reach)
    return line + excess[:, None] * (nearest - line)


def _keeps_to_tracks(gaps: np.ndarray, size: float) -> bool:
    """Whether it is nowhere far from all, against how close they keep elsewhere."""
    nearest = np.sort(gaps, axis=0)[:_NEAREST]
    close = np.quantile(nearest.mean(axis=0), _CLOSE)
    return bool(
        nearest[0].max() <= np.clip(_PARTED * close, *np.multiply(_LEEWAY, size))
    )


def _distance_matrix(resampled: np.ndarray) -> np.ndarray:
    pairs = np.triu_indices(len(resampled), 1)
    apart = np.zeros((len(resampled),) * 2)
    apart[pairs] = whole_distances(resampled, resampled, np.transpose(pairs), False)[
        :, 0
    ]
    return apart + apart.T


def _settle(tracks: list[np.ndarray], start: np.ndarray) -> Consensus:
    """Its spread is that from the line before, which is all but the same."""
    line, spread, wandering = start, 0.0, 1.0
    for _round in range(_ROUNDS):
        length = distances_along(line)[-1]
        if length == 0:
            break
        count = 2 * (len(start) if line is start else length / (spread + 1e-100))
        stations = evenly_spaced(line, int(np.clip(count, *_STATIONS)))
        votes, spread, wandering = _votes(stations, tracks)
        line = _with_tips_reined(
            moved(stations, votes, spread), distances_along(start)[-1]
        )
        moves = _gaps(line, from_line(stations)) / (spread + 1e-100)
        if moves.mean() < _SETTLED[0] and moves.max() < _SETTLED[1]:
            break
    return Consensus(line if len(line) > 1 else line[[0, 0]], spread, wandering)


def _votes(
    stations: np.ndarray, tracks: list[np.ndarray]
) -> tuple[np.ndarray, float, float]:
    """A column for each track; and their `spread` and `wandering`."""
    cast = votes_of(stations, tracks)  # threads would only fight for the interpreter
    spread, wandering = np.median([fit for _, fit in cast], axis=0).tolist()
    return np.stack([votes for votes, _ in cast], axis=1), spread, wandering


def _with_tips_reined(line: np.ndarray, first_length: float) -> np.ndarray:
    """A tip that leapt would cut a corner, and might run on along another way."""
    if len(line) < 4:
        return line
    body = distances_along(line[1:-1])[-1]
    step = float(
        np.clip(
            (_LONGEST * first_length - body) / 2, body / len(line), _TIP_GROWTH * body
        )
    )
    for tip, inner in ((0, 1), (-1, -2)):
        if (leap := math.dist(line[tip], line[inner])) > step:
            line[tip] = line[inner] + (line[tip] - line[inner]) * step / leap
    return line
