"""Each track's rank among the others, stretch by stretch, as shared lines see it.

The tracks' points are clustered into stretches. Within one, a line meets some tracks,
and the two rays from each crossing meet a share of those: one behind and one ahead.
Only crossings inside the stretch count, so a difference shows where it is. None of
this looks at the groups, so any labelling of the tracks can be scored on it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geodepth.curves import Curves, owners
from geodepth.depth.sampling.arc_length import Arcs, measure_arcs, points_along
from geodepth.depth.sampling.comb import PLACE_BITS, Comb, extent_of, find_crossings
from geodepth.depth.sampling.views import draw_combs, seen_by
from geodepth.runtime.runner import Runner

STRETCHES = 10  # more would place a difference better, but with fewer crossings in each
# The rest are round choices, which trade noise against time.
_DIRECTIONS, _LINES = 23, 40  # about 900 lines in all
_POINTS_PER_TRACK = 100
_MOST_CLUSTERED, _CLUSTER_ROUNDS = 5000, 20  # points, and rounds of k-means
_MOST_ANCHORS = 2048  # points, whose quantiles the lines run through


class LocalRanks(NamedTuple):
    """In one stretch. Columns are tracks, and 0 where a track is not there."""

    side: np.ndarray  # a row for each line: the share behind, less the share ahead
    is_met: np.ndarray  # likewise
    depth: np.ndarray  # one row: how much nearer the middle than usual, over all lines


class Stretches(NamedTuple):
    points: np.ndarray  # (tracks, places, 2)
    middles: np.ndarray  # the mean of each track's, with its height if it is in space
    stretch: np.ndarray  # of each point; -1 if it is outside the box
    local_ranks: list[LocalRanks]


def stretches_of(
    tracks: Curves, box: np.ndarray, seed: int, runner: Runner
) -> Stretches:
    """What lies outside the two corners of `box` is in no stretch."""
    rng, arcs = np.random.default_rng(seed), measure_arcs(tracks)
    owner = np.arange(tracks.size).repeat(_POINTS_PER_TRACK)
    shares = np.tile(
        (np.arange(_POINTS_PER_TRACK) + 0.5) / _POINTS_PER_TRACK, tracks.size
    )
    points = points_along(arcs, owner, shares)
    is_inside = np.all((points[:, :2] >= box[0]) & (points[:, :2] <= box[1]), axis=1)
    is_inside |= not is_inside.any()
    some = rng.permutation(np.flatnonzero(is_inside))[:_MOST_CLUSTERED]
    is_reversed = _run_against_most(points[:, :2].reshape(tracks.size, -1, 2))
    along = np.where(is_reversed[owner], 1 - shares, shares)
    nearest = KDTree(_centres(points[some, :2], along[some])).query(points[:, :2])[1]
    stretch = np.where(is_inside, nearest, -1).reshape(-1, _POINTS_PER_TRACK)

    extent = extent_of(tracks.corners(), tracks.corners())
    combs = draw_combs(points[some[:_MOST_ANCHORS]], _DIRECTIONS, _LINES, extent, rng)
    met = pd.concat(
        runner.map(_crossings, (arcs, stretch), combs), keys=range(len(combs))
    )
    local_ranks = [
        _local_ranks(met[met["stretch"] == at], tracks.size)
        for at in range(nearest.max() + 1)
    ]
    points = np.clip(
        points, points[is_inside].min(axis=0), points[is_inside].max(axis=0)
    )
    points = points.reshape(tracks.size, _POINTS_PER_TRACK, -1)
    return Stretches(points[..., :2], points.mean(axis=1), stretch, local_ranks)


def _run_against_most(tracks: np.ndarray) -> np.ndarray:
    """There and back would cancel, and leave the stretches in no order."""
    lengths = np.linalg.norm(np.diff(tracks, axis=1), axis=2).sum(axis=1)
    usual = tracks[np.argsort(lengths)[len(tracks) // 2]]
    along, against = (
        np.linalg.norm(tracks - way, axis=2).sum(axis=1) for way in (usual, usual[::-1])
    )
    is_reversed = against < along
    return ~is_reversed if is_reversed.mean() > 0.5 else is_reversed


def _centres(points: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """By k-means, from slices along the long axis. They are in order of travel."""
    local = points - points.mean(axis=0)
    axis = np.linalg.eigh(np.einsum("ij,ik", local, local))[1][:, -1]
    own = np.argsort(np.argsort((local * axis).sum(axis=1))) * STRETCHES // len(points)
    table = pd.DataFrame(np.column_stack([points, shares]))
    for _ in range(_CLUSTER_ROUNDS):
        centres = table.groupby(own).mean().sort_values(2).to_numpy()[:, :2]
        own = KDTree(centres).query(points)[1]
    return centres[np.unique(own)]


def _crossings(shared: tuple[Arcs, np.ndarray], comb: Comb) -> pd.DataFrame:
    """A row for each track that a line meets in a stretch, with its mean shares."""
    arcs, stretch = shared
    track_of, parts = owners(arcs.curves.track_starts), np.arange(len(arcs.share))
    found = find_crossings(seen_by(comb, arcs), parts, comb)
    items, part = found.items[: found.starts[-1]], owners(found.starts)
    before = np.cumsum(arcs.share) - arcs.share - track_of
    place = (before[part] + arcs.share[part] * items["along"]) * _POINTS_PER_TRACK
    table = pd.DataFrame(
        {
            "stretch": stretch[
                track_of[part], place.astype(int).clip(0, _POINTS_PER_TRACK - 1)
            ],
            "line": items["key"] >> PLACE_BITS,
            "track": track_of[part],
            "key": items["key"] % 2**PLACE_BITS,
        }
    )
    table = table.groupby(["stretch", "line", "track"], as_index=False).mean()
    lines = table.groupby(["stretch", "line"])["key"]
    count = lines.transform("size")
    return table.assign(side=(2 * lines.rank() - 1 - count) / count)


def _local_ranks(met: pd.DataFrame, count: int) -> LocalRanks:
    comb = met.index.get_level_values(0).to_numpy()
    line, lines = pd.factorize(comb * (_LINES + 2) + met["line"].to_numpy())
    side, is_met = np.zeros((2, len(lines), count), np.float32)
    side[line, met["track"]], is_met[line, met["track"]] = met["side"], 1
    # The square weighs the outer tracks most, which is where a width shows.
    outer = side**2
    usual = outer.sum(axis=1, keepdims=True) / np.maximum(
        is_met.sum(axis=1, keepdims=True), 1
    )
    depth = ((usual - outer) * is_met).sum(axis=0, keepdims=True) / np.maximum(
        is_met.sum(axis=0), 1
    )
    return LocalRanks(side, is_met, depth)
