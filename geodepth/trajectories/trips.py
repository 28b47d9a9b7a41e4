"""Central-place trips: from a home and back, such as a colony, a nest or a depot.

A trip leaves a radius round the home, as in track2KBA (Beal and others, 2021). A tag
that is seldom seen at home was there in the silences that begin and end nearby.
"""

import numpy as np

from geodepth.trajectories.homes import near_of, silences_of
from geodepth.trajectories.records import Journeys, Records, lengths, quantiles

_RADIUS_OF_REACH, _RADII = 0.005, (50.0, 2000.0)  # the limits are in metres
_SCATTER = 6  # or so many times the lower quartile of the distances of fixes at home
_SEEN_AT_HOME = 0.1  # of the fixes; fewer are only on their way
_LEAST_REACH = 3.0  # radii that a trip must get from home, if the radius was not given
# A tag may wake so many fast steps from home, within these shares of its extent.
_WAKING_STEPS, _FAST_STEP, _WAKING_SHARES = 3, 0.97, (0.075, 0.5)


def find_trips(
    records: Records, homes: np.ndarray, radius: float | None, min_stay: float | None
) -> tuple[Journeys, np.ndarray]:
    """From the last fix at home to the first one back; and the homes' radii."""
    away = lengths(records.points - homes[records.track])
    # Two fixes in a row, so that a lone wild one is no trip.
    surely_away = np.minimum(away, np.roll(away, 1))
    surely_away[records.firsts] = 0
    radii = np.full(len(homes), radius or 0.0)
    radii = radii if radius else _radii(records, away, surely_away)

    is_out = away > radii[records.track]
    if min_stay:
        calls = _runs(~is_out, records, records.firsts[:0])
        seconds = records.seconds[calls.lasts] - records.seconds[calls.firsts]
        is_brief = (seconds < min_stay) & ~calls.lacks_start & ~calls.lacks_end
        is_out[calls.take(is_brief).rows()[0]] = True
    wakes, waking_radii = _nights_at_home(records, away, is_out, radii, min_stay or 0)
    runs = _runs(is_out, records, wakes)
    track = records.track[runs.firsts]
    is_woken, falls_asleep = np.isin(runs.firsts, wakes), np.isin(runs.lasts + 1, wakes)
    firsts = np.maximum(runs.firsts - ~is_woken, records.firsts[track])
    lasts = np.minimum(runs.lasts + ~falls_asleep, records.lasts[track])
    reach = runs.largest(away)
    # A tag may wake some way out, but not halfway.
    near = np.maximum(np.minimum(waking_radii[track], reach / 2), radii[track])
    trips = Journeys(
        firsts,
        lasts,
        runs.lacks_start & (away[firsts] > near),
        runs.lacks_end & (away[lasts] > near),
    )
    if not radius:
        reach = np.minimum(reach / _LEAST_REACH, trips.largest(surely_away))
    return trips.take(reach > radii[track]), radii


def _radii(records: Records, away: np.ndarray, surely_away: np.ndarray) -> np.ndarray:
    """A small share of how far the animals go, but beyond the scatter at home."""
    reach = np.maximum.reduceat(surely_away, records.firsts)
    reach = np.maximum(reach, np.median(reach))  # some never leave
    some, near = away[records.sample], near_of(records)[:, None]
    # Fixes that pass by would widen it, so only those count that follow one close by.
    is_home = (some <= 2 * near) & (records.sample_steps <= 2 * near)
    scatter = quantiles(some[is_home], np.nonzero(is_home)[0], len(some), 0.25)
    scatter *= is_home.mean(axis=1) > _SEEN_AT_HOME
    return np.maximum(np.clip(_RADIUS_OF_REACH * reach, *_RADII), _SCATTER * scatter)


def _nights_at_home(
    records: Records,
    away: np.ndarray,
    is_out: np.ndarray,
    radii: np.ndarray,
    min_stay: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The fixes that end silences at home; and how far off each track's may lie."""
    step = np.quantile(records.sample_steps, _FAST_STEP, axis=1)
    slack = np.clip(_WAKING_STEPS * step, *np.outer(_WAKING_SHARES, records.extent))
    rows = silences_of(records)
    track, before, after = records.track[rows], away[rows - 1], away[rows]
    # It must have had time to get there and back, and to stay.
    steps = (before + after - 2 * radii[track]).clip(0) / np.maximum(step[track], 1e-9)
    spare = records.intervals[rows] - (steps + 1) * records.usual_interval[track]
    is_near = np.maximum(before, after) <= (radii + slack)[track]
    rows = rows[is_near & (spare >= 0) & (records.intervals[rows] >= min_stay)]

    is_seen = ~is_out & ~np.roll(is_out, 1)
    hidden = records.intervals[rows] * ~is_seen[rows]
    is_seen[rows] = False
    seen = np.add.reduceat(records.intervals * is_seen, records.firsts)
    sleeps = np.bincount(records.track[rows], hidden, len(seen)) > seen
    return rows[sleeps[records.track[rows]]], radii + slack * sleeps


def _runs(is_in: np.ndarray, records: Records, breaks: np.ndarray) -> Journeys:
    """Runs stop before `breaks`, and lack an end where they begin or end a track."""
    begins, ends = is_in & ~np.roll(is_in, 1), is_in & ~np.roll(is_in, -1)
    starts, stops = np.r_[records.firsts, breaks], np.r_[records.lasts, breaks - 1]
    begins[starts], ends[stops] = is_in[starts], is_in[stops]
    firsts, lasts = np.flatnonzero(begins), np.flatnonzero(ends)
    track = records.track[firsts]
    return Journeys(
        firsts, lasts, firsts == records.firsts[track], lasts == records.lasts[track]
    )
