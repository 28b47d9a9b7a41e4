"""Notice tracks that join the journeys of different days."""

import numpy as np
import pandas as pd

from geodepth.core.journeys.records import lengths
from geodepth.files.fixes.positions import Fixes

_ROUND_GAPS = ("30min", "1h", "2h", "4h", "8h", "12h", "1D", "2D", "7D", "30D", "90D")
_PAUSE = 20  # usual intervals
_FAR = 0.25  # of a track's extent
_LEAST_STEPS = 3
_LOOKED_AT = 50_000  # intervals


def joining_pauses(fixes: Fixes, track: np.ndarray) -> tuple[np.ndarray, str]:
    """The fixes after pauses that outlast a far journey on either side.

    And a round `max_gap` that would cut there, but not within the journeys.
    """
    none = np.empty(0, dtype=int), ""
    if fixes.times is None or fixes.times.dtype.kind != "M":
        return none
    ticks = fixes.times.view(np.int64)
    intervals = np.diff(ticks) * (np.diff(track) == 0)
    some = intervals[:: len(track) // _LOOKED_AT + 1]
    if not (some > 0).any():
        return none
    gaps = pd.to_timedelta(_ROUND_GAPS).as_unit("us").asi8
    least = max(_PAUSE * float(np.median(some[some > 0])), float(gaps[0]))
    if intervals.max() <= least:
        return none

    firsts = np.flatnonzero(np.r_[True, (intervals > least) | (np.diff(track) != 0)])
    lasts = np.r_[firsts[1:], len(track)] - 1
    is_journey = _go_far(fixes.xy[:, :2], firsts, track) & (
        lasts - firsts >= _LEAST_STEPS
    )
    durations, pauses = ticks[lasts] - ticks[firsts], intervals[lasts[:-1]]
    joins = is_journey[:-1] & is_journey[1:]
    joins &= pauses > np.maximum(durations[:-1], durations[1:])
    if not joins.any():
        return none
    between = np.sqrt(least * pauses[joins].min())
    return firsts[1:][joins], _ROUND_GAPS[np.searchsorted(gaps, between, "right") - 1]


def _go_far(xy: np.ndarray, firsts: np.ndarray, track: np.ndarray) -> np.ndarray:
    """Which pieces span much of their track, or of a usual one. A burst does not."""
    low, high = np.minimum.reduceat(xy, firsts), np.maximum.reduceat(xy, firsts)
    owner = pd.factorize(track[firsts])[0]
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    whole = lengths(
        np.maximum.reduceat(high, starts) - np.minimum.reduceat(low, starts)
    )
    return lengths(high - low) > _FAR * np.maximum(whole, np.median(whole))[owner]
