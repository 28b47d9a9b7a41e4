"""Join fixes into one line per track."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from geodepth.errors import InputError, InputTypeError
from geodepth.files.fixes import cleaning
from geodepth.files.fixes.cell_values import ordinary_text
from geodepth.files.fixes.doubts import check_tracks
from geodepth.files.fixes.ground import seconds_of
from geodepth.files.fixes.height_faults import mended
from geodepth.files.fixes.heights import in_metres, without_blank_z
from geodepth.files.fixes.homes import home_columns
from geodepth.files.fixes.identify import identify
from geodepth.files.fixes.lines import lines_of
from geodepth.files.fixes.pieces import Pieces
from geodepth.files.fixes.positions import SEGMENT, Fixes
from geodepth.files.fixes.splitting import cut
from geodepth.files.fixes.track_columns import (
    constant_columns,
    renamed_around,
    seen_to_vary,
)
from geodepth.files.fixes.track_ids import FILE
from geodepth.files.quiet import quietly
from geodepth.files.read_options import Settings
from geodepth.files.split_options import Cuts
from geodepth.parallel.progress import Progress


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
    split: str | None = None,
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
        One row per fix, in any order. Named index levels count as columns.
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
    if not isinstance(points, pd.DataFrame):
        raise InputTypeError(
            f"points must be a DataFrame or GeoDataFrame, not {type(points).__name__}."
        )
    if not points.columns.is_unique:
        raise InputError("Two columns have the same name. Rename or drop one.")
    if isinstance(points.index, pd.DatetimeIndex) and points.index.name is None:
        points = points.rename_axis("timestamp")
    with quietly(), Progress(progress, "is making tracks"):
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
    cuts = settings.cuts
    fixes, ids, track = identify(table, files, settings)
    if cuts.max_gap is None:  # sorting columns that will not be carried is costly
        needed = [*ids, *home_columns(cuts.home, fixes.columns)]
        varying = seen_to_vary(_others(fixes, needed), track)
        fixes = fixes._replace(columns=fixes.columns.drop(columns=varying))
    fixes, track = cleaning.cleaned(fixes, track, settings)

    def name(rows: np.ndarray) -> list[str]:
        values = (
            fixes.columns[ids].iloc[rows].astype(object).fillna("").to_numpy().tolist()
        )
        if file_names and (not ids or FILE in settings.report.chosen["id"]):
            values = [
                [*own, file_names[at]] for own, at in zip(values, fixes.files[rows])
            ]
        return [" / ".join(own) for own in values]

    check_tracks(fixes, track, bool(ids), name, settings)
    pieces = cut(fixes, track, name, settings)
    if fixes.z is not None:
        z = mended(fixes.z, track, seconds_of(fixes.times), settings)
        fixes = fixes._replace(
            xy=np.column_stack([fixes.xy[:, :2], z]), crs=in_metres(fixes.crs)
        )
    return _rows_of(pieces, fixes, track, ids, file_names, cuts)


def _rows_of(
    pieces: Pieces,
    fixes: Fixes,
    track: np.ndarray,
    ids: list[Any],
    file_names: list[str],
    cuts: Cuts,
) -> GeoDataFrame:
    first, last, _ = pieces.runs
    rows, line = pieces.runs.rows()
    is_all = len(rows) == len(track) and not (first[1:] == last[:-1]).any()
    own = fixes if is_all else fixes.take(rows)
    result = {
        name: ordinary_text(fixes.columns[name].iloc[first]).array for name in ids
    }
    added: dict[str, Any] = {}
    if file_names and (own.files == fixes.files[first][line]).all():
        added["file"] = np.array(file_names, dtype=object)[fixes.files[first]]
    if cuts.max_gap is not None or cuts.split:
        added["part"] = pd.Series(first).groupby(track[first]).cumcount().to_numpy() + 1
    if cuts.split and cuts.max_gap is None:  # the animal's, even if noted only at home
        animal = np.cumsum(np.r_[False, np.diff(track) != 0])
        found = constant_columns(_others(fixes, ids), animal)
        carried = {name: values.take(animal[first]) for name, values in found.items()}
    else:
        carried = constant_columns(_others(own, ids), line) if len(line) else {}
    result |= renamed_around(added, [*ids, *carried]) | carried
    summary = _summary(fixes.times, first, last) | pieces.columns
    result |= renamed_around(summary, list(result))
    result.pop("geometry", None)
    shapes: Any = lines_of(own.xy, line, own.segments()) if len(line) else []
    if fixes.z is not None and len(line):
        shapes = without_blank_z(shapes)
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
