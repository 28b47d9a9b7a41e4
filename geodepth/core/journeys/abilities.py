"""How fast each track can move and how noisy it is, whatever wild fixes it has."""

import math

import numpy as np

from geodepth.core.jit import entry, inlined
from geodepth.core.journeys.records import Records, lengths, quantiles
from geodepth.core.journeys.stays import apart

_VERY_STRAIGHT = 0.98  # the way made good, over the length
_ALIKE = 0.8  # the least ratio of two lengths that count as the same
_TOP_SHARE = 0.995
_ENOUGH_RUNS = 10  # for a track to go by its own speed alone
# The fastest long runs, short runs and hops that are not believed. A hop may lead from
# the factory, and another back.
_SPARED = (0, 1, 2)


def top_speeds(records: Records) -> np.ndarray:
    """From straight runs, and from hops that last. Wild fixes seldom make either."""
    speeds = np.zeros((len(_SPARED), len(records.points)), np.float32)
    _measure(records.points, records.seconds, records.offsets, speeds)
    count, rows = len(records.firsts), [np.flatnonzero(kind) for kind in speeds]
    own = np.maximum.reduce(
        [
            quantiles(kind[some], records.track[some], count, _TOP_SHARE, spared)
            for kind, some, spared in zip(speeds, rows, _SPARED)
        ]
    )
    is_unsure = np.bincount(records.track[rows[0]], minlength=count) < _ENOUGH_RUNS
    usual = np.median(own[own > 0]) if own.any() else 0.0
    return np.where(is_unsure, np.maximum(own, usual), own)


@entry
def _measure(
    points: np.ndarray, seconds: np.ndarray, offsets: np.ndarray, speeds: np.ndarray
) -> None:
    for track in range(len(offsets) - 1):
        first, end = offsets[track], offsets[track + 1]
        for row in range(first, end - 4):
            speeds[0, row] = _run_speed(points, seconds, row, row + 4, _ALIKE)
        for row in range(first, end - 2):
            speeds[1, row] = _run_speed(points, seconds, row, row + 2, _VERY_STRAIGHT)
        for row in range(first + 2, end - 3):
            speeds[2, row] = _hop_speed(points, seconds, row)


@inlined
def _run_speed(
    points: np.ndarray, seconds: np.ndarray, first: int, last: int, straightness: float
) -> float:
    """0 unless the steps keep their direction."""
    way, slowest = 0.0, math.inf
    for step in range(first, last):
        metres = apart(points, step, points[step + 1])
        way += metres
        slowest = min(slowest, metres / (seconds[step + 1] - seconds[step]))
    if apart(points, first, points[last]) <= straightness * way:
        return 0.0
    return min(way / (seconds[last] - seconds[first]), (last - first) * slowest / 2)


@inlined
def _hop_speed(points: np.ndarray, seconds: np.ndarray, row: int) -> float:
    """0 unless the step from this fix leads from one resting place to another."""
    metres = apart(points, row, points[row + 1])
    for side in (1, 2):
        before, after = (
            apart(points, row - side, points[row]),
            apart(points, row + 1 + side, points[row + 1]),
        )
        if before + after >= (1 - _ALIKE) * metres:
            return 0.0
    return metres / (seconds[row + 1] - seconds[row])


def noise_levels(records: Records, share: float) -> np.ndarray:
    """A quantile of how far a fix lies from its neighbours, or from their middle."""
    rows = records.sample
    before = np.maximum(rows - 1, records.firsts[:, None])
    after = np.minimum(rows + 1, records.lasts[:, None])
    at, one, other = records.points[rows], records.points[before], records.points[after]
    off = np.minimum.reduce(
        [lengths(at - place) for place in (one, other, (one + other) / 2)]
    )
    return np.quantile(off, share, axis=1, method="lower")
