"""Join fixes into one line per track."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from geodepth.core.curves import offsets
from geodepth.errors import InputError, InputTypeError, Option
from geodepth.files.fixes import cleaning
from geodepth.files.fixes.cell_values import as_text, natural_type, ordinary_text
from geodepth.files.fixes.column_roles import plain
from geodepth.files.fixes.positions import SEGMENT, Fixes, fixes_of
from geodepth.files.fixes.track_ids import find_ids, refuse_unnamed_tracks
from geodepth.files.quiet import quietly
from geodepth.files.read_options import Settings

_QUICK_LOOK = 2000  # rows; most columns show here already that they vary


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
        tracks = assemble(table, np.zeros(len(table), dtype=int), [], settings)
    settings.report.warn()
    return tracks


def index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    levels = [name for name in table.index.names if name and name not in table]
    return table.reset_index(levels) if levels else table


def assemble(
    table: pd.DataFrame, files: np.ndarray, file_names: list[str], settings: Settings
) -> GeoDataFrame:
    """One row per track. `file_names` is empty unless several files are being read."""
    fixes = fixes_of(table, files, settings)
    ids = find_ids(fixes.columns, fixes.files, fixes.per_row, settings.id)
    if not ids and settings.id is None:
        refuse_unnamed_tracks(fixes.columns, fixes.files)
    fixes = _with_text_ids(fixes, ids, settings)
    track = track_codes(fixes.columns[ids]) if ids else fixes.files
    if settings.max_gap is None:  # sorting columns that will not be carried is costly
        varying = _seen_to_vary(_others(fixes, ids), track)
        fixes = fixes._replace(columns=fixes.columns.drop(columns=varying))
    fixes, track = _cleaned(fixes, track, settings)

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
    result |= _renamed_around(added, [*ids, *carried]) | carried
    result |= _renamed_around(_summary(fixes.times, first, last), list(result))
    result.pop("geometry", None)
    shapes = lines_of(fixes.xy, line, fixes.segments())
    return GeoDataFrame(result, geometry=shapes, crs=fixes.crs)


def _others(fixes: Fixes, ids: list[Any]) -> pd.DataFrame:
    return fixes.columns.drop(columns=[*ids, SEGMENT], errors="ignore")


def track_codes(ids: pd.DataFrame) -> np.ndarray:
    """Number the tracks in the natural order of their ids: 2 before 10."""
    track = np.zeros(len(ids), dtype=np.int64)
    for name in ids:
        column = ids[name].astype("category").cat
        codes, values = (
            column.codes.to_numpy(),
            [*column.categories, ""],
        )  # -1 is missing
        keys = [(re.sub(r"\d+", lambda m: m[0].zfill(24), v), v) for v in values]
        place = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
        track = track * len(values) + place[codes]
        if len(ids.columns) > 1:
            track = pd.factorize(track, sort=True)[0]
    return (track - track.min()).astype(np.int32)


def constant_columns(columns: pd.DataFrame, line: np.ndarray) -> dict[Any, Any]:
    """The value per track of each column that has just one, blanks aside."""
    carried = {}
    for name, values in columns.drop(columns=_seen_to_vary(columns, line)).items():
        codes = pd.factorize(values)[0]
        known = np.flatnonzero(codes >= 0)
        source = np.full(line[-1] + 1, -1)
        source[line[known]] = known
        if len(known) and (codes[known] == codes[source[line[known]]]).all():
            rows = np.where(source >= 0, source, np.argmin(codes))  # a blank, if needed
            own = values.iloc[rows]
            is_words = pd.api.types.infer_dtype(own) == "string"
            carried[name] = natural_type(as_text(own) if is_words else own).array
    return carried


def _seen_to_vary(columns: pd.DataFrame, track: np.ndarray) -> list[Any]:
    """The columns that a look at a few tracks rules out; also those without a name."""
    some = np.flatnonzero(np.isin(track, track[:: len(track) // 3 + 1], kind="sort"))[
        :_QUICK_LOOK
    ]

    def varies(values: pd.Series) -> bool:
        try:
            return bool((values.iloc[some].groupby(track[some]).nunique() > 1).any())
        except TypeError:  # lists and the like
            return True

    return [
        name for name, values in columns.items() if not plain(name) or varies(values)
    ]


def _with_text_ids(fixes: Fixes, ids: list[Any], settings: Settings) -> Fixes:
    columns = fixes.columns.reset_index(drop=True)
    for name in ids:
        codes, values = pd.factorize(columns[name])
        trimmed, names = pd.factorize(as_text(pd.Series(values)))
        columns[name] = pd.Categorical.from_codes(np.append(trimmed, -1)[codes], names)
    if [plain(name) for name in ids] == [
        "icao24",
        "callsign",
    ] and fixes.times is not None:
        # Transponders send the callsign only now and then.
        in_order = columns.iloc[np.argsort(fixes.times, kind="stable")]
        filled = in_order.groupby(ids[0], observed=True)[ids[1]].ffill()
        columns[ids[1]] = filled.groupby(in_order[ids[0]], observed=True).bfill()
    fixes = fixes._replace(columns=columns)
    if not ids:
        return fixes
    nameless = columns[ids].isna().all(axis=1).to_numpy()
    if nameless.all():
        raise InputError(
            f"No row has a value in {ids}. Name another column with ", Option("id"), "."
        )
    return fixes.without(nameless, "rows without an id", settings)


def _cleaned(
    fixes: Fixes, track: np.ndarray, settings: Settings
) -> tuple[Fixes, np.ndarray]:
    if settings.needs_times and (fixes.times is None or fixes.times.dtype.kind != "M"):
        raise InputError(
            Option("max_gap"),
            " and ",
            Option("max_speed"),
            " need dates and times. Name their column with ",
            Option("time"),
            ".",
        )
    order = cleaning.travel_order(fixes, track)
    if (np.diff(order) < 0).any():
        fixes, track = fixes.take(order), track[order]
    repeated = cleaning.repeats(fixes, track)
    if fixes.per_row == 1:
        fixes = fixes.without(repeated, "repeated fixes", settings)
    else:  # the ends that segments share are no fault of the file
        fixes = fixes.take(np.flatnonzero(~repeated))
    track = track[~repeated] if repeated.any() else track
    if settings.max_speed is not None and fixes.times is not None:
        wild = cleaning.wild_fixes(fixes, fixes.times, track, settings.max_speed)
        fixes, track = (
            fixes.without(wild, "fixes beyond max_speed", settings),
            track[~wild],
        )
    return fixes, track


def _summary(times: np.ndarray | None, first: np.ndarray, last: np.ndarray) -> dict:
    summary: dict[str, Any] = {}
    for name, rows in (("start", first), ("end", last)):
        if times is not None:
            is_dated = times.dtype.kind == "M"
            summary[name] = (
                pd.to_datetime(times[rows], utc=True) if is_dated else times[rows]
            )
    return summary | {"n_fixes": last - first + 1}


def _renamed_around(ours: dict[str, Any], theirs: list[Any]) -> dict[str, Any]:
    taken = {str(name).lower() for name in theirs}
    return {name + "_" * (name in taken): values for name, values in ours.items()}


def lines_of(
    xy: np.ndarray, line: np.ndarray, segments: np.ndarray | None
) -> np.ndarray:
    """A shape for each `line`, with nothing drawn from one segment to the next."""
    if segments is None:
        return _lines(xy, line)
    begins = np.r_[True, (np.diff(line) != 0) | (np.diff(segments) != 0)]
    parts, owner = _lines(xy, np.cumsum(begins) - 1), line[begins]
    shapes = shapely.multilinestrings(parts, indices=owner)
    is_whole = np.bincount(owner) == 1
    shapes[is_whole] = parts[is_whole[owner]]
    return shapes


def _lines(xy: np.ndarray, line: np.ndarray) -> np.ndarray:
    """A track of one fix becomes a line of zero length."""
    counts = np.bincount(line)
    if (counts == 1).any():
        xy, counts = (
            np.repeat(xy, 1 + (counts == 1)[line], axis=0),
            np.maximum(counts, 2),
        )
    return shapely.from_ragged_array(
        shapely.GeometryType.LINESTRING, xy, (offsets(counts),)
    )
