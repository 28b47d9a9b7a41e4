"""Drop the tables of a folder or archive that are not its tracks.

A download often also holds a list of places, such as nests or airports, the same fixes
in a second file, or our own results. A file that the user named is never dropped.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.io.columns.diagnostics import is_scatter
from geodepth.io.columns.names import DEVICE, id_rank, is_id_name, plain
from geodepth.io.fix_table import Stage
from geodepth.io.formats.opening import Source
from geodepth.io.whole_lines import is_our_result
from geodepth.trajectories.records import ground_points, lonlat_of
from geodepth.trajectories.report import Report

_DECIMALS = (3, 4, 5)  # of a degree; tables differ in their rounding
# Judgements: "nearly all", and "most".
_TRACKS_PER_ROW = 0.9  # with more, the rows are separate places
_SCATTERED_SHARE = 0.5  # of the tracks; with more, likewise
_COPY_SHARE, _TIMED_COPY_SHARE = 0.9, 0.5  # of a track's places, found in another table


class Part(NamedTuple):
    """The files of one layout: their rows as one table, and the tracks made of it."""

    names: list[str]
    table: pd.DataFrame
    tracks: GeoDataFrame
    report: Report
    is_asked_for: bool  # by name, and not just found in a folder
    stage: Stage | None = None  # the fixes, unless the table had lines

    @property
    def are_fixes(self) -> bool:
        return bool(self.report.chosen["rows_are"] != "lines")


def without_our_own(sources: list[Source], report: Report) -> list[Source]:
    """Results that were written into the folder of the files that they are of."""
    ours = [
        source.name
        for source in sources
        if not source.is_asked_for and is_our_result(source.table)
    ]
    if len(ours) == len(sources):  # then they are what is wanted, but for the extras
        ours = [s.name for s in sources if {"n_tracks", "spread"} <= set(s.table)]
    rest = [source for source in sources if source.name not in ours]
    report.skipped |= dict.fromkeys(ours if rest else (), "It is a result of geodepth.")
    return rest or sources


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
    return without_copies(parts, report)


def _lists_places(part: Part) -> bool:
    """Signs of places: a track for each row, a name for each row, or no path."""
    if not part.are_fixes or part.tracks.empty:
        return False
    chosen, shapes = part.report.chosen, part.tracks.geometry.array
    is_of_fixes = chosen["rows_are"] == "fixes"
    if is_of_fixes and len(part.tracks) > _TRACKS_PER_ROW * chosen["rows"]:
        return True
    if any(id_rank(name)[0] <= DEVICE for name in chosen["id"]):
        return False
    names = [
        name for name in part.table if is_id_name(name) or "name" in str(name).lower()
    ]
    are_named = any(part.table[name].astype(str).is_unique for name in names)
    xy, track = shapely.get_coordinates(shapes, return_index=True)
    scattered = is_scatter(ground_points(xy, part.tracks.crs), track)
    is_scattered = scattered.mean() > _SCATTERED_SHARE
    if chosen["time"]:
        return bool(are_named and is_scattered)
    return bool(are_named or is_scattered)


def without_copies(parts: list[Part], report: Report) -> list[Part]:
    """Keep the best table of fixes, and drop its copies. Lines are never originals."""

    def preference(at: int) -> tuple[int, ...]:
        part = parts[at]
        is_timed = bool(part.report.chosen.get("time"))
        places = len(pd.unique(_places(part.tracks)[0]))
        return (
            not part.report.questions,
            part.are_fixes,
            is_timed,
            places,
            any(id_rank(n)[0] <= DEVICE for n in part.tracks),
            -part.table.shape[1],
        )

    kept: dict[int, Part] = {}
    for at in sorted(range(len(parts)), key=preference, reverse=True):
        part = parts[at]
        for original in kept.values():
            if not part.is_asked_for and original.are_fixes and len(original.tracks):
                part = _without_tracks(
                    part, _are_copies(part.tracks, original.tracks), original, report
                )
        if part.names:
            kept[at] = part
    return [kept[at] for at in sorted(kept)]


def _are_copies(tracks: GeoDataFrame, original: GeoDataFrame) -> np.ndarray:
    """Which tracks overlap the original in time, and share a tag or most places.

    Without times, they must share nearly all their places.
    """
    (own, track), (theirs, _) = _places(tracks), _places(original)
    is_rounded = (
        any((one.round(n) == one).all() for one in (own, theirs)) for n in _DECIMALS
    )
    decimals = next(
        (n for n, is_so in zip(_DECIMALS, is_rounded) if is_so), _DECIMALS[-1]
    )
    visits = pd.DataFrame(
        {"track": track, "place": own.round(decimals)}
    ).drop_duplicates()
    is_shared = pd.Series(np.isin(visits["place"], theirs.round(decimals)))
    share = (
        is_shared.groupby(visits["track"].to_numpy())
        .mean()
        .reindex(range(len(tracks)))
        .to_numpy()
    )
    if not (_is_timed(tracks) and _is_timed(original)):
        return share > _COPY_SHARE
    meet = (tracks["start"] <= original["end"].max()) & (
        tracks["end"] >= original["start"].min()
    )
    is_same_tag = np.zeros(len(tracks), dtype=bool)
    for name in set(tracks) & set(original):
        # A bare "id" may be counted afresh in each table.
        if id_rank(name)[0] == DEVICE and plain(name) != "id":
            is_same_tag |= tracks[name].isin(original[name].dropna()).to_numpy()
    return ((share > _TIMED_COPY_SHARE) | is_same_tag) & meet.to_numpy()


def _without_tracks(
    part: Part, is_copy: np.ndarray, original: Part, report: Report
) -> Part:
    """Files that lose all their tracks are named, and other losses counted."""
    if not is_copy.any():
        return part
    files = (
        part.tracks["file"]
        if "file" in part.tracks
        else pd.Series("", part.tracks.index)
    )
    gone = part.names if is_copy.all() else sorted(set(files) - set(files[~is_copy]))
    report.skipped |= dict.fromkeys(
        gone, f"It repeats the tracks of {original.names[0]}."
    )
    part.report.dropped["tracks that another table holds too"] += int(
        (is_copy & ~files.isin(gone)).sum()
    )
    return part._replace(
        names=[n for n in part.names if n not in gone], tracks=part.tracks[~is_copy]
    )


def _is_timed(tracks: GeoDataFrame) -> bool:
    return all(
        isinstance(tracks.dtypes.get(name), pd.DatetimeTZDtype)
        for name in ("start", "end")
    )


def _places(tracks: GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The vertices as complex numbers, and the track of each."""
    xy, track = shapely.get_coordinates(tracks.geometry.array, return_index=True)
    lonlat = lonlat_of(xy, tracks.crs) if len(xy) else None
    return (xy if lonlat is None else lonlat) @ (1, 1j), track
