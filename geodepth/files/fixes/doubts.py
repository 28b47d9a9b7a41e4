"""Look at the finished tracks, and say so if they cannot be right."""

import numpy as np
import pandas as pd

from geodepth.core.journeys.records import lengths
from geodepth.errors import Option
from geodepth.files.fixes.ground import ground_points, seconds_of
from geodepth.files.fixes.pauses import joining_pauses
from geodepth.files.fixes.pieces import Namer
from geodepth.files.fixes.plausibility import Reading, Sample, follow, gain, is_clear
from geodepth.files.fixes.positions import Fixes
from geodepth.files.fixes.questions import AXES
from geodepth.files.fixes.roles import SAMPLE_ROWS, whole_groups
from geodepth.files.read_options import Settings

_LOOK_AHEAD = 8  # fixes
_FASTEST_TO_AND_FRO = 10.0  # m/s; nothing keeps that up between each fix and the next
_FASTEST = 500.0  # m/s
_ID, _TIME = Option("id"), Option("time")

_STILL = (
    "No track moves. If other columns hold the position, name them with ",
    *AXES,
    ".",
)
_UNORDERED = (
    "The rows do not seem to be in order of travel, and no time was found. "
    "Name the column that orders them with ",
    _TIME,
    ", or the tracks' id with ",
    _ID,
    ".",
)
_RESTARTS = (
    ": the clock restarts or runs backward, and the rows' own order is smoother. "
    "If these are several tracks, name their id with ",
    _ID,
    "; if the clock is wrong, keep the rows' order with ",
    Option("time", []),
    ".",
)
_ZIGZAGS = (
    ": the fixes zigzag between places. If these are several tracks, name their id "
    "with ",
    _ID,
    ", or the right ",
    _TIME,
    ".",
)


def check_tracks(
    fixes: Fixes, track: np.ndarray, has_id: bool, name: Namer, settings: Settings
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
        [first] = name(odd[:1])
        others = " and others" if track[odd[0]] != track[odd[-1]] else ""
        return f"The track {first!r}{others}" if first else "The track"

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
    elif not (cuts.max_gap or cuts.split or report.remarks):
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
