"""What the calendar and the sun say of fixes: days, nights and so on, and seasons."""

import numpy as np

from geodepth.trajectories.records import DAY, LONG_GAP, Journeys, Records

_UNITS = {"day": "D", "night": "D", "week": "W", "month": "M", "year": "Y"}
# NumPy's weeks start on a Thursday.
_SHIFTS = {"night": -DAY / 2, "week": 3 * DAY}
# Judgements; docs/journeys.md states the rules for seasons.
_SPRING = (20, 201)  # days of the northern year: a month after each solstice
_UNSURE_DAYS = 45  # on either side of these, when a long leg's direction tells better
_LONG_LEG = 4.0  # degrees of latitude
_GAP_ONE_IN = 10  # of a period, which may be missing at either end of a whole one
_END_INTERVALS = 1.1  # but only so many where the record ends: one, and some jitter


def split_by_period(records: Records, period: str, lon: np.ndarray | None) -> Journeys:
    """Days and nights go by mean solar time; the rest by UTC."""
    local = records.seconds + _SHIFTS.get(period, 0)
    if _UNITS[period] == "D" and lon is not None:
        local = _solar(local, lon, records)
    days = (local // DAY).astype(np.int64)
    turns = np.diff(days, prepend=0) != 0
    turns[records.firsts] = True
    firsts = np.flatnonzero(turns)
    periods = days[firsts].astype("M8[D]").astype(f"M8[{_UNITS[period]}]")
    is_new = (periods != np.roll(periods, 1)) | (
        firsts == records.firsts[records.track[firsts]]
    )
    firsts, periods = firsts[is_new], periods[is_new]
    lasts = np.r_[firsts[1:], len(days)] - 1

    track = records.track[firsts]
    opens, closes = ((periods + n).astype("M8[s]").astype(float) for n in (0, 1))
    usual = records.usual_interval[track]
    long_gap = np.maximum(LONG_GAP * usual, (closes - opens) / _GAP_ONE_IN)

    def is_covered(
        missing: np.ndarray, is_end: np.ndarray, gap: np.ndarray
    ) -> np.ndarray:
        # A tag that sleeps for part of each day has missed nothing.
        return np.where(
            is_end,
            missing <= _END_INTERVALS * usual,
            (missing <= long_gap) | (gap <= DAY),
        )

    following = np.minimum(lasts + 1, len(days) - 1)
    has_start = is_covered(
        local[firsts] - opens,
        firsts == records.firsts[track],
        records.intervals[firsts],
    )
    has_end = is_covered(
        closes - local[lasts],
        lasts == records.lasts[track],
        records.intervals[following],
    )
    return Journeys(firsts, lasts, ~has_start, ~has_end)


def _solar(seconds: np.ndarray, lon: np.ndarray, records: Records) -> np.ndarray:
    """No day is lost at 180°, and none comes twice on a fast flight west."""
    local = seconds + lon * (DAY / 360)
    backwards = np.flatnonzero((local[1:] < local[:-1]) | (abs(np.diff(lon)) > 180))
    for track in np.unique(records.track[np.setdiff1d(backwards, records.lasts)]):
        rows = slice(*records.offsets[track : track + 2])
        unbroken = seconds[rows] + np.unwrap(lon[rows], period=360) * (DAY / 360)
        local[rows] = np.maximum.accumulate(unbroken)
    return local


def seasons(records: Records, legs: Journeys, lat: np.ndarray | None) -> np.ndarray:
    """Spring or autumn, in the hemisphere of the animal's range nearest to a pole.

    `lat` has the latitudes at which the legs begin, and those at which they end.
    """
    middle = ((records.seconds[legs.firsts] + records.seconds[legs.lasts]) / 2).astype(
        "M8[s]"
    )
    day = (middle - middle.astype("M8[Y]")) / np.timedelta64(1, "D")
    is_spring = (day >= _SPRING[0]) & (day < _SPRING[1])
    if lat is not None:
        northward = lat[1] - lat[0]
        from_turn = abs((day[:, None] - _SPRING + 182) % 365 - 182).min(axis=1)
        goes_by_way = (from_turn < _UNSURE_DAYS) & (abs(northward) > _LONG_LEG)
        is_spring = np.where(goes_by_way, northward > 0, is_spring)
        track = records.track[legs.firsts]
        is_southern = np.bincount(track, lat[0] + lat[1])[track] < 0
        is_spring ^= is_southern
    return np.where(is_spring, "spring", "autumn").astype(object)
