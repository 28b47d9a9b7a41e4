"""How plausibly fixes move, when they are joined into tracks in one way or another.

Each fix has two *surprises*, both logarithms. One is how far it lies from where the
track so far leads: staying put or going straight on, whichever is nearer. The other is
how far its interval differs from the one before. A track's first fix could be anywhere,
so cutting a track has a price. Two readings are compared by their sums of surprises.
"""

from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.trajectories.records import lengths

_BEST_FORECAST = 0.05  # of a step or an interval; to be nearer earns nothing more
_MOST_GAIN = 3.0  # from one fix, so that a few wild ones decide nothing
_CLEAR_GAIN = 0.3  # for each fix that a change links to another: a third nearer
_LITTLE = 0.1  # a loss of less than this for each such fix is none
_LONG, _MOST_CUTS = 3, 0.7  # usual steps or intervals; a share of the cuts


class Verdict(Enum):
    """What parting tracks by a column does to them."""

    SAME = auto()  # nothing
    UNTANGLES = auto()  # they were several at one time, and get smoother
    OVERLAPS = auto()  # they may have been: either their ways or their clocks say so
    BREAKS = auto()  # it cuts at long pauses or jumps
    UNCLEAR = auto()  # it cuts at ordinary steps, as a date does
    MIXES = auto()  # it takes fixes from here and there, as a quality class does


class Sample(NamedTuple):
    """Fixes in order of time, or of the rows if there is none."""

    points: np.ndarray  # on the ground
    seconds: np.ndarray | None
    rows: np.ndarray  # where each stood

    @classmethod
    def of(cls, points: np.ndarray, seconds: np.ndarray | None) -> "Sample":
        if seconds is None:
            return cls(points, None, np.arange(len(points)))
        rows = np.argsort(seconds, kind="stable")[: np.isfinite(seconds).sum()]
        return cls(points[rows], seconds[rows], rows)


class Reading(NamedTuple):
    """A sample joined into tracks. All is in the order of travel, track by track."""

    rows: np.ndarray
    points: np.ndarray
    is_linked: np.ndarray  # to the fix before
    steps: np.ndarray  # from it, or 0
    intervals: np.ndarray
    in_space: np.ndarray  # the surprises
    in_time: np.ndarray

    def by_row(self, values: np.ndarray) -> np.ndarray:
        spread = np.zeros(self.rows.max() + 1, values.dtype)
        spread[self.rows] = values
        return spread

    def previous(self) -> np.ndarray:
        return self.by_row(np.where(self.is_linked, np.roll(self.rows, 1), -1))


def follow(sample: Sample, track: np.ndarray) -> Reading:
    """`track` numbers the tracks from 0, row by row."""
    own = track[sample.rows].astype(np.min_scalar_type(track.max()))  # sorts by radix
    order = np.argsort(own, kind="stable")
    points = sample.points.take(order, axis=0)
    is_linked = np.r_[False, np.diff(own[order]) == 0]
    moves = np.diff(points, axis=0, prepend=points[:1])
    steps, intervals = lengths(moves) * is_linked, np.ones(len(order))
    if sample.seconds is not None:
        intervals = np.diff(sample.seconds[order], prepend=0)

    runs = is_linked & (intervals > 0)
    has_pace = runs & np.roll(runs, 1)
    pace = np.divide(
        intervals, np.roll(intervals, 1), np.ones(len(order)), where=has_pace
    )
    miss = lengths(moves - np.roll(moves, 1, axis=0) * pace[:, None])
    miss = np.where(has_pace, np.clip(miss, _BEST_FORECAST * steps, steps), steps)
    extent = (
        2 * np.sqrt(sample.points[:: len(order) // 1000 + 1].var(axis=0).sum()) or 1
    )
    in_space = np.log(np.where(is_linked, miss / extent, 1) + 1e-6)
    offbeat = np.maximum(abs(pace - 1) / (pace + 1), _BEST_FORECAST)
    in_time = np.log(np.where(has_pace & (sample.seconds is not None), offbeat, 1))
    return Reading(
        sample.rows[order], points, is_linked, steps, intervals, in_space, in_time
    )


def combined(*codes: np.ndarray) -> np.ndarray:
    """Numbers from 0 for the combinations of numbers from 0."""
    total = codes[0]
    for more in codes[1:]:
        total = pd.factorize(total.astype(np.int64) * (int(more.max()) + 1) + more)[0]
    return total


def roughness(reading: Reading) -> float:
    """The mean logarithm of the steps. Times count only through their order.

    Standing still does not count, or rows sorted by receiver would be the smoothest.
    """
    extent = np.sqrt(reading.points.var(axis=0).sum()) or 1
    steps = np.where(reading.is_linked, reading.steps / extent, 2)
    return float(np.log(steps[steps > 0] + 1e-6).mean())


def gain(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """How much less each fix surprises."""
    return np.clip(old - new, -_MOST_GAIN, _MOST_GAIN)


def is_clear(total: Any, count: Any) -> Any:
    """Whether a gain over so many fixes is both large, and beyond chance."""
    return total > np.maximum(_CLEAR_GAIN * count, 2 + 2 * np.sqrt(count))


def judge(sample: Sample, whole: Reading, track: np.ndarray) -> Verdict:
    """`track` parts the tracks of `whole` further."""
    cuts = whole.is_linked & (track[whole.rows] != np.roll(track[whole.rows], 1))
    if not (count := int(cuts.sum())):
        return Verdict.SAME
    parted = follow(sample, track)
    space, clock = (
        gain(whole.by_row(old), parted.by_row(new)).sum()
        for old, new in (
            (whole.in_space, parted.in_space),
            (whole.in_time, parted.in_time),
        )
    )
    new_tracks = whole.is_linked.sum() - parted.is_linked.sum()
    if count > new_tracks:
        # Places that one animal visits by turns are smoother apart too, but its one
        # steady clock is then in pieces.
        keeps_time = clock > -_LITTLE * count
        if (
            is_clear(space + clock / 2, count)
            and keeps_time
            and space > -_LITTLE * count
        ):
            return Verdict.UNTANGLES
        in_blocks = np.count_nonzero(np.diff(track)) <= track.max()
        if is_clear(max(clock, space / 5), count) or (in_blocks and keeps_time):
            return Verdict.OVERLAPS
    if _breaks(whole, cuts).mean() > _MOST_CUTS:
        return Verdict.BREAKS
    is_promising = max(space, space + clock / 2) > max(2, _CLEAR_GAIN * count / 2)
    recurs = count > np.clip(len(track) / 4, new_tracks, 3 * new_tracks)
    # Fixes that mostly stand still, as at receivers, can refute nothing.
    is_refuted = recurs and not is_promising and np.median(whole.steps) > 0
    return Verdict.MIXES if is_refuted else Verdict.UNCLEAR


def _breaks(whole: Reading, cuts: np.ndarray) -> np.ndarray:
    """Which cuts are long beside the pieces on either side, in time or in space."""
    is_inner = whole.is_linked & ~cuts
    firsts = np.flatnonzero(~is_inner)
    counts = np.add.reduceat(is_inner, firsts)
    after = np.flatnonzero(cuts[firsts])
    have_steps = (counts[after] > 0) & (counts[after - 1] > 0)

    def stand_out(values: np.ndarray) -> np.ndarray:
        usual = np.add.reduceat(values * is_inner, firsts) / np.maximum(counts, 1)
        return values[cuts] > _LONG * np.maximum(usual[after], usual[after - 1])

    return have_steps & (stand_out(whole.intervals) | stand_out(whole.steps))
