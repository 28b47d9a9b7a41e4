"""A download holds more than its tracks: tables of places, and the same fixes again."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.files.fixes.doubts import is_scatter
from geodepth.files.fixes.ground import ground_points, lonlat_of
from geodepth.files.fixes.names import DEVICE, id_rank, is_id_name
from geodepth.files.report import Report

_DECIMALS = 4  # of a degree; tables of one download differ in their rounding


class Part(NamedTuple):
    """The tracks from the files of one layout."""

    names: list[str]
    table: pd.DataFrame
    tracks: GeoDataFrame
    report: Report
    is_asked_for: bool  # by name, and not just found in a folder


def without_side_tables(parts: list[Part], report: Report) -> list[Part]:
    if len(parts) == 1:
        return parts
    has_crs = any(part.tracks.crs is not None for part in parts)
    reasons = [
        None
        if part.is_asked_for
        else "Its positions have no CRS."
        if has_crs and part.tracks.crs is None and part.report.questions
        else "It lists places, not tracks."
        if _lists_places(part)
        else None
        for part in parts
    ]
    if not all(reasons):
        for part, reason in zip(parts, reasons):
            report.skipped |= dict.fromkeys(part.names if reason else (), str(reason))
        parts = [part for part, reason in zip(parts, reasons) if not reason]
    return _without_copies(parts, report)


def _are_fixes(part: Part) -> bool:
    return part.report.chosen["rows_are"] != "lines"


def _lists_places(part: Part) -> bool:
    """Each row stands alone, or has a name of its own and no time, or lies anywhere."""
    if not _are_fixes(part):
        return False
    chosen, shapes = part.report.chosen, part.tracks.geometry.array
    if chosen["rows_are"] == "fixes" and len(part.tracks) > 0.9 * chosen["rows"]:
        return True
    if any(id_rank(name)[0] <= DEVICE for name in chosen["id"]):
        return False
    names = [
        name for name in part.table if is_id_name(name) or "name" in str(name).lower()
    ]
    are_named = any(part.table[name].astype(str).is_unique for name in names)
    xy, track = shapely.get_coordinates(shapes, return_index=True)
    is_anywhere = is_scatter(ground_points(xy, part.tracks.crs), track).mean() > 0.5
    if chosen["time"]:
        return bool(are_named and is_anywhere)
    return bool(are_named or is_anywhere)


def _without_copies(parts: list[Part], report: Report) -> list[Part]:
    """The fullest table of fixes comes first. Lines may share their vertices freely."""

    def merit(at: int) -> tuple[int, ...]:
        part = parts[at]
        is_timed = bool(part.report.chosen.get("time"))
        return (
            not part.report.questions,
            _are_fixes(part),
            is_timed,
            len(np.unique(places[at][0])),
        )

    places = [_places(part.tracks) for part in parts]
    kept: dict[int, Part] = {}
    for at in sorted(range(len(parts)), key=merit, reverse=True):
        part, (own, track) = parts[at], places[at]
        for other, original in kept.items():
            if part.is_asked_for or not _are_fixes(original):
                continue
            shared = np.bincount(
                track, np.isin(own, places[other][0]), len(part.tracks)
            )
            share = shared / np.maximum(np.bincount(track, minlength=len(shared)), 1)
            is_copy = _are_copies(share, part.tracks, original.tracks)
            if is_copy.all():
                reason = f"It repeats the fixes of {original.names[0]}."
                report.skipped |= dict.fromkeys(part.names, reason)
                break
            if is_copy.any():
                part.report.dropped["tracks that another table holds too"] += int(
                    is_copy.sum()
                )
                part = part._replace(tracks=part.tracks[~is_copy])
                own, track = _places(part.tracks)
        else:
            kept[at] = part
    return [kept[at] for at in sorted(kept)]


def _are_copies(
    share: np.ndarray, tracks: GeoDataFrame, original: GeoDataFrame
) -> np.ndarray:
    """Most places are the same, at the same time; or nearly all, if untimed."""
    if not all(
        name in frame and frame[name].dtype.kind == "M" and frame[name].dt.tz
        for frame in (tracks, original)
        for name in ("start", "end")
    ):
        return share > 0.9
    meet = (tracks["start"] <= original["end"].max()) & (
        tracks["end"] >= original["start"].min()
    )
    return (share > 0.5) & meet.to_numpy()


def _places(tracks: GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The vertices, rounded, as complex numbers; and the track of each."""
    xy, track = shapely.get_coordinates(tracks.geometry.array, return_index=True)
    lonlat = lonlat_of(xy, tracks.crs) if len(xy) else None
    return (xy if lonlat is None else lonlat).round(_DECIMALS) @ (1, 1j), track
