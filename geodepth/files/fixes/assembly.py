"""Join fixes into one line per track."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.errors import InputError, InputTypeError
from geodepth.files.fixes import cleaning
from geodepth.files.fixes.cell_values import ordinary_text
from geodepth.files.fixes.doubts import check_tracks
from geodepth.files.fixes.identify import identify
from geodepth.files.fixes.lines import lines_of
from geodepth.files.fixes.positions import SEGMENT, Fixes
from geodepth.files.fixes.track_columns import (
    constant_columns,
    renamed_around,
    seen_to_vary,
)
from geodepth.files.quiet import quietly
from geodepth.files.read_options import Settings


def tracks_from_points(
    points: pd.DataFrame,
    *,
    id: Any = None,
    time: Any = None,
    x: Any = None,
    y: Any = None,
    crs: Any = None,
    max_gap: Any = None,
    max_speed: float | None = None,
    dayfirst: bool | None = None,
) -> GeoDataFrame:
    """Join a table of fixes into tracks.

    Parameters
    ----------
    points : GeoDataFrame of points, or DataFrame with position columns
        One row per fix, in any order. Named index levels count as columns.
    id, time, x, y, crs, max_gap, max_speed, dayfirst
        As for `read_tracks`.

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
    settings = Settings(id, time, x, y, crs, max_gap, max_speed, dayfirst)
    if not isinstance(points, pd.DataFrame):
        raise InputTypeError(
            f"points must be a DataFrame or GeoDataFrame, not {type(points).__name__}."
        )
    if not points.columns.is_unique:
        raise InputError("Two columns have the same name. Rename or drop one.")
    if isinstance(points.index, pd.DatetimeIndex) and points.index.name is None:
        points = points.rename_axis("timestamp")
    with quietly():
        table = index_as_columns(points).reset_index(drop=True)
        own = settings.for_trial()
        tracks = assemble(table, np.zeros(len(table), dtype=int), [], own)
    settings.report.include(own.report)
    settings.report.close(tracks)
    return tracks


def index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    levels = [name for name in table.index.names if name and name not in table]
    return table.reset_index(levels) if levels else table


def assemble(
    table: pd.DataFrame, files: np.ndarray, file_names: list[str], settings: Settings
) -> GeoDataFrame:
    """One row per track. `file_names` is empty unless several files are being read."""
    fixes, ids, track = identify(table, files, settings)
    if settings.max_gap is None:  # sorting columns that will not be carried is costly
        varying = seen_to_vary(_others(fixes, ids), track)
        fixes = fixes._replace(columns=fixes.columns.drop(columns=varying))
    fixes, track = cleaning.cleaned(fixes, track, settings)

    def name_of(row: int) -> str:
        values = [fixes.columns[name].iloc[row] for name in ids]
        values = values or file_names[fixes.files[row] :][:1]
        return f" {' / '.join(map(str, values))!r}" if values else ""

    check_tracks(fixes, track, bool(ids), name_of, settings)

    begins = np.r_[True, np.diff(track) != 0]
    if settings.max_gap is not None and fixes.times is not None:
        begins |= cleaning.after_pauses(fixes.times, track, settings.max_gap)
    first, line = np.flatnonzero(begins), np.cumsum(begins) - 1
    last = np.r_[first[1:], len(line)] - 1

    result = {
        name: ordinary_text(fixes.columns[name].iloc[first]).array for name in ids
    }
    added: dict[str, Any] = {}
    if file_names and (fixes.files == fixes.files[first][line]).all():
        added["file"] = np.array(file_names, dtype=object)[fixes.files[first]]
    if settings.max_gap is not None:
        added["part"] = pd.Series(first).groupby(track[first]).cumcount().to_numpy() + 1
    carried = constant_columns(_others(fixes, ids), line)
    result |= renamed_around(added, [*ids, *carried]) | carried
    result |= renamed_around(_summary(fixes.times, first, last), list(result))
    result.pop("geometry", None)
    shapes = lines_of(fixes.xy, line, fixes.segments())
    return GeoDataFrame(result, geometry=shapes, crs=fixes.crs)


def _others(fixes: Fixes, ids: list[Any]) -> pd.DataFrame:
    return fixes.columns.drop(columns=[*ids, SEGMENT], errors="ignore")


def _summary(times: np.ndarray | None, first: np.ndarray, last: np.ndarray) -> dict:
    summary: dict[str, Any] = {}
    for name, rows in (("start", first), ("end", last)):
        if times is not None:
            is_dated = times.dtype.kind == "M"
            summary[name] = (
                pd.to_datetime(times[rows], utc=True) if is_dated else times[rows]
            )
    return summary | {"n_fixes": last - first + 1}
