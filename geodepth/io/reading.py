"""The ways in: `read_tracks` and `read_fixes` for files, `tracks_from_points` else.

`formats/opening` makes a table of each file, `layouts` makes tracks of those that are
alike, and `side_tables` drops the rest. A table in memory goes straight to `assembly`.
"""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.errors import InputError, InputTypeError
from geodepth.io.assembly import staged, tracks_of
from geodepth.io.columns.movebank import REFERENCE_FILE, is_reference_table
from geodepth.io.fix_table import stacked_fixes, table_of
from geodepth.io.formats.json_files import join_traces
from geodepth.io.formats.opening import Source, open_path
from geodepth.io.in_memory import table_in
from geodepth.io.layouts import parts_of, stacked, title
from geodepth.io.options import Settings
from geodepth.io.side_tables import Part, without_our_own, without_side_tables
from geodepth.io.warning_filters import without_library_warnings
from geodepth.runtime.progress import Progress
from geodepth.trajectories.fixes import SEGMENT
from geodepth.trajectories.options import Cuts

PathLike = str | os.PathLike[str]


class Reading(NamedTuple):
    tracks: GeoDataFrame
    parts: list[Part]


def read_tracks(
    path: PathLike | Iterable[PathLike],
    *,
    id: Any = None,
    time: Any = None,
    x: Any = None,
    y: Any = None,
    crs: Any = None,
    layer: str | None = None,
    max_gap: Any = None,
    max_speed: float | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    split: Any = None,
    radius: float | None = None,
    min_stay: Any = None,
    home: Any = None,
    min_length: float | None = None,
    despike: bool = False,
    z: Any = None,
    z_unit: str | None = None,
    progress: bool | None = None,
) -> GeoDataFrame:
    """Read lines or fixes, and give one row per track.

    Names propose the id, time and position, and the values decide. Where a file is
    ambiguous, a warning or an error names the option that settles it. A column may be
    given by its number, from 0. docs/files.md lists formats and limits.

    Parameters
    ----------
    path : path or list of paths
        Files, folders or archives.
    id : label or list of labels, optional
        The columns that name the track; "file" stands for the row's file. With `[]`,
        each file is one track.
    time : label or list of labels, optional
        The time column, or date and time. With `[]`, rows are in order of travel.
    x, y : label, optional
        The longitude and latitude columns, or easting and northing.
    crs : CRS or "planar", optional
        The CRS that the positions are in. It overrides the file's own.
    layer : str, optional
        The layer, KML folder or sheet to read.
    max_gap : str or timedelta, optional
        Split a track at longer pauses, such as "4h". The pieces are numbered in `part`.
    max_speed : float, optional
        Drop fixes that would take more than this to reach, in metres per second.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Needed only if no date in the file tells.
    encoding : str, optional
        The encoding of a text file that is not UTF-8, UTF-16 or Windows-1252.
    split : str, DataFrame or path, optional
        Cut each track into journeys: "migrations" between seasonal ranges, "trips" from
        a home and back, legs between "stops"; or by "day", "night", "week", "month" or
        "year". Or give your own, as a table with `start`, `end` and optionally the id.
        Adds `part`, `complete` and `cut_short`, and to migrations `season`.
    radius : float, optional
        Of a range, a home or a stop, in metres. By default it is chosen from the data.
    min_stay : str or timedelta, optional
        How long a stay must last to end a journey, such as "30D". Likewise.
    home : pair, Point, GeoSeries or dict, optional
        For trips: a longitude and latitude, or the two columns that hold them; several
        places, of which each animal takes its own; or a place for each id.
    min_length : float, optional
        Drop tracks or journeys that are shorter, in metres.
    despike : bool, default False
        Drop wild fixes: spikes, and short stretches beyond an impossible jump.
        With `z`, wild heights are replaced too.
    z : label or "auto", optional
        Keep heights, as Z in metres: from this column, or from where the file has
        them. Blanks are interpolated.
    z_unit : {"m", "ft", "km", "fl"}, optional
        Their unit, if neither the column's name nor the format tells.
    progress : bool, optional
        Show that it is at work; by default, after 2 s in a terminal or notebook.

    Returns
    -------
    GeoDataFrame
        Lines keep their rows and columns. Fixes give the id columns, as text; columns
        that are constant within every track; and `start`, `end` and `n_fixes`.
        `attrs["reading"]` tells which columns were chosen and what was left out.

    Examples
    --------
    >>> flights = geodepth.read_tracks("sample_data/flights.csv")
    >>> len(flights), list(flights.columns)
    (65, ['flight_id', 'route', 'start', 'end', 'n_fixes', 'geometry'])
    >>> months = geodepth.read_tracks("sample_data/buffalo.csv", id=[], split="month")
    >>> len(months), months.complete.iloc[:3].tolist()
    (16, [False, True, True])
    """
    cuts = Cuts(max_gap, max_speed, split, radius, min_stay, home, min_length, despike)
    settings = Settings(id, time, x, y, crs, dayfirst, layer, encoding, cuts, z, z_unit)
    return read_with(path, settings, progress).tracks


def read_fixes(
    path: PathLike | Iterable[PathLike],
    *,
    id: Any = None,
    time: Any = None,
    x: Any = None,
    y: Any = None,
    crs: Any = None,
    layer: str | None = None,
    max_gap: Any = None,
    max_speed: float | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    split: Any = None,
    radius: float | None = None,
    min_stay: Any = None,
    home: Any = None,
    min_length: float | None = None,
    despike: bool = False,
    z: Any = None,
    z_unit: str | None = None,
    progress: bool | None = None,
) -> GeoDataFrame:
    """Read fixes as `read_tracks` would, and show what it makes of each.

    Plot the table, mend `part` and `dropped` in pandas or a GIS, and give it to
    `tracks_from_points`, or its file to `read_tracks`. They build just what it says.

    Parameters
    ----------
    path, id, time, x, y, crs, layer, max_gap, max_speed, dayfirst, encoding
        As for `read_tracks`.
    split, radius, min_stay, home, min_length, despike, z, z_unit, progress
        Likewise.

    Returns
    -------
    GeoDataFrame
        A point for every row, in the order of the file. It has the id, `gd_row` (the
        row's number), the time in UTC, `part` (the journey's number in its track;
        missing between journeys), `dropped` (why the fix is not used; else missing),
        any `cut_short` and `season` of its journey, and the file's other columns.

    Examples
    --------
    >>> fixes = geodepth.read_fixes("sample_data/flights.csv")
    >>> fixes.loc[:4, "dropped"] = "still on the ground"
    >>> int(len(fixes) - geodepth.tracks_from_points(fixes).n_fixes.sum())
    5
    """
    cuts = Cuts(max_gap, max_speed, split, radius, min_stay, home, min_length, despike)
    settings = Settings(id, time, x, y, crs, dayfirst, layer, encoding, cuts, z, z_unit)
    settings.report.keeps_fixes = True
    return fixes_of(read_with(path, settings, progress))


def tracks_from_points(
    points: Any,
    *,
    id: Any = None,
    time: Any = None,
    x: Any = None,
    y: Any = None,
    crs: Any = None,
    max_gap: Any = None,
    max_speed: float | None = None,
    dayfirst: bool | None = None,
    split: Any = None,
    radius: float | None = None,
    min_stay: Any = None,
    home: Any = None,
    min_length: float | None = None,
    despike: bool = False,
    z: Any = None,
    z_unit: str | None = None,
    progress: bool | None = None,
) -> GeoDataFrame:
    """Join a table of fixes into tracks.

    Parameters
    ----------
    points : GeoDataFrame of points, or DataFrame with position columns
        One row per fix, in any order. Named index levels count as columns. With `part`
        and `dropped`, as from `read_fixes`, it gives the journeys that those say. A
        `TrajectoryCollection` of MovingPandas, or a `Traffic`, will do too.
    id, time, x, y, crs, max_gap, max_speed, dayfirst
        As for `read_tracks`.
    split, radius, min_stay, home, min_length, despike, z, z_unit, progress
        Likewise.

    Returns
    -------
    GeoDataFrame
        One row per track, in the order of the ids, as from `read_tracks`.

    Examples
    --------
    >>> import pandas
    >>> fixes = pandas.DataFrame(
    ...     {"id": ["a", "a", "b", "b"], "lon": [0, 1, 0, 1], "lat": [5, 6, 7, 8]}
    ... )
    >>> geodepth.tracks_from_points(fixes)
      id  n_fixes               geometry
    0  a        2  LINESTRING (0 5, 1 6)
    1  b        2  LINESTRING (0 7, 1 8)
    """
    cuts = Cuts(max_gap, max_speed, split, radius, min_stay, home, min_length, despike)
    settings = Settings(id, time, x, y, crs, dayfirst, cuts=cuts, z=z, z_unit=z_unit)
    with without_library_warnings(), Progress(progress, "is making tracks"):
        table, own = table_in(points, settings), settings.for_trial()
        tracks = tracks_of(staged(table, np.zeros(len(table), dtype=int), [], own))
    settings.report.include(own.report)
    settings.report.close(tracks)
    return tracks


def read_with(path: Any, settings: Settings, shown: bool | None) -> Reading:
    with without_library_warnings(), Progress(shown, "is reading") as progress:
        paths = _paths(path)
        sources = _with_deployments(
            _open_all(paths, settings, progress), paths, settings
        )
        progress.rename("is making tracks")
        parts = without_side_tables(
            parts_of(without_our_own(sources, settings.report), settings),
            settings.report,
        )
        for part in parts:
            part.report.chosen["files"] = len(part.names)
            part.report.chosen["file"] = Path(part.names[0]).name
            settings.report.include(part.report, f"{title(part.names)}: ")
        tracks = (
            parts[0].tracks
            if settings.report.questions
            else stacked([p.tracks for p in parts])
        )
    settings.report.close(tracks)
    return Reading(tracks, parts)


def fixes_of(reading: Reading) -> GeoDataFrame:
    """The table of fixes, of a read that kept them."""
    with without_library_warnings():
        tables = [table_of(p.stage, p.tracks.index) for p in reading.parts if p.stage]
        fixes = stacked(stacked_fixes(tables))
    fixes.attrs = reading.tracks.attrs
    return fixes


def _with_deployments(
    sources: list[Source], paths: list[Path], settings: Settings
) -> list[Source]:
    """Take Movebank's reference tables from among the files, or from beside them."""
    beside = {
        other
        for folder in {path.parent for path in paths if path.is_file()}
        for other in folder.glob("*[Dd]ata.csv*")
        if (study := REFERENCE_FILE.fullmatch(other.name)) and other not in paths
        if any(p.parent == folder and p.name.startswith(study[1]) for p in paths)
    }
    found = [
        one
        for path in sorted(beside)
        for one in open_path(path, str(path), Settings(is_side_table=True))
    ]
    tables = [one.table for one in (*sources, *found) if is_reference_table(one.table)]
    rest = [one for one in sources if not is_reference_table(one.table)]
    settings.deployments = stacked(tables) if tables and rest else None
    return rest or sources


def _paths(path: Any) -> list[Path]:
    many = (
        list(path)
        if np.iterable(path) and not isinstance(path, str | bytes)
        else [path]
    )
    if isinstance(path, pd.DataFrame) or not all(
        isinstance(p, str | os.PathLike) for p in many
    ):
        raise InputTypeError(
            "read_tracks and read_fixes take a path or a list of paths. "
            "For a table in memory, use tracks_from_points, or save it first."
        )
    if not many:
        raise InputError("The list of files is empty.")
    return list(dict.fromkeys(Path(one).expanduser() for one in many))


def _open_all(
    paths: list[Path], settings: Settings, progress: Progress
) -> list[Source]:
    """Each table under a unique name, which prefixes GPX and KML track ids."""
    found = []
    for path in paths:
        for source in open_path(path, str(path), settings):
            found.append((path, source))
            progress.rename(f"is reading file {len(found) + 1:,}")
    join_traces([source.table for _, source in found])
    names = Counter(source.name for _, source in found)
    sources = [
        source._replace(name=(path / source.name).as_posix())
        if names[source.name] > 1 and path.is_dir()
        else source
        for path, source in found
    ]
    stems = Counter(Path(source.name).stem for source in sources)
    for name, table, _ in sources:
        if SEGMENT in table:
            label = stem if stems[stem := Path(name).stem] == 1 else name
            table["track_id"] = f"{label}/" + table["track_id"]
    return sources
