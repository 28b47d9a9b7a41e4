"""The runs of fixes that become rows, and what can be measured of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geodepth.core.journeys.records import LONG_GAP, Journeys, Records, lengths
from geodepth.files.fixes.ground import (
    along_ground,
)
from geodepth.files.fixes.positions import Fixes

_MUCH_OF_JOURNEY = 0.1
Namer = Callable[[np.ndarray], list[str]]  # the tracks of some fixes


class Pieces(NamedTuple):
    runs: Journeys
    columns: dict[str, np.ndarray]  # `season` and `complete`, where they apply

    def take(self, which: np.ndarray) -> "Pieces":
        columns = {name: values[which] for name, values in self.columns.items()}
        return Pieces(self.runs.take(which), columns)


def at_pauses(pieces: Pieces, pauses_after: np.ndarray) -> Pieces:
    runs = pieces.runs
    pauses = np.flatnonzero(pauses_after)
    source = np.searchsorted(runs.firsts, pauses, "right") - 1
    pauses = pauses[(source >= 0) & (pauses < np.append(runs.lasts, 0)[source])]
    counts = (
        1 + np.searchsorted(pauses, runs.lasts) - np.searchsorted(pauses, runs.firsts)
    )
    source = np.repeat(np.arange(len(counts)), counts)
    firsts, lasts = (
        np.sort(np.r_[runs.firsts, pauses + 1]),
        np.sort(np.r_[runs.lasts, pauses]),
    )
    are_whole = (runs.are_whole & (counts == 1))[source]
    return pieces.take(source)._replace(runs=Journeys(firsts, lasts, are_whole))


def ground_lengths(records: Records, fixes: Fixes, runs: Journeys) -> np.ndarray:
    steps = along_ground(lengths(np.diff(records.points, axis=0)), fixes.crs)
    if (segments := fixes.segments()) is not None:
        steps *= np.diff(segments) == 0
    covered = np.r_[0, np.cumsum(steps)]
    return covered[runs.lasts] - covered[runs.firsts]


def have_gaps(records: Records, runs: Journeys, by_way: bool) -> np.ndarray:
    """A gap is long if it is unusual, and hides much of the journey's time or way."""
    usual = records.usual_interval[records.track[runs.firsts]]
    longest = runs.largest(records.intervals)
    durations = records.seconds[runs.lasts] - records.seconds[runs.firsts]
    are_long = (longest > LONG_GAP * usual) & (longest > _MUCH_OF_JOURNEY * durations)
    if not by_way:
        return are_long
    gaps = np.flatnonzero(
        records.intervals > (LONG_GAP * records.usual_interval)[records.track]
    )
    jumps = np.zeros(len(records.points))
    jumps[gaps] = lengths(records.points[gaps] - records.points[gaps - 1])
    some = np.flatnonzero(longest > LONG_GAP * usual)
    reach = runs.take(some).reach(records.points)
    are_long[some] |= runs.take(some).largest(jumps) > 3 * _MUCH_OF_JOURNEY * reach
    return are_long
