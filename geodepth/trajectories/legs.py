"""The legs between `stays`, for ships, aircraft and vehicles.

The radius and duration of a stay are chosen from the data, by rules of our own.
"""

import numpy as np

from geodepth.trajectories.records import HOUR, MINUTE, Journeys, Records, lengths
from geodepth.trajectories.stays import detect_stays

# Judgements, made with the real sets of docs/journeys.md in view.
_LEAST_STAY = 5 * MINUTE  # longer than a red light
_LONGEST_STAY = HOUR  # that is ever needed, if fixes are frequent
_STAY_OF_LEG = 0.05  # of the usual leg's duration
_STAY_INTERVALS = 1.5  # at least, so that one usual step is no stay
_MOST_WINDING = 8.0  # a leg's way over its reach; beyond it, it is really many legs
_BRIEF_STAY = MINUTE  # which then parts them
_WORTH_REDOING = 1.5  # times the first stay, for a longer one to be tried
_CRAWL = 0.06  # of the cruising speed
_RADII = (50.0, 3000.0)  # metres: a forecourt, and an airport
_RADIUS_OF_JITTER = 3  # at least, so that noise does not end a stay
_LEAST_REACH = 3.0  # radii; what stays nearer has only shifted its berth
_SPEED_SPAN = 2 * MINUTE  # long enough for jitter not to look like speed
_TOP_SPEED_QUANTILE = 0.99  # caps the speeds of wild fixes
_JITTER_SHARE, _JITTER_STEPS = 0.03, 5  # more than both must be undone to show jitter


def find_legs(
    records: Records, radius: float | None, min_stay: float | None
) -> tuple[Journeys, float, float]:
    """The legs, and the radius and stay that were used: the same for all tracks."""
    speed, jitter = _cruising_speed(records), _jitter(records)
    interval = float(np.median(records.usual_interval))

    def radius_for(stay: float) -> float:
        crawled = min(_CRAWL * speed * stay, max(_RADII[1], _CRAWL * speed * interval))
        return radius or max(crawled, _RADIUS_OF_JITTER * jitter, _RADII[0])

    stay = min_stay or max(_LEAST_STAY, _STAY_INTERVALS * interval)
    legs = _between_stays(records, radius_for(stay), stay, speed)
    if min_stay is None and len(legs.firsts):
        seconds, reach = (
            records.seconds[legs.lasts] - records.seconds[legs.firsts],
            legs.reach(records.points),
        )
        usual, winding = (
            float(np.quantile(values, 0.5, weights=reach, method="inverted_cdf"))
            for values in (seconds, speed * seconds / reach)
        )
        brief, longer = (
            max(_BRIEF_STAY, _STAY_INTERVALS * interval),
            min(_STAY_OF_LEG * usual, _LONGEST_STAY),
        )
        if winding > _MOST_WINDING or longer > _WORTH_REDOING * stay:
            stay = brief if winding > _MOST_WINDING else longer
            legs = _between_stays(records, radius_for(stay), stay, speed)
    return legs, radius_for(stay), stay


def _cruising_speed(records: Records) -> float:
    """That at which half of all distance is covered, over spans too long for jitter."""
    rows = records.sample.ravel()
    later = records.later(rows, _SPEED_SPAN)
    seconds = records.seconds[later] - records.seconds[rows]
    metres = lengths(records.steady(later) - records.steady(rows))
    speeds = np.sort(metres[seconds > 0] / seconds[seconds > 0])
    if not speeds.any():
        return 0.0
    top = np.quantile(speeds[speeds > 0], _TOP_SPEED_QUANTILE)
    covered = np.cumsum(np.minimum(speeds, top))
    return float(speeds[np.searchsorted(covered, covered[-1] / 2)])


def _jitter(records: Records) -> float:
    """The usual size of a step that is at once undone, if there are many such."""
    rows = records.sample.ravel()
    track = records.track[rows]
    rows = rows[(rows > records.firsts[track]) & (rows < records.lasts[track])]
    before, at, after = (records.points[rows + shift] for shift in (-1, 0, 1))
    sizes = np.minimum(lengths(at - before), lengths(after - at))
    undone = sizes[lengths(after - before) < sizes]
    needed = max(_JITTER_SHARE * len(rows), _JITTER_STEPS)
    return float(np.median(undone)) if len(undone) > needed else 0.0


def _between_stays(
    records: Records, radius: float, min_stay: float, speed: float
) -> Journeys:
    stays = detect_stays(records, np.full(len(records.firsts), radius), min_stay)
    edges = np.zeros(len(records.points) + 1, np.int8)
    edges[stays.firsts + 1] += 1
    edges[stays.lasts + 1] -= 1
    is_moving = np.cumsum(edges[:-1], dtype=np.int8) == 0  # on the step to each fix
    is_moving[records.firsts] = False
    is_seen = np.ones(len(is_moving) + 1, dtype=bool)  # whether a leg can end there
    is_seen[records.offsets] = False

    # A silence that got nowhere held a stay, such as at an airport out of range.
    silences = np.flatnonzero(is_moving & (records.intervals >= min_stay))
    jumps = lengths(records.points[silences] - records.points[silences - 1])
    is_still = jumps < _CRAWL * speed * records.intervals[silences]
    is_moving[silences[is_still]] = False
    is_seen[silences[is_still & (jumps > _LEAST_REACH * radius)]] = False

    changes = np.flatnonzero(np.diff(is_moving, append=False))
    firsts, lasts = changes[::2], changes[1::2]
    legs = Journeys(firsts, lasts, ~is_seen[firsts], ~is_seen[lasts + 1])
    return legs.take(legs.reach(records.points) > _LEAST_REACH * radius)
