"""Give a sketch the label of the known ones that it follows."""

from typing import NamedTuple

import numpy as np

from geodepth.core.nearness.following import blended
from geodepth.core.nearness.neighbours import Index, search
from geodepth.core.nearness.sketches import leeways_of, sizes_of
from geodepth.parallel.runner import Runner, slices

_VOTERS = 5
_SAME = 1e-9  # of the size
_QUERIES_PER_CHUNK = 500


class Known(NamedTuple):
    """Sketches with labels, which count from 0."""

    sketches: Index
    labels: np.ndarray
    reach: np.ndarray  # for each label: farther than this is unlike it
    back_weight: float
    aimless_leeway: float  # see `leeways_of`
    skips_itself: bool  # a query that is one of these gets no vote of its own


class Votes(NamedTuple):
    label: np.ndarray  # the likeliest, even if the track is out of its reach
    share: np.ndarray  # of the vote
    remoteness: np.ndarray  # in that label's reaches

    def within_reach(self) -> np.ndarray:
        """The labels, with -1 for none."""
        return np.where(self.remoteness <= 1, self.label, -1)


def vote(known: Known, queries: np.ndarray, runner: Runner) -> Votes:
    chunks = [queries[rows] for rows in slices(len(queries), _QUERIES_PER_CHUNK)]
    return Votes(*map(np.concatenate, zip(*runner.map(_vote, known, chunks))))


def _vote(known: Known, queries: np.ndarray) -> Votes:
    found = search(known.sketches, (queries, None))
    found = found.nearest(_VOTERS + 1, known.back_weight)
    least = _SAME * sizes_of(queries)[:, None] + 1e-100
    gaps = np.maximum(blended(found.onward, found.back, known.back_weight), least)
    if known.skips_itself and gaps.shape[1] > 1:
        gaps[(gaps[:, 0] == least[:, 0]) & np.isfinite(gaps[:, 1]), 0] = np.inf
    weights = (gaps.min(axis=1, keepdims=True) / gaps) ** 2

    labels, rows = known.labels[found.track], np.arange(len(weights))
    totals = np.einsum("ijk,ik->ij", labels[:, :, None] == labels[:, None, :], weights)
    best = np.where(weights > 0, totals, 0).argmax(axis=1)
    label, share = labels[rows, best], totals[rows, best] / weights.sum(axis=1)
    reach = np.minimum(known.reach[label], leeways_of(queries, known.aimless_leeway))
    remoteness = (found.onward[rows, best]) / np.maximum(reach, 1e-100)
    return Votes(label, np.minimum(share, 1), remoteness)
