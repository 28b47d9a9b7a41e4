"""Trajectory segmentation: cut ordered fixes into the parts that become rows.

`cut` has `periods`, `legs`, `trips` or `migrations` find the journeys, unless the user
gave them. It then cuts them at pauses, drops the short ones, says why any is
incomplete, and writes what it did into the `Report`.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geodepth.errors import Option, listing
from geodepth.trajectories.fixes import Fixes
from geodepth.trajectories.options import BY_MOVEMENT, Cuts
from geodepth.trajectories.periods import seasons, split_by_period
from geodepth.trajectories.records import (
    DAY,
    LONG_GAP,
    Journeys,
    Records,
    along_ground,
    lengths,
    lonlat_of,
    lonlat_of_points,
    records_of,
)
from geodepth.trajectories.report import Report, Timeline

MUCH = 0.25  # of a journey's time or way; a gap that hides more makes it incomplete
_NIGHT = 1.5 * DAY  # on a journey of days, a shorter pause is a tag's night
_HABIT = 0.99  # the quantile of a tag's intervals that is still its habit
# A track that stays farther than both from a given home suggests a mistake in `home=`.
_NEAR_HOME, _NEAR_HOME_OF_EXTENT = 5000.0, 0.25  # the first in metres
_HOME_DECIMALS = 5  # of a degree, about a metre
_MOST_LISTED = 200  # homes and names in the report, which pandas copies at every step
_MOST_DRAWN = 30  # timelines; about what one figure holds


class Parts(NamedTuple):
    """No fix is in two."""

    runs: Journeys
    columns: dict[str, np.ndarray]  # `part`, `season` and `cut_short`, where they apply

    def take(self, which: np.ndarray) -> "Parts":
        columns = {name: values[which] for name, values in self.columns.items()}
        return Parts(self.runs.take(which), columns)


def cut(
    fixes: Fixes,
    track: np.ndarray,
    names: list[str],
    cuts: Cuts,
    report: Report,
    given: Parts | None = None,
    homes: np.ndarray | None = None,
) -> Parts:
    """By `split`, then at `max_gap`; and without those below `min_length`.

    `names` are those of the tracks that have fixes, and `homes` their candidates.
    """
    needs_places = (
        cuts.split in BY_MOVEMENT or cuts.min_length or report.keeps_timelines
    )
    records = records_of(
        fixes.xy if needs_places else None, fixes.times, fixes.crs, track
    )
    whole = Journeys(records.firsts, records.lasts, *np.zeros((2, len(names)), bool))
    parts, chosen = given or Parts(whole, {}), dict[str, Any]()
    if report.questions:
        return parts
    if cuts.split and given is None:
        parts, chosen = _journeys(records, fixes, names, homes, cuts, report)
    if cuts.max_gap is not None and fixes.times is not None:
        is_pause = np.diff(fixes.times) > cuts.max_gap.to_timedelta64()
        parts = _cut_at_pauses(parts, is_pause, bool(cuts.split))
    if cuts.split in BY_MOVEMENT:
        parts = parts.take(parts.runs.lasts > parts.runs.firsts)
    if cuts.min_length:
        is_short = _ground_lengths(records, fixes, parts.runs) < cuts.min_length
        report.dropped["tracks below min_length"] += int(is_short.sum())
        parts = parts.take(~is_short)
    if cuts.split or cuts.max_gap is not None:
        owner = pd.Series(track[parts.runs.firsts])
        parts.columns["part"] = owner.groupby(owner).cumcount().to_numpy() + 1
    if cuts.split:
        parts.columns["cut_short"] = _why_cut_short(records, parts, cuts.split)
        _report_split(records, parts.runs, chosen, names, cuts, report)
    if not len(parts.runs.firsts):
        _report_none_left(cuts, report)
    if report.keeps_timelines:
        _keep_timelines(records, fixes, parts, names, report)
    return parts


def _journeys(
    records: Records,
    fixes: Fixes,
    names: list[str],
    homes: np.ndarray | None,
    cuts: Cuts,
    report: Report,
) -> tuple[Parts, dict[str, Any]]:
    """The journeys that `split` asks for, and what was chosen to find them."""
    if cuts.split not in BY_MOVEMENT:
        is_solar = cuts.split in ("day", "night")
        lonlat = lonlat_of(fixes.xy, fixes.crs) if is_solar else None
        lon = (
            None if lonlat is None else np.nan_to_num(lonlat[:, 0], posinf=0, neginf=0)
        )
        return Parts(split_by_period(records, cuts.split, lon), {}), {}

    from geodepth.trajectories import legs, migrations, trips  # these load numba
    from geodepth.trajectories.homes import find_homes

    radius = cuts.radius and float(cuts.radius)
    stay = cuts.min_stay and cuts.min_stay.total_seconds()
    chosen, columns = dict[str, Any](), {}
    if cuts.split == "stops":
        runs, radius, stay = legs.find_legs(records, radius, stay)
        radii = np.array([radius])
    elif cuts.split == "migrations":
        runs, radii = migrations.find_migrations(records, radius, stay)
        ends = lonlat_of(fixes.xy[np.r_[runs.firsts, runs.lasts]], fixes.crs)
        lat = None if ends is None else ends[:, 1].reshape(2, -1)
        stay, columns["season"] = stay or migrations.SEASON, seasons(records, runs, lat)
    else:
        found = find_homes(records, homes)
        runs, radii = trips.find_trips(records, found, radius, stay)
        places = lonlat_of_points(found[:_MOST_LISTED], fixes.crs).round(_HOME_DECIMALS)
        chosen["home"] = dict(zip(names, places.tolist()))
        if homes is not None:
            _check_homes(records, found, radius, names, report)
    sizes = [round(radii.min()), round(radii.max())] if len(radii) else []
    # A fix has one `part`, so one that both ends a journey and starts the next ends it.
    firsts = np.maximum(runs.firsts, np.r_[-1, runs.lasts[:-1]] + 1)
    parts = Parts(runs._replace(firsts=firsts[: len(runs.lasts)]), columns)
    chosen = {"radius": sizes, "min_stay": round(stay or 0), **chosen}
    return parts.take(parts.runs.lasts > parts.runs.firsts), chosen


def _check_homes(
    records: Records,
    homes: np.ndarray,
    radius: float | None,
    names: list[str],
    report: Report,
) -> None:
    near = np.maximum(records.extent * _NEAR_HOME_OF_EXTENT, radius or _NEAR_HOME)
    is_far = lengths(records.points[records.sample] - homes[:, None]).min(axis=1) > near
    if is_far.any():
        report.remark(
            f"{listing([names[at] for at in np.flatnonzero(is_far)])} never came home. "
            "Check ",
            Option("home"),
            ", which has the longitude first.",
        )


def _cut_at_pauses(parts: Parts, pauses_after: np.ndarray, is_split: bool) -> Parts:
    runs = parts.runs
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
    pieces = parts.take(source)
    lacks_start = pieces.runs.lacks_start & (firsts == pieces.runs.firsts)
    lacks_end = pieces.runs.lacks_end & (lasts == pieces.runs.lasts)
    if is_split or "cut_short" in pieces.columns:
        before = pieces.columns.get("cut_short", np.full(len(source), None))
        pieces.columns["cut_short"] = np.where(counts[source] > 1, "gap", before)
    return pieces._replace(runs=Journeys(firsts, lasts, lacks_start, lacks_end))


def _ground_lengths(records: Records, fixes: Fixes, runs: Journeys) -> np.ndarray:
    steps = along_ground(lengths(np.diff(records.points, axis=0)), fixes.crs)
    if (segments := fixes.segments()) is not None:
        steps *= np.diff(segments) == 0
    covered = np.r_[0, np.cumsum(steps)]
    return covered[runs.lasts] - covered[runs.firsts]


def _why_cut_short(records: Records, parts: Parts, split: str) -> np.ndarray:
    """A gap is long for its tag, and hides much of the journey's time or way."""
    runs = parts.runs
    durations = records.seconds[runs.lasts] - records.seconds[runs.firsts]
    usual = LONG_GAP * records.usual_interval[records.track]
    gaps = np.flatnonzero(records.intervals > usual)
    gaps = gaps[gaps > runs.firsts.min(initial=len(usual))]
    journey = runs.firsts.searchsorted(gaps) - 1
    seconds = records.intervals[gaps]
    is_much = seconds > MUCH * durations[journey]
    if split == "migrations":  # a tag that often sleeps for weeks loses no way by that
        habit = np.quantile(records.intervals[records.sample], _HABIT, axis=1)
        is_much &= seconds > habit[records.track[gaps]]
    if split in BY_MOVEMENT:
        jumps = lengths(records.points[gaps] - records.points[gaps - 1])
        is_much |= jumps > MUCH * runs.reach(records.points)[journey]
    lasts_days = (durations[journey] > _NIGHT) | (split == "migrations")
    is_much &= (gaps <= runs.lasts[journey]) & ~(lasts_days & (seconds <= _NIGHT))

    why = parts.columns.get("cut_short", np.full(len(durations), None))
    why[journey[is_much]] = "gap"
    why[runs.lacks_end], why[runs.lacks_start] = "end", "start"
    return why


def _report_split(
    records: Records,
    runs: Journeys,
    chosen: dict[str, Any],
    names: list[str],
    cuts: Cuts,
    report: Report,
) -> None:
    idle = np.setdiff1d(np.arange(len(records.firsts)), records.track[runs.firsts])
    report.chosen["split"] = {
        "by": cuts.split,
        "tracks": len(records.firsts),
        "journeys": len(runs.firsts),
        "fixes_between": int(
            len(records.points) - (runs.lasts - runs.firsts + 1).sum()
        ),
        "without_journey": [names[at] for at in idle[:_MOST_LISTED]],
        **chosen,
    }


def _report_none_left(cuts: Cuts, report: Report) -> None:
    names = [name for name in ("max_gap", "min_length") if getattr(cuts, name)]
    names += ["radius", "min_stay"] * (cuts.split in BY_MOVEMENT)
    names = names or ["split"]
    options = [part for name in names for part in (" or ", Option(name))][1:]
    cause = f": no {cuts.split} were found" if cuts.split in BY_MOVEMENT else ""
    report.remark(
        f"No track is left{cause}. If there should be some, try another ", *options, "."
    )


def _keep_timelines(
    records: Records, fixes: Fixes, parts: Parts, names: list[str], report: Report
) -> None:
    runs, shown = parts.runs, records.firsts[:_MOST_DRAWN]
    starts = records.steady(shown)
    for track, title in enumerate(names[:_MOST_DRAWN]):
        rows = slice(*records.offsets[track : track + 2])
        own = records.track[runs.firsts] == track
        away = along_ground(lengths(records.points[rows] - starts[track]), fixes.crs)
        spans = np.column_stack([runs.firsts[own], runs.lasts[own] + 1]) - rows.start
        times = np.arange(len(away)) if fixes.times is None else fixes.times[rows]
        columns = {key: values[own] for key, values in parts.columns.items()}
        report.timelines.append(Timeline(title, times, away, spans, columns))
