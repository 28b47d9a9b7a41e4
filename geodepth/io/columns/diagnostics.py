"""Diagnostics: say so if the chosen columns make tracks that cannot be right."""

import numpy as np
import pandas as pd

from geodepth.errors import Option
from geodepth.io.columns.plausibility import Reading, Sample, follow, gain, is_clear
from geodepth.io.columns.questions import AXES
from geodepth.io.columns.roles import SAMPLE_ROWS, whole_groups
from geodepth.io.options import Settings
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.records import ground_points, lengths, seconds_of

_LOOK_AHEAD = 8  # fixes
_FASTEST_TO_AND_FRO = 10.0  # m/s; nothing keeps that up between each fix and the next
_FASTEST = 500.0  # m/s
_ID, _TIME = Option("id"), Option("time")

_STILL = "No track moves; ", *AXES, " name other columns."
_UNORDERED = "The rows are not in order of travel; ", _TIME, " names their time."
_RESTARTS = ": the clock restarts or runs backward; ", _ID, " parts several tracks."
_ZIGZAGS = ": the fixes zigzag between places; ", _ID, " parts several tracks."

_ROUND_GAPS = ("30min", "1h", "2h", "4h", "8h", "12h", "1D", "2D", "7D", "30D", "90D")
_PAUSE = 20  # usual intervals
_FAR = 0.25  # of a track's extent
_LEAST_STEPS = 3


def check_tracks(
    fixes: Fixes, track: np.ndarray, has_id: bool, names: list[str], settings: Settings
) -> None:
    """`fixes` are in order of travel. Only the first fault is named."""
    report, cuts = settings.report, settings.cuts
    if report.questions:  # the tracks rest on stand-in answers
        return
    rows = np.flatnonzero(whole_groups(track))
    rows = rows[rows - np.searchsorted(track, track[rows]) < SAMPLE_ROWS // 2]
    some, own = fixes.take(rows), pd.factorize(track[rows])[0]
    points = ground_points(some.xy, some.crs)
    reading = follow(Sample(points, seconds_of(some.times), np.arange(len(rows))), own)

    def subject(odd: np.ndarray) -> str:
        """Of the tracks that these fixes are in."""
        first = names[track[odd[0]]]
        others = " and others" if track[odd[0]] != track[odd[-1]] else ""
        return f"The track {first!r}{others}" if first else "In the one track"

    is_untimed = some.times is None
    if (
        not reading.steps.any()
        and reading.is_linked.mean() > 0.9
        and settings.x is None
    ):
        report.remark(*_STILL)
    elif is_untimed and settings.time is None and is_scatter(points, own).mean() > 0.5:
        report.remark(*_UNORDERED)
    elif not is_untimed and (odd := _restarts(points, own, some.rows)).any():
        report.remark(subject(rows[odd[own]]), *_RESTARTS)
    elif (odd := _zigzags(reading, own, some, has_id)).any():
        report.remark(subject(rows[odd[own]]), *_ZIGZAGS)
    elif not (cuts.max_gap or cuts.split):
        after, gap = joining_pauses(fixes, track)
        if len(after):
            cause = ": journeys are joined across long pauses. "
            report.remark(subject(after), cause, Option("max_gap", gap), " parts them.")


def is_scatter(points: np.ndarray, track: np.ndarray) -> np.ndarray:
    """For each track, whether the next fix is hardly nearer than any other."""
    is_step = np.diff(track) == 0
    others = np.lexsort((np.random.default_rng(0).random(len(track)), track))
    in_order, at_random = (
        np.bincount(track[1:], lengths(np.diff(own, axis=0)) * is_step, track[-1] + 1)
        for own in (points, points[others])
    )
    return (np.bincount(track) >= 8) & (in_order > 0.65 * at_random)


def _restarts(points: np.ndarray, track: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each track, whether it is clearly rougher by time than as its `rows` came."""
    order = np.argsort(rows, kind="stable")
    timed = follow(Sample.of(points, None), track)
    listed = follow(Sample(points[order], None, order), track)
    # Rows that are merely newest first have the same neighbours.
    is_moved = (timed.previous() != listed.previous()) & (
        abs(np.diff(rows, prepend=-1)) != 1
    )
    counts = np.bincount(track, is_moved)
    gains = np.bincount(
        track, gain(timed.by_row(timed.in_space), listed.by_row(listed.in_space))
    )
    is_rougher = (counts > 3) & is_clear(gains / 2, counts / 2)
    # A few dates that are read wrongly cost few steps, but long ones.
    added, spared = (
        np.bincount(track, one.by_row(one.steps) * is_moved) for one in (timed, listed)
    )
    whole = np.bincount(track, listed.by_row(listed.steps))
    return is_rougher | ((counts > 1) & (added > np.maximum(5 * spared, whole / 4)))


def _zigzags(
    reading: Reading, track: np.ndarray, fixes: Fixes, has_id: bool
) -> np.ndarray:
    """For each track, whether many of its steps go far and are soon undone."""
    points, steps = reading.points, reading.steps
    is_wrong = _comebacks(points, track) < steps / 10
    if fixes.times is not None and fixes.times.dtype.kind == "M" and fixes.crs:
        if has_id:  # an animal may well go to and fro between two fixes
            is_wrong &= steps > _FASTEST_TO_AND_FRO * reading.intervals
        if (fixes.times != fixes.times.astype("M8[D]")).any():  # dates give no speed
            moves = np.diff(points, axis=0, prepend=points[:1])
            turns_back = np.einsum("ij,ij->i", moves, np.roll(moves, 1, axis=0)) < 0
            is_wrong |= turns_back & (steps > _FASTEST * reading.intervals)
    firsts = np.flatnonzero(~reading.is_linked)
    extents = lengths(
        np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts)
    )
    is_far = (
        steps > np.maximum(extents, np.median(extents))[track] / 50
    )  # beyond jitter
    counts = np.bincount(track, is_wrong & is_far)
    return (counts >= 5) & (counts > np.bincount(track) / 4)


def _comebacks(points: np.ndarray, track: np.ndarray) -> np.ndarray:
    """How near the next few fixes come to where the step to each fix began."""
    nearest = np.full(len(track), np.inf)
    for lag in range(2, min(_LOOK_AHEAD + 1, len(track))):
        apart = lengths(points[lag:] - points[:-lag])
        apart[track[lag:] != track[:-lag]] = np.inf
        own = nearest[1 : len(apart) + 1]
        np.minimum(own, apart, out=own)
    return nearest


def joining_pauses(fixes: Fixes, track: np.ndarray) -> tuple[np.ndarray, str]:
    """The fixes after pauses that outlast a far journey on either side.

    And a round `max_gap` that would cut there, but not within the journeys.
    """
    none = np.empty(0, dtype=int), ""
    if fixes.times is None or fixes.times.dtype.kind != "M":
        return none
    ticks = fixes.times.view(np.int64)
    intervals = np.diff(ticks) * (np.diff(track) == 0)
    some = intervals[:: len(track) // SAMPLE_ROWS + 1]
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
