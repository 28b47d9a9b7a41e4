"""Cut ordered fixes into the pieces that become rows."""

from typing import Any

import numpy as np

from geodepth.core.journeys.records import Journeys, Records, lengths
from geodepth.errors import Option, listing
from geodepth.files.fixes.ground import (
    lonlat_of,
    lonlat_of_points,
    records_of,
)
from geodepth.files.fixes.homes import given_homes
from geodepth.files.fixes.periods import seasons, split_by_period
from geodepth.files.fixes.pieces import (
    Namer,
    Pieces,
    at_pauses,
    ground_lengths,
    have_gaps,
)
from geodepth.files.fixes.positions import Fixes
from geodepth.files.fixes.split_account import (
    MOST_LISTED,
    account_for,
    keep_timelines,
    say_none_is_left,
)
from geodepth.files.read_options import Settings
from geodepth.files.split_options import BY_MOVEMENT

_NEAR_HOME = 5000.0  # metres


def cut(fixes: Fixes, track: np.ndarray, name: Namer, settings: Settings) -> Pieces:
    """By `split`, then at `max_gap`; and without the scraps."""
    cuts = settings.cuts
    firsts = np.flatnonzero(np.r_[True, np.diff(track) != 0])
    lasts = np.r_[firsts[1:], len(track)] - 1
    pieces = Pieces(Journeys(firsts, lasts, np.ones(len(firsts), bool)), {})
    needs_places = (
        cuts.split in BY_MOVEMENT or cuts.min_length or settings.keeps_timelines
    )
    if settings.report.questions or not (needs_places or cuts.split or cuts.max_gap):
        return pieces

    records = records_of(
        fixes.xy if needs_places else None, fixes.times, fixes.crs, track
    )
    if cuts.split:
        runs, chosen = _journeys(records, fixes, name, settings)
        pieces = Pieces(
            runs,
            _seasons_of(runs, records, fixes) if cuts.split == "migrations" else {},
        )
    if cuts.max_gap is not None and fixes.times is not None:
        pieces = at_pauses(pieces, np.diff(fixes.times) > cuts.max_gap.to_timedelta64())
    if cuts.split in BY_MOVEMENT:
        pieces = pieces.take(pieces.runs.lasts > pieces.runs.firsts)
    if cuts.min_length:
        is_short = ground_lengths(records, fixes, pieces.runs) < cuts.min_length
        settings.report.dropped["tracks below min_length"] += int(is_short.sum())
        pieces = pieces.take(~is_short)
    if cuts.split:
        has_gap = have_gaps(records, pieces.runs, cuts.split in BY_MOVEMENT)
        pieces.columns["complete"] = pieces.runs.are_whole & ~has_gap
        account_for(records, pieces.runs, chosen, name, settings)
    if not len(pieces.runs.firsts):
        say_none_is_left(settings)
    if settings.keeps_timelines:
        keep_timelines(records, fixes, pieces, name, settings)
    return pieces


def _seasons_of(
    legs: Journeys, records: Records, fixes: Fixes
) -> dict[str, np.ndarray]:
    ends = lonlat_of(fixes.xy[np.r_[legs.firsts, legs.lasts]], fixes.crs)
    lat = None if ends is None else ends[:, 1].reshape(2, -1)
    return {"season": seasons(records, legs, lat)}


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
    places = lonlat_of_points(homes[:MOST_LISTED], fixes.crs).round(5).tolist()
    listed = dict(zip(name(records.firsts[:MOST_LISTED]), places))
    return legs, {"radius": _span(radii), "min_stay": round(stay or 0), "home": listed}


def _span(radii: np.ndarray) -> list[int]:
    return [round(radii.min()), round(radii.max())]
