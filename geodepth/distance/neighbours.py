"""Nearest neighbours among resampled tracks, without trying all pairs.

A k-d tree holds each track whole and in pieces, so that a partial track finds the
whole ones that it lies along. The tree only proposes; `dtw` measures.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geodepth.distance.dtw import blended, distances
from geodepth.distance.resampling import POINTS
from geodepth.runtime.runner import Runner, slices

# Overlapping shares of a track, so that any part of over a third is near one of them.
_PIECES = [(0, 1), (0, 0.8), (0.2, 1), (0, 0.6), (0.2, 0.8), (0.4, 1)]
_PIECES += [(0, 0.35), (0.2, 0.55), (0.45, 0.8), (0.65, 1)]
_KEY_POINTS, _KEY_SIZE = 8, 8  # few, as a k-d tree slows with each dimension
_SLACK = 1.0  # the tree may settle for keys up to 1 + this times as far as the best
_PROPOSALS = 40  # a round choice; the time grows in step with it
_THINNING = 8  # so a clump that fills all proposals still has several tracks a level up
_QUERIES_PER_CHUNK = 500


class Index(NamedTuple):
    resampled: np.ndarray
    directed: bool
    origin: np.ndarray
    axes: np.ndarray  # the principal ones of the keys
    tree: KDTree


class Neighbours(NamedTuple):
    """A row for each query, in no order. Unused places are infinitely far."""

    track: np.ndarray
    onward: np.ndarray  # how closely the query follows it
    back: np.ndarray  # and it the query

    def nearest(self, count: int, back_weight: float) -> "Neighbours":
        blend = blended(self.onward, self.back, back_weight)
        order = np.argsort(blend, axis=1, kind="stable")[:, :count]
        return Neighbours(*(np.take_along_axis(v, order, axis=1) for v in self))


def build_index(resampled: np.ndarray, directed: bool) -> Index:
    keys = np.stack([_keys(resampled, piece) for piece in _PIECES], axis=1)
    keys = keys.reshape(-1, 2 * _KEY_POINTS)
    origin = keys.mean(axis=0)
    axes = np.linalg.eigh(_product((keys - origin).T, keys - origin))[1][:, -_KEY_SIZE:]
    return Index(
        resampled, directed, origin, axes, KDTree(_product(keys - origin, axes))
    )


def neighbour_graph(
    resampled: np.ndarray, directed: bool, runner: Runner
) -> Neighbours:
    """Each track's neighbours among the others, each once.

    A tight clump would have none outside itself. So each track is also linked to its
    neighbours among every eighth track, each of those likewise, and so on, as in a
    skip list.
    """
    levels: list[np.ndarray] = []
    asking, stride = np.arange(len(resampled)), 1
    while stride < len(resampled) or not levels:
        members = np.arange(0, len(resampled), stride)
        places = np.where(asking % stride, -1, asking // stride)
        chunks = [
            (resampled[asking[some]], places[some])
            for some in slices(len(asking), _QUERIES_PER_CHUNK)
        ]
        index = build_index(resampled[members], directed)
        track, onward, back = map(
            np.concatenate, zip(*runner.map(search, index, chunks))
        )
        level = np.full((3, len(resampled), track.shape[1]), np.inf)
        level[0] = 0
        level[:, asking] = members[track], onward, back
        levels.append(level)
        asking, stride = members, stride * _THINNING
    found = np.concatenate(levels, axis=2)
    found = np.take_along_axis(found, np.lexsort((found[1], found[0]))[None], axis=2)
    found[1:, np.diff(found[0], prepend=-1) == 0] = np.inf
    return Neighbours(found[0].astype(np.int64), found[1], found[2])


def search(
    index: Index,
    chunk: tuple[np.ndarray, np.ndarray | None],
    proposals: int = _PROPOSALS,
) -> Neighbours:
    """For some tracks; and their own places in the index, if they have any."""
    queries, own = chunk
    ways = [queries] if index.directed else [queries, queries[:, ::-1]]
    ranks = range(1, min(proposals, index.tree.n) + 1)
    found = [
        index.tree.query(
            _product(_keys(way, (0, 1)) - index.origin, index.axes), ranks, _SLACK
        )
        for way in ways
    ]
    gaps, keys = (np.hstack(values) for values in zip(*found))
    keys = np.take_along_axis(keys, np.argsort(gaps, axis=1)[:, :proposals], axis=1)
    track = np.sort(keys // len(_PIECES), axis=1)
    is_new = np.diff(track, axis=1, prepend=-1) > 0
    if own is not None:
        is_new &= track != own[:, None]
    pairs = np.column_stack([np.nonzero(is_new)[0], track[is_new]])
    both = np.full((*track.shape, 2), np.inf)
    both[is_new] = distances(queries, index.resampled, pairs, index.directed)
    return Neighbours(track, both[..., 0], both[..., 1])


def _keys(resampled: np.ndarray, piece: tuple[float, float]) -> np.ndarray:
    places = np.linspace(*piece, _KEY_POINTS) * (POINTS - 1)
    weights = np.maximum(1 - np.abs(places[:, None] - np.arange(POINTS)), 0)
    return (weights @ resampled).reshape(len(resampled), -1)


def nearest_tracks(
    index: Index,
    queries: np.ndarray,
    own: np.ndarray | None,
    count: int,
    proposals: int = 2 * _PROPOSALS,
) -> Neighbours:
    """The `count` that each query follows most closely, nearest first."""
    found = search(index, (queries, own), proposals).nearest(count, 0)
    # The pieces of a few tracks can fill all the proposals.
    short = np.isinf(found.onward[:, -1])
    if short.any() and proposals < 2 * index.tree.n:
        places = None if own is None else own[short]
        more = nearest_tracks(index, queries[short], places, count, 2 * proposals)
        for values, others in zip(found, more):
            values[short] = others
    return found


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """BLAS would leave its threads spinning for longer than this takes."""
    return np.asarray(np.einsum("ij,jk", left, right))
