"""Trips from a home and back: a colony, a nest or a depot."""

import numpy as np

from geodepth.core.jit import entry
from geodepth.core.journeys.homes import Silences
from geodepth.core.journeys.records import Journeys, Records, quantiles
from geodepth.core.journeys.stays import apart

_RADIUS_OF_REACH = 0.005
_RADII = (50.0, 2000.0)  # metres, unless the fixes at home scatter more widely
_LEAST_REACH = 3.0  # radii, if the radius was not given


def find_trips(
    records: Records,
    homes: np.ndarray,
    silences: Silences,
    radius: float | None,
    min_stay: float | None,
) -> tuple[Journeys, np.ndarray]:
    """From the last fix at home to the first one back; and the homes' radii."""
    away = np.empty(len(records.points))
    _distances(records.points, records.offsets, homes, away)
    # Two fixes in a row, so that a lone wild one is no trip.
    surely_away = np.minimum(away, np.roll(away, 1))
    surely_away[records.firsts] = 0
    radii = (
        np.full(len(homes), radius) if radius else _radii(records, away, surely_away)
    )

    is_out = away > radii[records.track]
    if min_stay:
        calls = _runs(~is_out, records, records.firsts[:0])
        is_brief = (
            records.seconds[calls.lasts] - records.seconds[calls.firsts] < min_stay
        )
        is_out[calls.take(is_brief & calls.are_whole).rows()[0]] = True
    # If a tag is seldom seen at home, it was there in the silences that end nearby.
    rows = silences.rows[records.intervals[silences.rows] >= (min_stay or 0)]
    within = (radii + 1.5 * silences.slack)[records.track[rows]]
    rows = rows[np.maximum(away[rows - 1], away[rows]) <= within]
    is_seen_home = ~is_out & ~np.roll(is_out, 1)
    seen = np.add.reduceat(records.intervals * is_seen_home, records.firsts)
    unseen = np.bincount(
        records.track[rows], records.intervals[rows] * ~is_seen_home[rows], len(seen)
    )
    rows = rows[(unseen > seen)[records.track[rows]]]
    runs = _runs(is_out, records, rows)
    track = records.track[runs.firsts]
    is_woken, falls_asleep = np.isin(runs.firsts, rows), np.isin(runs.lasts + 1, rows)
    trips = runs._replace(
        firsts=np.maximum(runs.firsts - ~is_woken, records.firsts[track]),
        lasts=np.minimum(runs.lasts + ~falls_asleep, records.lasts[track]),
    )
    sleeps = np.isin(track, records.track[rows])  # so the record's ends may be such too
    ends_near = (
        np.maximum(away[trips.firsts], away[trips.lasts])
        <= (radii + 1.5 * silences.slack)[track]
    )
    trips = trips._replace(are_whole=trips.are_whole | (sleeps & ends_near))
    reach = trips.largest(away) if radius else trips.largest(surely_away) / _LEAST_REACH
    return trips.take(reach > radii[track]), radii


@entry
def _distances(
    points: np.ndarray, offsets: np.ndarray, homes: np.ndarray, away: np.ndarray
) -> None:
    for track in range(len(homes)):
        for row in range(offsets[track], offsets[track + 1]):
            away[row] = apart(points, row, homes[track])


def _radii(records: Records, away: np.ndarray, surely_away: np.ndarray) -> np.ndarray:
    """A small share of how far the animals go, but beyond the scatter at home."""
    reach = np.maximum.reduceat(surely_away, records.firsts)
    reach = np.maximum(reach, np.median(reach))  # some never leave
    least = np.clip(_RADIUS_OF_REACH * reach, *_RADII)
    some = away[records.sample]
    radii = np.maximum(least, 2 * np.quantile(some, 0.03, axis=1))
    for _ in range(3):
        is_home = some <= radii[:, None]
        radii = np.maximum(
            least, 4 * quantiles(some[is_home], np.nonzero(is_home)[0], len(some), 0.5)
        )
    # With few fixes at home, that radius has run away along the trips.
    inside, around = ((some <= n * radii[:, None]).sum(axis=1) for n in (1, 2))
    steps = records.sample_steps
    is_all_noise = np.median(steps, axis=1) > 0.7 * np.median(some, axis=1)
    is_scatter = (radii < reach / 10) & (around < 1.25 * inside)
    return np.where(
        is_scatter | (is_all_noise & (inside > 0.9 * some.shape[1])), radii, least
    )


def _runs(is_in: np.ndarray, records: Records, breaks: np.ndarray) -> Journeys:
    """Runs stop before `breaks`, and are whole unless they begin or end a track."""
    begins, ends = is_in & ~np.roll(is_in, 1), is_in & ~np.roll(is_in, -1)
    begins[records.firsts], ends[records.lasts] = (
        is_in[records.firsts],
        is_in[records.lasts],
    )
    begins[breaks], ends[breaks - 1] = is_in[breaks], is_in[breaks - 1]
    firsts, lasts = np.flatnonzero(begins), np.flatnonzero(ends)
    track = records.track[firsts]
    return Journeys(
        firsts, lasts, (firsts > records.firsts[track]) & (lasts < records.lasts[track])
    )
