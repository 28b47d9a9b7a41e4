"""Cut ordered fixes into the pieces that become rows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from geodepth.core.journeys.records import LONG_GAP, Journeys, Records, lengths
from geodepth.errors import Option, listing
from geodepth.files.fixes.ground import (
    along_ground,
    lonlat_of,
    lonlat_of_points,
    records_of,
)
from geodepth.files.fixes.homes import given_homes
from geodepth.files.fixes.periods import seasons, split_by_period
from geodepth.files.fixes.positions import Fixes
from geodepth.files.read_options import Settings
from geodepth.files.report import Timeline
from geodepth.files.split_options import BY_MOVEMENT

_MUCH_OF_JOURNEY = 0.1
_NEAR_HOME = 5000.0  # metres
_MOST_LISTED = 200  # homes and names in the account, which pandas copies at every step
_MOST_DRAWN = 30

Namer = Callable[[np.ndarray], list[str]]  # the tracks of some fixes


class Pieces(NamedTuple):
    runs: Journeys
    columns: dict[str, np.ndarray]  # `season` and `complete`, where they apply


def cut(fixes: Fixes, track: np.ndarray, name: Namer, settings: Settings) -> Pieces:
    cuts = settings.cuts
    firsts = np.flatnonzero(np.r_[True, np.diff(track) != 0])
    runs = Journeys(
        firsts, np.r_[firsts[1:], len(track)] - 1, np.ones(len(firsts), bool)
    )
    if settings.report.questions:
        return Pieces(runs, {})
    columns = {}
    is_measured = cuts.split or cuts.min_length or settings.keeps_timelines
    records = (
        records_of(fixes.xy, fixes.times, fixes.crs, track) if is_measured else None
    )
    if records and cuts.split:
        runs, chosen = _journeys(records, fixes, name, settings)
        if cuts.split == "migrations":
            lonlat = lonlat_of(fixes.xy[np.r_[runs.firsts, runs.lasts]], fixes.crs)
            columns["season"] = seasons(
                records, runs, None if lonlat is None else lonlat[:, 1].reshape(2, -1)
            )
    if cuts.max_gap is not None and fixes.times is not None:
        runs, source = _at_pauses(
            runs, np.diff(fixes.times) > cuts.max_gap.to_timedelta64()
        )
        columns = {key: values[source] for key, values in columns.items()}
    if records:
        is_kept = (runs.lasts > runs.firsts) | (cuts.split not in BY_MOVEMENT)
        if cuts.min_length:
            is_short = is_kept & (_lengths(records, fixes, runs) < cuts.min_length)
            settings.report.dropped["tracks below min_length"] += int(is_short.sum())
            is_kept &= ~is_short
        runs, columns = runs.take(is_kept), {k: v[is_kept] for k, v in columns.items()}
        if cuts.split:
            columns["complete"] = runs.are_whole & ~_have_gaps(records, runs)
            _account_for(records, runs, chosen, name, settings)
        if not len(runs.firsts):
            _say_none_is_left(settings)
        if settings.keeps_timelines:
            _keep_timelines(records, fixes, Pieces(runs, columns), name, settings)
    return Pieces(runs, columns)


def _journeys(
    records: Records, fixes: Fixes, name: Namer, settings: Settings
) -> tuple[Journeys, dict[str, Any]]:
    """And what was chosen to find them."""
    cuts = settings.cuts
    radius, stay = (
        cuts.radius and float(cuts.radius),
        cuts.min_stay and cuts.min_stay.total_seconds(),
    )
    if cuts.split not in BY_MOVEMENT:
        is_solar = cuts.split in ("day", "night")
        lonlat = lonlat_of(fixes.xy, fixes.crs) if is_solar else None
        lon = (
            None if lonlat is None else np.nan_to_num(lonlat[:, 0], posinf=0, neginf=0)
        )
        return split_by_period(records, str(cuts.split), lon), {}

    from geodepth.core.journeys import homes as finder
    from geodepth.core.journeys import migrations, stops, trips  # these load numba

    if cuts.split == "stops":
        legs, radius, stay = stops.find_legs(records, radius, stay)
        return legs, {"radius": _span(np.array([radius])), "min_stay": round(stay)}
    if cuts.split == "migrations":
        legs, radii = migrations.find_migrations(records, radius, stay)
        return legs, {
            "radius": _span(radii),
            "min_stay": round(stay or migrations.SEASON),
        }
    given = (
        None
        if cuts.home is None
        else given_homes(cuts.home, fixes, records.firsts, name(records.firsts))
    )
    silences = finder.find_silences(records)
    homes = finder.find_homes(records, silences, given)
    legs, radii = trips.find_trips(records, homes, silences, radius, stay)
    is_far = lengths(records.points[records.sample] - homes[:, None]).min(
        axis=1
    ) > np.maximum(records.extent / 4, radius or _NEAR_HOME)
    if given is not None and is_far.any():
        settings.report.remark(
            f"{listing(name(records.firsts[is_far]))} never came home. Check ",
            Option("home"),
            ", which has the longitude first.",
        )
    places = lonlat_of_points(homes[:_MOST_LISTED], fixes.crs).round(5).tolist()
    listed = dict(zip(name(records.firsts[:_MOST_LISTED]), places))
    return legs, {"radius": _span(radii), "min_stay": round(stay or 0), "home": listed}


def _say_none_is_left(settings: Settings) -> None:
    cuts = settings.cuts
    names = [name for name in ("max_gap", "min_length") if getattr(cuts, name)]
    names += ["radius", "min_stay"] * (cuts.split in BY_MOVEMENT)
    options = [part for name in names for part in (" or ", Option(name))][1:]
    settings.report.remark(
        "No track is left. If there should be some, try another ", *options, "."
    )


def _span(radii: np.ndarray) -> list[int]:
    return [round(radii.min()), round(radii.max())]


def _at_pauses(runs: Journeys, pauses_after: np.ndarray) -> tuple[Journeys, np.ndarray]:
    """The pieces, and the run that each is from."""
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
    return Journeys(firsts, lasts, (runs.are_whole & (counts == 1))[source]), source


def _lengths(records: Records, fixes: Fixes, runs: Journeys) -> np.ndarray:
    steps = along_ground(lengths(np.diff(records.points, axis=0)), fixes.crs)
    if (segments := fixes.segments()) is not None:
        steps *= np.diff(segments) == 0
    covered = np.r_[0, np.cumsum(steps)]
    return covered[runs.lasts] - covered[runs.firsts]


def _have_gaps(records: Records, runs: Journeys) -> np.ndarray:
    """A gap is long if it is unusual, and hides much of the journey's time or way."""
    usual = records.usual_interval[records.track[runs.firsts]]
    longest = runs.largest(records.intervals)
    durations = records.seconds[runs.lasts] - records.seconds[runs.firsts]
    have_gaps = (longest > LONG_GAP * usual) & (longest > _MUCH_OF_JOURNEY * durations)
    gaps = np.flatnonzero(
        records.intervals > (LONG_GAP * records.usual_interval)[records.track]
    )
    jumps = np.zeros(len(records.points))
    jumps[gaps] = lengths(records.points[gaps] - records.points[gaps - 1])
    some = np.flatnonzero(longest > LONG_GAP * usual)
    reach = runs.take(some).reach(records.points)
    have_gaps[some] |= runs.take(some).largest(jumps) > 3 * _MUCH_OF_JOURNEY * reach
    return have_gaps


def _account_for(
    records: Records,
    runs: Journeys,
    chosen: dict[str, Any],
    name: Namer,
    settings: Settings,
) -> None:
    idle = np.setdiff1d(np.arange(len(records.firsts)), records.track[runs.firsts])
    shared = (runs.firsts[1:] == runs.lasts[:-1]).sum()
    settings.report.chosen["split"] = {
        "by": settings.cuts.split,
        "tracks": len(records.firsts),
        "journeys": len(runs.firsts),
        "fixes_between": int(
            len(records.points) - (runs.lasts - runs.firsts + 1).sum() + shared
        ),
        "without_journey": name(records.firsts[idle[:_MOST_LISTED]]),
        **chosen,
    }


def _keep_timelines(
    records: Records, fixes: Fixes, pieces: Pieces, name: Namer, settings: Settings
) -> None:
    runs, shown = pieces.runs, records.firsts[:_MOST_DRAWN]
    starts = records.steady(shown)
    for track, title in enumerate(name(shown)):
        rows = slice(*records.offsets[track : track + 2])
        own = records.track[runs.firsts] == track
        away = along_ground(lengths(records.points[rows] - starts[track]), fixes.crs)
        spans = np.column_stack([runs.firsts[own], runs.lasts[own] + 1]) - rows.start
        times = np.arange(len(away)) if fixes.times is None else fixes.times[rows]
        columns = {key: values[own] for key, values in pieces.columns.items()}
        settings.report.timelines.append(Timeline(title, times, away, spans, columns))
