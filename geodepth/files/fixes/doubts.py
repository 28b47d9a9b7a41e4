"""Look at the finished tracks, and say so if they cannot be right."""

import numpy as np
import pandas as pd

from geodepth.core.journeys.records import lengths
from geodepth.errors import Option
from geodepth.files.fixes.ground import ground_points, seconds_of
from geodepth.files.fixes.plausibility import Sample, follow, is_clear
from geodepth.files.fixes.positions import Fixes
from geodepth.files.fixes.questions import AXES
from geodepth.files.fixes.roles import SAMPLE_ROWS, whole_groups
from geodepth.files.fixes.splitting import Namer
from geodepth.files.read_options import Settings

_LOOK_AHEAD = 8  # fixes
_FASTEST_TO_AND_FRO = 10.0  # m/s; nothing keeps that up between each fix and the next
_FASTEST = 500.0  # m/s
_GAPS = (
    "10min",
    "30min",
    "1h",
    "2h",
    "4h",
    "8h",
    "12h",
    "1D",
    "2D",
    "7D",
    "30D",
    "90D",
)


def check_tracks(
    fixes: Fixes,
    track: np.ndarray,
    has_id: bool,
    name: Namer,
    settings: Settings,
) -> None:
    """`fixes` are in order of travel."""
    if settings.report.questions:  # the tracks rest on stand-in answers
        return
    rows = np.flatnonzero(whole_groups(track))
    within = rows - np.searchsorted(track, track[rows])
    rows = rows[within < SAMPLE_ROWS // 2]
    some, own = fixes.take(rows), pd.factorize(track[rows])[0]
    points = ground_points(some.xy, some.crs)
    options = "their id with ", Option("id"), ", or the right ", Option("time"), "."

    def tracks(are_odd: np.ndarray) -> str:
        return _subject(name, rows[np.searchsorted(own, np.flatnonzero(are_odd))])

    is_still = (
        np.bincount(
            own[1:], lengths(np.diff(points, axis=0)) * (np.diff(own) == 0), own[-1] + 1
        )
        == 0
    )
    if is_still.all() and len(own) > 10 * len(is_still) and settings.x is None:
        settings.report.remark(
            "No track moves. If other columns hold the position, name them with ",
            *AXES,
            ".",
        )
    if some.times is None:
        if settings.time is None and (odd := is_scatter(points, own)).mean() > 0.5:
            settings.report.remark(
                "The rows do not seem to be in order of travel, and no time was found. "
                "Name the column that orders them with ",
                Option("time"),
                ", or the tracks' id with ",
                Option("id"),
                ".",
            )
    elif (odd := _restarts(some, points, own)).any():
        settings.report.remark(
            f"{tracks(odd)}: the clock restarts or runs backward, and the rows' own "
            "order is smoother. If these are several tracks, name their id with ",
            Option("id"),
            "; if the clock is wrong, keep the rows' order with ",
            Option("time", []),
            ".",
        )
        return
    if (odd := _zigzags(some, points, own, has_id)).any():
        settings.report.remark(
            f"{tracks(odd)}: the fixes zigzag between places. If these are several "
            "tracks, name ",
            *options,
        )
    elif (
        not (settings.cuts.max_gap or settings.cuts.split)
        and not settings.report.remarks
    ):
        _check_pauses(fixes, track, name, settings)


def is_scatter(points: np.ndarray, track: np.ndarray) -> np.ndarray:
    """For each track, whether the next fix is hardly nearer than any other."""
    is_step = np.diff(track) == 0
    others = np.lexsort((np.random.default_rng(0).random(len(track)), track))
    in_order, at_random = (
        np.bincount(track[1:], lengths(np.diff(own, axis=0)) * is_step, track[-1] + 1)
        for own in (points, points[others])
    )
    return (np.bincount(track) >= 8) & (in_order > 0.65 * at_random)


def _restarts(fixes: Fixes, points: np.ndarray, track: np.ndarray) -> np.ndarray:
    """For each track, whether ordering it by time made it clearly rougher."""
    by_time = follow(Sample.of(points, None), track)
    order = np.argsort(fixes.rows, kind="stable")
    by_rows = follow(Sample(points[order], None, order), track)
    is_moved = abs(np.diff(fixes.rows, prepend=-1)) != 1
    old, new = by_time.by_row(by_time.in_space), by_rows.by_row(by_rows.in_space)
    moved = (by_time.previous() != by_rows.previous()) & is_moved
    gains, counts = (
        np.bincount(track, one) for one in (np.clip(old - new, -3, 3), moved)
    )
    are_rougher = [
        count > 3 and is_clear(gain / 2, count / 2)
        for gain, count in zip(gains, counts)
    ]
    # A few dates that are read wrongly cost few steps, but long ones.
    timed, listed = (
        one.by_row(one.steps * one.is_linked) for one in (by_time, by_rows)
    )
    added, spared = (np.bincount(track, steps * moved) for steps in (timed, listed))
    return are_rougher | (
        (added > 5 * spared) & (added > np.bincount(track, listed) / 4) & (counts > 1)
    )


def _zigzags(
    fixes: Fixes, points: np.ndarray, track: np.ndarray, has_id: bool
) -> np.ndarray:
    """For each track, whether many of its steps go far and are soon undone."""
    reading = follow(
        Sample(points, seconds_of(fixes.times), np.arange(len(track))), track
    )
    steps = np.where(reading.is_linked, reading.steps, 0)
    comeback = np.full(len(track), np.inf)  # from where a step began
    for lag in range(2, min(_LOOK_AHEAD + 1, len(track))):
        apart = np.where(
            track[lag:] == track[:-lag], lengths(points[lag:] - points[:-lag]), np.inf
        )
        ahead = slice(1, len(track) - lag + 1)
        comeback[ahead] = np.minimum(comeback[ahead], apart)
    moves = np.diff(points, axis=0, prepend=points[:1])
    turns_back = np.einsum("ij,ij->i", moves, np.roll(moves, 1, axis=0)) < 0
    firsts = np.flatnonzero(~reading.is_linked)
    extents = lengths(
        np.maximum.reduceat(points, firsts) - np.minimum.reduceat(points, firsts)
    )
    is_far = steps > 0.02 * np.maximum(extents, np.median(extents))[track]

    is_wrong = comeback < 0.1 * steps
    if fixes.times is not None and fixes.times.dtype.kind == "M" and fixes.crs:
        if has_id:  # an animal may well go to and fro between two fixes
            is_wrong &= steps > _FASTEST_TO_AND_FRO * reading.intervals
        has_clock = (fixes.times != fixes.times.astype("M8[D]")).any()
        is_wrong |= turns_back & has_clock & (steps > _FASTEST * reading.intervals)
    counts = np.bincount(track, is_wrong & is_far)
    return (counts >= 5) & (counts > 0.25 * np.bincount(track))


def _check_pauses(
    fixes: Fixes, track: np.ndarray, name: Namer, settings: Settings
) -> None:
    """Journeys of different days: each goes far, and the pause outlasts them both."""
    if fixes.times is None or fixes.times.dtype.kind != "M":
        return
    ticks = fixes.times.view(np.int64)
    intervals, is_step = np.diff(ticks), np.diff(track) == 0
    some = intervals[:: len(track) // SAMPLE_ROWS + 1][
        is_step[:: len(track) // SAMPLE_ROWS + 1]
    ]
    if not (some > 0).any():
        return
    gaps = pd.to_timedelta(_GAPS).as_unit("us").asi8
    least = max(20 * np.median(some[some > 0]), gaps[1])
    is_pause = is_step & (intervals > least)
    if not is_pause.any():
        return
    firsts = np.flatnonzero(np.r_[True, is_pause | ~is_step])
    lasts = np.r_[firsts[1:], len(track)] - 1
    low, high = (
        end.reduceat(fixes.xy[:, :2], firsts) for end in (np.minimum, np.maximum)
    )
    owner = pd.factorize(track[firsts])[0]
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    whole = lengths(
        np.maximum.reduceat(high, starts) - np.minimum.reduceat(low, starts)
    )
    goes_far = (
        lengths(high - low) > 0.25 * np.maximum(whole, np.median(whole))[owner]
    ) & (lasts - firsts >= 3)
    durations, pauses = ticks[lasts] - ticks[firsts], intervals[lasts[:-1]]
    joins = (np.diff(owner) == 0) & goes_far[:-1] & goes_far[1:]
    joins &= pauses > np.maximum(durations[:-1], durations[1:])
    if joins.any():
        gap = _GAPS[
            np.searchsorted(
                gaps, max(np.sqrt(float(least) * pauses[joins].min()), gaps[1]), "right"
            )
            - 1
        ]
        settings.report.remark(
            _subject(name, firsts[starts[np.unique(owner[1:][joins])]])
            + ": journeys are joined across long pauses. ",
            Option("max_gap", gap),
            " parts them.",
        )


def _subject(name: Namer, rows: np.ndarray) -> str:
    """`rows` are a fix of each track that is meant."""
    [first] = name(rows[:1])
    return (f"The track {first!r}" if first else "The track") + " and others" * (
        len(rows) > 1
    )
