"""How fast each track can move and how noisy it is, whatever wild fixes it has."""

import math

import numpy as np

from geodepth.core.jit import entry, inlined
from geodepth.core.journeys.records import Records, lengths, quantiles
from geodepth.core.journeys.stays import apart

_RUN = 4  # steps
_ALIKE = 0.8  # the least ratio of two lengths that count as the same
_TOP_SHARE = 0.995
_ENOUGH_RUNS = 10  # for a track to go by its own speed alone
_SPARED_HOPS = 2  # from the factory, and back


def top_speeds(records: Records) -> np.ndarray:
    """From straight runs, and from hops that last. Wild fixes make neither."""
    runs, hops = np.zeros((2, len(records.points)), np.float32)
    _measure(records.points, records.seconds, records.offsets, runs, hops)
    count, on_runs, on_hops = (
        len(records.firsts),
        np.flatnonzero(runs),
        np.flatnonzero(hops),
    )
    own = np.maximum(
        quantiles(runs[on_runs], records.track[on_runs], count, _TOP_SHARE),
        quantiles(
            hops[on_hops], records.track[on_hops], count, _TOP_SHARE, _SPARED_HOPS
        ),
    )
    is_unsure = np.bincount(records.track[on_runs], minlength=count) < _ENOUGH_RUNS
    usual = np.median(own[own > 0]) if own.any() else 0.0
    return np.where(is_unsure, np.maximum(own, usual), own)


@entry
def _measure(
    points: np.ndarray,
    seconds: np.ndarray,
    offsets: np.ndarray,
    runs: np.ndarray,
    hops: np.ndarray,
) -> None:
    for track in range(len(offsets) - 1):
        first, end = offsets[track], offsets[track + 1]
        for row in range(first, end - _RUN):
            runs[row] = _run_speed(points, seconds, row)
        for row in range(first + 2, end - 3):
            hops[row] = _hop_speed(points, seconds, row)


@inlined
def _run_speed(points: np.ndarray, seconds: np.ndarray, row: int) -> float:
    """0 unless the steps from this fix keep their direction."""
    way, slowest = 0.0, math.inf
    for step in range(row, row + _RUN):
        metres = apart(points, step, points[step + 1])
        way, slowest = (
            way + metres,
            min(slowest, metres / (seconds[step + 1] - seconds[step])),
        )
    if apart(points, row, points[row + _RUN]) <= _ALIKE * way:
        return 0.0
    return min(way / (seconds[row + _RUN] - seconds[row]), 2 * slowest)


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
