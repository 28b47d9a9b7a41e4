"""Sampling for tracks on a network, where few distinct steps make up all of them.

There the depth jumps from each step to the next, which shared lines are slow to find.
So each distinct step of the queries gets points of its own, with a line through each.
Each distinct step of the reference is crossed once, and carries the set of its tracks
as bits. A ray meets the union of the sets that it crosses.

Nothing is interpolated, so there is no bias to allow for.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geodepth.curves import Curves, Segments, offsets, owners
from geodepth.depth.sampling.comb import Comb, Extent, extent_of
from geodepth.depth.sampling.refinement import Effort, first_effort, refine
from geodepth.depth.sampling.standard_errors import InPlane
from geodepth.depth.sampling.views import draw_combs
from geodepth.depth.shared_steps import Steps, may_share_steps, steps_of
from geodepth.runtime.jit import entry
from geodepth.runtime.runner import Runner, checkpoint, slices

_MOST_WORDS = 2**23  # in the sets of the reference, and in those of a block of rays
_PER_CROSSING, _PER_WORD = 6e-9, 4e-10  # seconds; see `methods`
_MARGIN = 0.15  # of `tol`, since the noise is known from few directions


class Network(NamedTuple):
    """The distinct steps of the reference."""

    ends: np.ndarray
    sets: np.ndarray  # a row of words for each step, with a bit for each track
    size: int


class Points(NamedTuple):
    """Each lies at random on a stretch of a step, which has equally long ones."""

    start: np.ndarray
    stretch: np.ndarray
    step: np.ndarray


class _Round(NamedTuple):
    network: Network
    points: Points
    segments: Segments  # of the tracks that are left, which count from 0
    which: np.ndarray


def estimate_on_network(
    queries: Curves,
    reference: Curves,
    tol: float,
    seed: int,
    runner: Runner,
    budget: float,
) -> tuple[np.ndarray, np.ndarray] | None:
    """Depths and their errors; or None, if that is forecast to take more seconds."""
    is_points = len(queries.xy) == queries.size
    if is_points or not may_share_steps(reference):
        return None
    theirs, words = steps_of(reference), math.ceil(reference.size / 64)
    if len(theirs[1].ends) * words > _MOST_WORDS:
        return None
    network = Network(theirs[1].ends, _sets(*theirs, words), reference.size)
    own, extent = steps_of(queries), extent_of(reference.corners(), queries.corners())
    directions, least = first_effort(tol)
    first = _round(network, *own, np.arange(queries.size), least)
    if directions * _seconds(first, extent) > budget:
        return None

    def scan(
        tracks: np.ndarray, effort: Effort, rng: np.random.Generator
    ) -> Iterator[np.ndarray]:
        shared = _round(network, *own, tracks, effort.lines)
        combs = draw_combs(shared.points.start, effort.directions, 1, extent, rng)
        tasks = [(comb, int(rng.integers(2**63))) for comb in combs]
        for values in runner.map(_score_direction, shared, tasks):
            yield np.array([values, np.full_like(values, _MARGIN * tol), 0 * values])

    return refine(scan, queries.size, tol, seed, InPlane())


def _sets(segments: Segments, steps: Steps, words: int) -> np.ndarray:
    sets = np.zeros((len(steps.ends), words), np.int64)
    word, bit = divmod(segments.track, 64)
    np.bitwise_or.at(sets, (steps.which, word), 1 << bit)
    return sets


def _round(
    network: Network, segments: Segments, steps: Steps, tracks: np.ndarray, least: int
) -> _Round:
    """Each of these tracks gets at `least` so many points."""
    is_left = np.isin(segments.track, tracks)
    left = Segments(*(column[is_left] for column in segments))
    used, which = np.unique(steps.which[is_left], return_inverse=True)
    counts = np.ones(len(used), dtype=np.int64)
    np.maximum.at(
        counts, which, np.ceil(least * left.weight * (left.length > 0)).astype(int)
    )
    step, (start, end) = owners(offsets(counts)), np.hsplit(steps.ends[used], 2)
    stretch = ((end - start) / counts[:, None])[step]
    nth = np.arange(len(step)) - offsets(counts)[step]
    points = Points(start[step] + nth[:, None] * stretch, stretch, step)
    return _Round(
        network, points, left._replace(track=tracks.searchsorted(left.track)), which
    )


def _seconds(shared: _Round, extent: Extent) -> float:
    """Of a direction, on average over a few."""
    network, xy = shared.network, shared.points.start
    crossings = []
    for comb in draw_combs(xy, 4, 1, extent, np.random.default_rng(0)):
        reach = _lines_crossed(network, np.sort(_across(xy, comb)), comb)
        crossings.append(np.diff(reach).sum() + len(xy))
    return float(np.mean(crossings)) * (
        _PER_CROSSING + _PER_WORD * network.sets.shape[1]
    )


def _across(xy: np.ndarray, comb: Comb) -> np.ndarray:
    return (xy[:, 1] - comb.extent.y) * comb.cos - (xy[:, 0] - comb.extent.x) * comb.sin


def _lines_crossed(network: Network, lines: np.ndarray, comb: Comb) -> np.ndarray:
    """For each step, the first and stop of the lines at these ascending offsets."""
    one, other = (_across(xy, comb) for xy in np.hsplit(network.ends, 2))
    low, high = np.minimum(one, other), np.maximum(one, other)
    slack = comb.extent.tolerance
    return lines.searchsorted(np.column_stack([low - slack, high + slack]))


def _score_direction(shared: _Round, task: tuple[Comb, int]) -> np.ndarray:
    """The mean of the lesser stabbing number along each track, from 0 to 1."""
    (network, points, segments, which), (comb, seed) = shared, task
    shares = np.random.default_rng(seed).random((len(points.step), 1))
    xy = points.start + shares * points.stretch
    across, words = _across(xy, comb), network.sets.shape[1]
    order, lesser = np.argsort(across), np.empty(len(xy))
    for block in slices(len(xy), _MOST_WORDS // words // 8):
        checkpoint()
        some = order[block]
        met = np.zeros((2, len(some), words), np.int64)
        _meet(network, _lines_crossed(network, across[some], comb), xy[some], comb, met)
        lesser[some] = np.bitwise_count(met.view(np.uint64)).sum(axis=2).min(axis=0)
    by_step = np.bincount(points.step, lesser) / np.bincount(points.step)
    values = np.bincount(segments.track, by_step[which] * segments.weight)
    return values * comb.weight / network.size


@entry
def _meet(
    network: Network, crossed: np.ndarray, xy: np.ndarray, comb: Comb, met: np.ndarray
) -> None:
    """Add each step's tracks to the rays that cross it: those ahead, and behind."""
    for step in range(len(crossed)):
        x, y = network.ends[step, 0], network.ends[step, 1]
        dx, dy = network.ends[step, 2] - x, network.ends[step, 3] - y
        if dy * comb.cos < dx * comb.sin:
            dx, dy = -dx, -dy
        slack = comb.extent.tolerance * math.sqrt(dx * dx + dy * dy)
        tracks = network.sets[step]
        for line in range(crossed[step, 0], crossed[step, 1]):
            side = dx * (xy[line, 1] - y) - dy * (xy[line, 0] - x)
            for ray in range(int(side > slack), 1 + (side >= -slack)):  # both, if on it
                own = met[ray, line]
                for word in range(len(own)):
                    own[word] |= tracks[word]
