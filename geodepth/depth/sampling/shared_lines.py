"""The shared-lines estimator on one machine: a task for each direction.

It is our own. One line gives the stabbing numbers of every track that it crosses, so a
ranking takes about n log n, where independent rays take n².
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves, gather, grid_unit, z_order
from geodepth.depth.sampling.arc_length import Arcs, measure_arcs, points_along
from geodepth.depth.sampling.comb import Comb, Crossings, extent_of, find_crossings
from geodepth.depth.sampling.refinement import THINNING_SHARE, Effort, Shortcut, refine
from geodepth.depth.sampling.scoring import ROWS, score_parts
from geodepth.depth.sampling.stabbing_numbers import (
    Ends,
    Tally,
    find_ends,
    merged,
    tally_of,
    thinned,
    weight_within,
)
from geodepth.depth.sampling.standard_errors import InPlane, InSpace
from geodepth.depth.sampling.views import draw_combs, seen_by
from geodepth.runtime.runner import Runner, checkpoint

_CROSSINGS_PER_BLOCK = 150_000  # roughly; bounds memory, and fits the cache
_VERTICES_PER_BLOCK = 4096  # at least, since short tracks cross few of the lines
_LEAST_TRACKS_PER_BLOCK = 256  # so that Python's share of the time stays small
_MOST_CROSSINGS_KEPT = 2_000_000  # 32 MB for each thread; the rest are found twice
_FEW_TRACKS, _FEW_ONE_IN = 400, 8  # queries; they look up too little to repay a sort
_LEAST_REORDERED = 4096  # queries; fewer are not worth putting in Z-order
# Lines run through quantiles of the anchors, so there must be several to each line.
_LEAST_ANCHORS, _ANCHORS_PER_LINE = 2048, 8
_TIP_CONCENTRATION = 0.7  # anchors lie 1 / (1 - this) times as densely at the tips
_SIGNATURE_POINTS = 8  # along each track; a round number, to tell tracks apart
_SMALLEST_UNIT = 1e-100  # below this, squared lengths could underflow


class Job(NamedTuple):
    """What all tasks share."""

    queries: Arcs
    reference: Arcs | None
    tol: float


def estimate_by_lines(
    queries: Curves,
    reference: Curves | None,
    tol: float,
    seed: int,
    runner: Runner,
    shortcut: Shortcut | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Depths and their errors. With no reference, the queries are their own."""
    corners = queries.corners()
    other_corners = corners if reference is None else reference.corners()
    if (unit := grid_unit(corners, other_corners)) < _SMALLEST_UNIT:
        corners, other_corners = corners / unit, other_corners / unit
        queries = queries._replace(xy=queries.xy / unit)
        reference = reference and reference._replace(xy=reference.xy / unit)
    arcs = measure_arcs(queries)
    job = Job(arcs, None if reference is None else measure_arcs(reference), tol)
    extent, signatures = extent_of(other_corners, corners), _signatures(arcs, corners)

    def scan(
        tracks: np.ndarray, effort: Effort, rng: np.random.Generator
    ) -> Iterator[np.ndarray]:
        by_shape = tracks[np.argsort(signatures[tracks], kind="stable")]
        picks = by_shape[pick_anchors(len(tracks), effort, rng)]
        anchors = points_along(arcs, picks, spread_fractions(len(picks), rng))
        combs = draw_combs(anchors, *effort, extent, rng)
        if reference is None or len(tracks) < _LEAST_REORDERED:
            order = back = np.arange(len(tracks))
        else:  # neighbours look up the same keys, which are then in the cache
            order = z_order(queries.xy[queries.vertex_starts[tracks]])
            back = np.argsort(order)
        ordered = tracks[order]
        tasks = [(ordered, comb, int(rng.integers(2**63))) for comb in combs]
        return (rows.take(back, 1) for rows in runner.map(_score_direction, job, tasks))

    rule = InSpace((reference or queries).size) if queries.is_in_space else InPlane()
    return refine(scan, queries.size, tol, seed, rule, shortcut)


def _signatures(arcs: Arcs, corners: np.ndarray) -> np.ndarray:
    """A number to sort tracks by, so that the lines do not depend on the row order."""
    tracks, total = np.arange(arcs.curves.size), np.zeros(arcs.curves.size)
    lookout = corners[0].copy()
    lookout[0] -= math.dist(*corners) / math.pi  # off any axis of symmetry
    for fraction in np.linspace(0, 1, _SIGNATURE_POINTS):
        points = points_along(arcs, tracks, np.full(len(tracks), fraction))
        total += np.hypot.reduce(points - lookout, axis=1)
    return total


def pick_anchors(count: int, effort: Effort, rng: np.random.Generator) -> np.ndarray:
    """Which of `count` tracks to draw the points from that lines pass through."""
    wanted = max(_LEAST_ANCHORS, _ANCHORS_PER_LINE * effort.lines)
    if count <= wanted:
        return np.repeat(np.arange(count), math.ceil(wanted / count))
    return np.sort(rng.choice(count, wanted, replace=False))


def spread_fractions(count: int, rng: np.random.Generator) -> np.ndarray:
    """Where along their tracks the anchors lie: more densely towards the tips.

    Depth falls off fast there. Any run of the golden-ratio sequence is spread evenly.
    """
    even = (rng.random() + np.arange(count) * (math.sqrt(5) - 1) / 2) % 1
    return even - _TIP_CONCENTRATION * np.sin(2 * math.pi * even) / (2 * math.pi)


def ends_of(
    arcs: Arcs, comb: Comb, error: float, rng: np.random.Generator, keep: bool = False
) -> tuple[Ends, list[Crossings]]:
    """The ends of all tracks, thinned so that ranks are off by about `error` tracks.

    With `keep`, the crossings of the first blocks are returned too, as many as fit.
    """
    curves, blocks, ends = arcs.curves, _blocks(arcs.curves.size, arcs, comb), []
    kept, room = [], _MOST_CROSSINGS_KEPT
    for first, stop in blocks:
        checkpoint()
        parts = np.arange(curves.track_starts[first], curves.track_starts[stop])
        crossings = find_crossings(arcs, parts, comb)
        if keep and ((room := room - crossings.starts[-1]) >= 0 or len(blocks) == 1):
            kept.append(crossings)
        found = find_ends(curves.between(first, stop), crossings, comb)
        ends.append(thinned(found, weight_within(error, len(blocks)), rng.random()))
    return thinned(merged(ends), weight_within(error, 1), rng.random()), kept


def score_tracks(
    arcs: Arcs,
    tracks: np.ndarray,
    comb: Comb,
    tally: Tally,
    are_members: bool,
    crossings: Iterable[Crossings] = (),
) -> np.ndarray:
    """The rows of `score_parts` by track. `crossings` are those of the first blocks."""
    scores = np.empty((ROWS, len(tracks)), np.float32)
    known = iter(crossings)
    for first, stop in _blocks(len(tracks), arcs, comb):
        checkpoint()
        parts, starts = gather(arcs.curves.track_starts, tracks[first:stop])
        found = next(known, None) or find_crossings(arcs, parts, comb)
        by_part = score_parts(arcs, parts, found, comb, tally, are_members)
        scores[:, first:stop] = np.add.reduceat(by_part, starts[:-1], axis=1)
    return scores * np.float32(comb.weight)


def _blocks(count: int, arcs: Arcs, comb: Comb) -> list[tuple[int, int]]:
    few_vertices = _VERTICES_PER_BLOCK * arcs.curves.size // len(arcs.along)
    size = max(_CROSSINGS_PER_BLOCK // len(comb.offsets), few_vertices)
    blocks = math.ceil(count / max(size, _LEAST_TRACKS_PER_BLOCK))
    return list(itertools.pairwise(count * k // blocks for k in range(blocks + 1)))


def _score_direction(job: Job, task: tuple[np.ndarray, Comb, int]) -> np.ndarray:
    tracks, comb, seed = task
    queries, rng = seen_by(comb, job.queries), np.random.default_rng(seed)
    reference = seen_by(comb, job.reference) if job.reference else queries
    size, are_members = reference.curves.size, job.reference is None
    error, is_all = THINNING_SHARE * job.tol * size, are_members and len(tracks) == size
    ends, kept = ends_of(reference, comb, error, rng, keep=is_all)
    tally = tally_of(ends, sorts=len(tracks) > min(_FEW_TRACKS, size / _FEW_ONE_IN))
    return score_tracks(queries, tracks, comb, tally, are_members, kept) / size
