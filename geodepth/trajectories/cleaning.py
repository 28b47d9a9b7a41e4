"""Put fixes in order of travel, and drop the repeated, the failed and the wild."""

from collections.abc import Callable
from typing import Any

import numpy as np

from geodepth.errors import Option
from geodepth.frames.projection.crs import degrees_on_datum, is_lonlat, transform
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.options import Cuts
from geodepth.trajectories.records import records_of
from geodepth.trajectories.report import Report

_NO_FIX = (0, 999, 9_999, 99_999, 999_999)
_HARMLESS_METRES = 50.0
_MANY, _MANY_SHARE = 3, 0.08  # wild fixes in one track; twice what Argos usually has
_MOST_NAMED = 10
_SECOND = np.timedelta64(1, "s")


def cleaned(
    fixes: Fixes,
    track: np.ndarray,
    names: list[str],
    cuts: Cuts,
    report: Report,
    are_checked: bool = False,
) -> tuple[Fixes, np.ndarray]:
    """In order of travel. Fixes that the user has checked go only by an option."""
    is_dated = fixes.times is not None and fixes.times.dtype.kind == "M"
    if cuts.needing_times() and not is_dated and not report.questions:
        report.ask(
            *cuts.needing_times(),
            " dates and times. Name their column with ",
            Option("time"),
            ".",
        )
    order = travel_order(fixes, track)
    if (np.diff(order) < 0).any():
        fixes, track = fixes.take(order), track[order]

    def drop(unwanted: np.ndarray, cause: str, account: Report = report) -> None:
        nonlocal fixes, track
        if unwanted.any():
            fixes, track = fixes.without(unwanted, cause, account), track[~unwanted]

    if report.chosen["rows_are"] == "segments":
        drop(repeats(fixes, track, True), "shared ends", Report())  # which are no fault
    elif fixes.times is not None and not are_checked:
        drop(repeats(fixes, track, False), "repeated fixes")
    if not are_checked:
        drop(failed_fixes(fixes, track), "failed fixes")
    if cuts.despike:
        from geodepth.trajectories.despiking import find_spikes  # this loads numba

        records = records_of(fixes.xy, fixes.times, fixes.crs, track)
        is_wild = find_spikes(records, _HARMLESS_METRES if fixes.crs else 0.0)
        _tell_of_heavy_losses(is_wild, track, names, report)
        drop(is_wild, "wild fixes")
    if cuts.max_speed is not None and fixes.times is not None and is_dated:
        drop(
            wild_fixes(fixes, fixes.times, track, cuts.max_speed),
            "fixes beyond max_speed",
        )
    if len(track) < len(order) and report.chosen["rows_are"] != "segments":
        fixes = _with_ties_anew(fixes, track)
    return fixes, track


def _with_ties_anew(fixes: Fixes, track: np.ndarray) -> Fixes:
    """A fix that is gone must not decide the order of those that share a time."""
    if fixes.times is None or not (fixes.times[1:] == fixes.times[:-1]).any():
        return fixes
    listed = np.argsort(fixes.rows, kind="stable")
    bare = fixes._replace(columns=fixes.columns.iloc[:, :0]).take(listed)
    return fixes.take(listed[travel_order(bare, track[listed])])


def _tell_of_heavy_losses(
    is_wild: np.ndarray, track: np.ndarray, names: list[str], report: Report
) -> None:
    sizes, lost = np.bincount(track), np.bincount(track[is_wild], minlength=len(names))
    worst = np.flatnonzero(lost[: len(sizes)] >= np.maximum(_MANY, _MANY_SHARE * sizes))
    worst = worst[np.argsort(-lost[worst] / sizes[worst], kind="stable")]
    counts = [f"{names[t] or 'the track'} ({lost[t]:,} of {sizes[t]:,})" for t in worst]
    if more := counts[_MOST_NAMED:]:
        counts[_MOST_NAMED:] = [f"and {len(more):,} more"]
    if counts:
        report.remark(
            Option("despike"),
            f" took many fixes from {', '.join(counts)}. See them with read_fixes.",
        )


def failed_fixes(fixes: Fixes, track: np.ndarray) -> np.ndarray:
    """Which are at 0, 0 or at all nines, and far from the true fixes beside them."""
    x, y = fixes.xy[:, 0], fixes.xy[:, 1]
    failed = (x == y) & (fixes.crs is not None)
    failed[failed] = np.isin(abs(x[failed]), _NO_FIX)
    if not failed.any() or (~failed).sum() < 3:
        return failed & ~failed
    suspects, true = np.flatnonzero(failed), np.flatnonzero(~failed)
    steps = np.hypot(np.diff(x[true]), np.diff(y[true]))[np.diff(track[true]) == 0]
    reach = 5 * np.quantile(steps, 0.9) if len(steps) else np.inf
    after = np.searchsorted(true, suspects)
    sides = true[np.clip([after - 1, after], 0, len(true) - 1)]
    apart = np.hypot(x[sides] - x[suspects], y[sides] - y[suspects])
    is_own = track[sides] == track[suspects]
    # A track of nothing else is held against the fixes of all.
    for row in np.flatnonzero(~is_own.any(axis=0))[:1]:
        nearest = np.hypot(x[true] - x[suspects[row]], y[true] - y[suspects[row]]).min()
        apart[:, ~is_own.any(axis=0)], is_own[:, ~is_own.any(axis=0)] = nearest, True
    failed[suspects] = np.where(is_own, apart, np.inf).min(axis=0) > reach
    return failed


def travel_order(fixes: Fixes, track: np.ndarray) -> np.ndarray:
    """The rows by track, then by time."""
    by_track = track.astype(np.min_scalar_type(track.max()))  # small keys sort by radix
    if fixes.times is None:
        return np.argsort(by_track, kind="stable")
    was_in_order = _is_in_order(fixes.times, by_track)
    order = (
        np.argsort(by_track, kind="stable")
        if was_in_order
        else _by_time(fixes.times, track)
    )
    same_track, times = np.diff(by_track[order]) == 0, fixes.times[order]
    tied = same_track & (times[1:] == times[:-1])
    # A clock much coarser than the fixes, such as a date, leaves the order to the file.
    if not tied.any() or (was_in_order and tied.mean() > 0.5):
        return order
    return _break_ties(fixes.xy, order, np.r_[False, tied], np.r_[False, same_track])


def _is_in_order(times: np.ndarray, track: np.ndarray) -> bool:
    """Whether each track's rows go forward in time."""
    if (times[1:] >= times[:-1]).all():
        return True
    for rows in (slice(100_000), slice(None)):  # a shuffled file shows early
        order = np.argsort(track[rows], kind="stable")
        own = times[order]
        if ((np.diff(track[order]) == 0) & (own[1:] < own[:-1])).any():
            return False
    return True


def _by_time(times: np.ndarray, track: np.ndarray) -> np.ndarray:
    """Ties come in any order. One key sorts ten times faster than two, and faster
    still if it has room to carry its row's number."""
    if times.dtype.kind == "M":
        ticks = times.view(np.int64) - times.view(np.int64).min()
        seconds = ticks // 1_000_000
        ticks = seconds if (seconds * 1_000_000 == ticks).all() else ticks
        span, bits = int(ticks.max()) + 1, len(track).bit_length()
        if (keys := (int(track.max()) + 1) * span) < 2**63:
            key = track.astype(np.int64) * span + ticks
            if keys >= 2 ** (63 - bits):
                return np.argsort(key)
            return np.sort(key << bits | np.arange(len(key))) & (2**bits - 1)
    return np.lexsort((times, track))


def _break_ties(
    xy: np.ndarray, order: np.ndarray, tied: np.ndarray, continues: np.ndarray
) -> np.ndarray:
    """Order fixes of one time by distance from those before, whatever the row order."""
    moment = np.cumsum(~tied) - 1
    rows = np.flatnonzero(tied | np.r_[tied[1:], False])
    x, y = xy[order[rows], 0], xy[order[rows], 1]
    order[rows] = order[rows][np.lexsort((y, x, moment[rows]))]

    first = np.flatnonzero(~tied)[moment[rows]]
    before = order[first - continues[first]]
    distance = np.hypot(*(xy[order[rows], :2] - xy[before, :2]).T)
    order[rows] = order[rows][np.lexsort((distance, moment[rows]))]
    return order


def repeats(fixes: Fixes, track: np.ndarray, are_segments: bool) -> np.ndarray:
    """Which ordered fixes have the place and time of the one before."""
    same = np.diff(track) == 0
    for values in (*fixes.xy.T[:2], fixes.segments()):
        if values is not None:
            same &= values[1:] == values[:-1]
    if fixes.times is not None:
        is_tied = fixes.times[1:] == fixes.times[:-1]
        # The end of a segment that has one time only has borrowed that of its start.
        is_borrowed = (
            are_segments
            and np.r_[False, is_tied[:-1] & (np.diff(fixes.rows)[:-1] == 0)][
                : len(same)
            ]
        )
        same &= is_tied | is_borrowed
    return np.r_[False, same]


def wild_fixes(
    fixes: Fixes, times: np.ndarray, track: np.ndarray, max_speed: float
) -> np.ndarray:
    """Which fixes cannot be reached from their neighbours at `max_speed`.

    The longest stretch of a track that keeps to the limit is trusted, and the track is
    followed outwards from there, so that even its first fix can be found wild.
    """
    seconds, metres = (times - times[0]) / _SECOND, _ground_distances(fixes)

    def too_fast(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return metres(first, second) > max_speed * np.abs(
            seconds[second] - seconds[first]
        )

    rows = np.arange(len(track))
    jumps = np.r_[False, too_fast(rows[:-1], rows[1:]) & (np.diff(track) == 0)]
    wild = np.zeros(len(track), dtype=bool)
    for code in np.unique(track[jumps]).tolist():  # + 1 can overflow an int8
        own = rows[slice(*np.searchsorted(track, [code, code + 1]))]
        stretch = np.cumsum(jumps[own])
        anchor = np.argmax(stretch == np.bincount(stretch).argmax())
        for outwards in (own[anchor:], own[anchor::-1]):
            trusted = outwards[0]
            for row in outwards[1:]:
                adjacent = abs(row - trusted) == 1
                wild[row] = (
                    jumps[max(row, trusted)] if adjacent else too_fast(trusted, row)
                )
                trusted = trusted if wild[row] else row
    return wild


def _ground_distances(fixes: Fixes) -> Callable[[Any, Any], np.ndarray]:
    """A function from two sets of rows to the metres between them."""
    (x, y), crs = fixes.xy.T[:2], fixes.crs
    if crs is None or crs.geodetic_crs is None:
        unit = 1.0 if crs is None else crs.axis_info[0].unit_conversion_factor
        return lambda a, b: np.hypot(x[b] - x[a], y[b] - y[a]) * unit
    geographic = degrees_on_datum(crs)
    lon, lat = (x, y) if is_lonlat(crs) else transform(fixes.xy, crs, geographic).T
    geod = geographic.get_geod()

    def on_the_globe(a: Any, b: Any) -> np.ndarray:
        # A position that the CRS cannot hold is out of any reach.
        return np.nan_to_num(geod.inv(lon[a], lat[a], lon[b], lat[b])[2], nan=np.inf)

    return on_the_globe
